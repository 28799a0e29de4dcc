"""When a run ends."""

from dataclasses import asdict, dataclass
from typing import Any

from formicary.core.components.options import Option

_CHECKS = (
    Option(None, low=1, name="iterations", type=int | None),
    Option(None, above=0, name="time_limit", type=float | None),
    Option(None, low=1, name="tours", type=int | None),
    Option(None, name="target", type=float | None),
    Option(None, low=1, name="stagnation", type=int | None),
)


@dataclass(frozen=True)
class Budget:
    """A run ends at whichever limit comes first.

    Attributes:
        iterations: After this many iterations.
        time_limit: After this many seconds, set-up included.
        tours: After the iteration in which this many tours have been built.
        target: At a tour this short.
        stagnation: After this many iterations in a row without a shorter tour.
    """

    iterations: int | None = None
    time_limit: float | None = None
    tours: int | None = None
    target: float | None = None
    stagnation: int | None = None

    def __post_init__(self) -> None:
        for check in _CHECKS:
            object.__setattr__(self, check.name, check.check(getattr(self, check.name)))

    @property
    def bounded(self) -> bool:
        """Whether a run is sure to end. A target alone may never be reached."""
        return any((self.iterations, self.time_limit, self.tours, self.stagnation))

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value is not None}
