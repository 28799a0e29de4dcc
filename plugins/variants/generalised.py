"""The `generalised` variant."""

from typing import Any

import numpy as np

from formicary import InputError, Problem, Step, Variant, kit, option, rule
from formicary.kit import Flags, Ints, Plan, unchecked


class Generalised(Variant):
    """The generalised TSP: the shortest tour through exactly one city of each group.

    A start, if there is one, stands for its group. In an order of all cities, the first of each
    group is visited.
    """

    name = "generalised"
    recipe = "generalised-ants"
    visits_all = False
    reversible = True

    groups: Any = option(None, help="a name or number for each city; a blank one is on its own")

    def prepare(self, problem: Problem) -> None:
        if self.groups is None:
            raise InputError("The variant 'generalised' needs groups. Name that column 'group'.")
        if isinstance(self.groups, str) or np.shape(self.groups) != (problem.cities,):
            raise InputError(
                f"groups must have an entry for each of the {problem.cities} cities, "
                f"not {self.groups!r:.60}."
            )
        self._names = [
            None if name is None or name == "" or name != name else name
            for name in np.asarray(self.groups, object).tolist()
        ]
        numbers: dict[object, int] = {}
        keys = [(city,) if name is None else name for city, name in enumerate(self._names)]
        self.group_of = np.array([numbers.setdefault(k, len(numbers)) for k in keys], np.int32)

    def violations(self, problem: Problem, tour: Ints) -> list[str]:
        counts = np.bincount(self.group_of[tour], minlength=self.group_of.max() + 1)
        firsts = np.unique(self.group_of, return_index=True)[1]
        return [
            f"The tour is missing {problem.describe(city)}."
            if self._names[city] is None
            else f"The tour visits {count or 'none'} of group {self._names[city]!r}, not one city."
            for city, count in zip(firsts.tolist(), counts.tolist(), strict=True)
            if count == 0 or (count > 1 and self._names[city] is not None)
        ]

    @kit.scratch
    def seen(self, problem: Problem) -> Flags:
        return np.zeros(self.group_of.max() + 1, np.uint8)

    @rule
    @unchecked
    @staticmethod
    def arrive(step: Step, group_of: Ints, seen: Flags) -> None:
        seen[group_of[step.city]] = 1

    @rule
    @unchecked
    @staticmethod
    def allows(step: Step, city: int, group_of: Ints, seen: Flags) -> bool:
        return not seen[group_of[city]]

    @rule
    @unchecked
    @staticmethod
    def lay_out(plan: Plan, group_of: Ints, seen: Flags) -> None:
        for city in plan.order:
            if not seen[group_of[city]]:
                seen[group_of[city]] = 1
                plan.add(city)
