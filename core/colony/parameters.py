"""A colony's numeric parameters, which controllers read and set by name."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from formicary.core.components.base import Component
from formicary.core.components.kinds import Construction
from formicary.core.components.options import Option
from formicary.core.errors import SettingError, suggest


class Parameters(Mapping[str, Any]):
    """The numeric options of the construction rule, the pheromone policy and the heuristic.

    A name is an option's own, such as "rho", or qualified, such as "max-min.rho". `alpha`,
    `beta` and the rule's arguments can also take an array with a value for each ant; reading
    gives a number while all ants agree, and otherwise a copy of that array.
    """

    def __init__(self, construction: Construction, others: Sequence[Component], ants: int) -> None:
        self._construction = construction
        rule = getattr(construction, "choose", None)
        self._columns = ["alpha", "beta", *(rule.parameters if rule else ())]
        self._per_ant = np.tile([float(getattr(construction, n)) for n in self._columns], (ants, 1))
        self._owners: dict[str, tuple[Component, Option]] = {}
        self._names: list[str] = []
        for component in (construction, *others):
            for name, spec in component._options.items():
                if spec.type in (int, float, int | None, float | None) or name in self._columns:
                    qualified = f"{component.name}.{name}"
                    self._names.append(qualified if name in self._owners else name)
                    self._owners[self._names[-1]] = self._owners[qualified] = (component, spec)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __contains__(self, name: object) -> bool:
        return name in self._owners

    def __getitem__(self, name: str) -> Any:
        component, spec = self._find(name)
        if not self.is_per_ant(name):
            return getattr(component, spec.name)
        values = self._per_ant[:, self._columns.index(spec.name)]
        return float(values[0]) if (values == values[0]).all() else values.copy()

    def __setitem__(self, name: str, value: ArrayLike) -> None:
        component, spec = self._find(name)
        values = np.asarray(value, dtype=np.float64)
        if values.ndim and not self.is_per_ant(name):
            raise SettingError(f"{name} belongs to the whole colony, and cannot differ by ant.")
        if values.ndim and values.shape != (len(self._per_ant),):
            raise SettingError(f"{name} needs a value for each of {len(self._per_ant)} ants.")
        if spec.type in (int, int | None):
            values = np.rint(values)
        if values.ndim:
            for extreme in (values.min(), values.max()):
                spec.check(float(extreme), component.name)
        else:
            setattr(component, spec.name, float(values))
        if self.is_per_ant(name):
            self._per_ant[:, self._columns.index(spec.name)] = values

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self._owners else default

    def is_per_ant(self, name: str) -> bool:
        """Whether the parameter can differ from ant to ant."""
        component, spec = self._find(name)
        return component is self._construction and spec.name in self._columns

    def limits(self, name: str) -> tuple[float, float]:
        """The lowest and highest value the parameter accepts; infinite where it has no limit."""
        spec = self._find(name)[1]
        low = spec.low if spec.above is None else float(np.nextafter(spec.above, np.inf))
        return -np.inf if low is None else low, np.inf if spec.high is None else spec.high

    def _find(self, name: str) -> tuple[Component, Option]:
        if name not in self._owners:
            parts = ", ".join(dict.fromkeys(owner.name for owner, _ in self._owners.values()))
            raise SettingError(f"{name!r} is not a parameter of {parts}. {suggest(name, self)}")
        return self._owners[name]
