"""A colony's numeric parameters, which controllers read and set by name."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from formicary.core.arrays import FloatTable, owner_of
from formicary.core.compiling.rules import Rule
from formicary.core.components.base import Component, declared
from formicary.core.components.kinds import Construction
from formicary.core.components.options import Option
from formicary.core.errors import SettingError, suggest

# Results report these, and any other that a controller sets.
_USUAL = ("alpha", "beta", "rho", "q0")


class Parameters(Mapping[str, Any]):
    """The numeric options of the construction rule, the pheromone policy and the heuristic.

    A name is an option's own, such as "rho", or qualified, such as "max-min.rho". `alpha`,
    `beta` and the rule's arguments can also take an array with a value for each ant; reading
    gives a number while all ants agree, and otherwise a copy of that array.
    """

    def __init__(self, construction: Construction, others: Sequence[Component], ants: int) -> None:
        options = construction.options()
        rules = (getattr(construction, method, None) for method in ("choose", "after_step"))
        taken = [name for rule in rules if isinstance(rule, Rule) for name in rule.names[1:]]
        numeric = [name for name in taken if isinstance(options.get(name), int | float)]
        columns = list(dict.fromkeys(["alpha", "beta", *numeric]))
        state = {"components": [construction, *others], "columns": columns, "reported": []}
        self.restore(None, {**state, "per_ant": np.empty((ants, len(columns)))})
        self.reset()
        self.reported = dict.fromkeys(name for name in _USUAL if self.get(name) is not None)

    def snapshot(self) -> dict[str, Any]:
        return {
            "components": self._components,
            "columns": self.columns,
            "per_ant": self.per_ant,
            "reported": list(self.reported),
        }

    def restore(self, run: object, state: dict[str, Any]) -> None:
        self._components: list[Component] = state["components"]
        self._construction = self._components[0]
        self.columns: list[str] = state["columns"]
        shape = (len(state["per_ant"]), max(2, len(self.columns)))
        self.per_ant: FloatTable = owner_of(state["per_ant"], shape, np.float64)
        self.reported = dict.fromkeys(state["reported"])
        self._waiting: dict[str, Any] = {}  # what each held parameter returns to
        self._owners: dict[str, tuple[Component, Option]] = {}
        self._names: list[str] = []
        self._short_names: dict[str, str] = {}
        for component in self._components:
            for name, spec in declared(component).items():
                if spec.type in (int, float, int | None, float | None) or name in self.columns:
                    qualified = f"{component.name}.{name}"
                    short = qualified if name in self._owners else name
                    self._names.append(short)
                    self._owners[short] = self._owners[qualified] = (component, spec)
                    self._short_names[short] = self._short_names[qualified] = short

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
        values = self.per_ant[:, self.columns.index(spec.name)]
        return float(values[0]) if (values == values[0]).all() else values.copy()

    def __setitem__(self, name: str, value: ArrayLike) -> None:
        if self._waiting and self.is_held(name):
            self._waiting[self._short_names[name]] = value
        else:
            self._assign(name, value)

    def hold(self, name: str, value: ArrayLike) -> None:
        """Set a parameter for this iteration alone, whatever other controllers set.

        Afterwards it has the value it would have had without this.
        """
        before = self[name]
        self._assign(name, value)
        self._waiting.setdefault(self._short_names[name], before)

    def is_held(self, name: str) -> bool:
        return self._short_names.get(name) in self._waiting

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self._owners else default

    def is_per_ant(self, name: str) -> bool:
        """Whether the parameter can differ from ant to ant."""
        component, spec = self._find(name)
        return component is self._construction and spec.name in self.columns

    def limits(self, name: str) -> tuple[float, float]:
        """The lowest and highest value the parameter accepts; infinite where it has no limit."""
        spec = self._find(name)[1]
        low = spec.low if spec.above is None else float(np.nextafter(spec.above, np.inf))
        return -np.inf if low is None else low, np.inf if spec.high is None else spec.high

    def _assign(self, name: str, value: ArrayLike) -> None:
        component, spec = self._find(name)
        per_ant = component is self._construction and spec.name in self.columns
        if spec.type is float and type(value) is float and spec.allows(value):
            vars(component)[spec.name] = value  # tuners come this way thousands of times
        else:
            value = np.asarray(value, dtype=np.float64)
            value = np.rint(value) if spec.type in (int, int | None) else value
            if not value.ndim:
                setattr(component, spec.name, float(value))
            elif not per_ant:
                raise SettingError(f"{name} belongs to the whole colony, and cannot differ by ant.")
            elif value.shape != (len(self.per_ant),):
                raise SettingError(f"{name} needs a value for each of {len(self.per_ant)} ants.")
            else:
                for extreme in (value.min(), value.max()):
                    spec.check(float(extreme), component.name)
        if per_ant:
            self.per_ant[:, self.columns.index(spec.name)] = value
        self.reported[self._short_names[name]] = None

    def release(self) -> None:
        """End every hold."""
        while self._waiting:
            name, value = self._waiting.popitem()
            if value is None:
                setattr(self._owners[name][0], self._owners[name][1].name, None)
            else:
                self._assign(name, value)

    def reset(self) -> None:
        """Give every ant the construction's own values."""
        self.per_ant[:] = [getattr(self._construction, name) for name in self.columns]
        self._waiting.clear()

    def of_ant(self, ant: int) -> dict[str, float]:
        values = {name: self[name] for name in self.reported}
        return {k: float(v[ant] if np.ndim(v) else v) for k, v in values.items() if v is not None}

    def _find(self, name: str) -> tuple[Component, Option]:
        if name not in self._owners:
            parts = ", ".join(dict.fromkeys(owner.name for owner, _ in self._owners.values()))
            raise SettingError(f"{name!r} is not a parameter of {parts}. {suggest(name, self)}")
        return self._owners[name]
