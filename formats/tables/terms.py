"""A variant's options, from the columns that stand beside a table's places."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from formicary.core.errors import InputError
from formicary.core.problem import columns
from formicary.core.problem.problem import Problem
from formicary.formats import naming, numbers
from formicary.formats.tables import times

# For each option, names that can mean nothing else; and those that count once it is asked for.
_NAMES = {
    "demands": ("demand, demands", "load, weight, quantity, qty, volume, parcels, units"),
    "opens": (
        "opens, earliest, ready time, window start, window open, time window start, tw start",
        "open, opening, open time, opening time, ready, start, start time, from, time from, "
        "not before, earliest arrival, earliest time, tw open, tw early, window from",
    ),
    "closes": (
        "closes, latest, due date, due time, window end, window close, time window end, tw end",
        "close, closing, close time, closing time, due, deadline, end, end time, to, time to, "
        "until, not after, latest arrival, latest time, tw close, tw late, window to",
    ),
    "window": ("window, time window", "windows, time windows, hours, opening hours, slot, tw"),
    "service": ("", "service, service time, service duration, duration, stop time, dwell"),
    "groups": ("group", "groups, cluster, set, group id, cluster id"),
}
_UNSUPPORTED = ("pickup", "pickups", "pick up", "backhaul", "skills", "release time")
_UNIT_WORDS = ("min", "mins", "minutes", "sec", "seconds", "s", "h", "hours", "kg", "t")


class Columns:
    """Those of a problem's table, by their plain names."""

    def __init__(self, problem: Problem, decimal: str | None) -> None:
        self._problem, self._decimal = problem, decimal
        self._titles = list(problem.table.names) if problem.table else []
        self._names = [
            " ".join(words[:-1] if words[1:] and words[-1] in _UNIT_WORDS else words)
            for words in map(columns.words, self._titles)
        ]

    def telling(self) -> dict[str, str]:
        """The titles that surely belong to a variant, by option."""
        found = {option: self._find(sure.split(", ")) for option, (sure, _) in _NAMES.items()}
        return {option: self._titles[at] for option, at in found.items() if at is not None}

    def options(self, wanted: Collection[str], *, loaded: bool) -> dict[str, Any]:
        """What the columns say of these options. `loaded`: whether there is a capacity."""
        places = {option: self._place(option, loaded) for option in wanted}
        found: dict[str, Any] = {}
        if {"opens", "closes"} <= places.keys():
            if (at := self._find(_UNSUPPORTED)) is not None and set(self._cells(at)) - {"", "0"}:
                raise InputError(f"The column {self._titles[at]!r} is not supported in routing.")
            timed = self._times(*(places.pop(key, None) for key in ("opens", "closes", "service")))
            found = {key: value for key, value in timed.items() if value is not None}
        for option, at in places.items():
            if at is not None:
                amounts = option == "demands" or (option != "groups" and self._is_numeric(at))
                found[option] = (
                    self._numbers(at) if amounts else [*map(naming.label, self._cells(at))]
                )
        return found

    def _find(self, names: Collection[str]) -> int | None:
        return next((self._names.index(n) for n in names if n and n in self._names), None)

    def _place(self, option: str, loaded: bool = False) -> int | None:
        sure, likely = _NAMES.get(option, ("", ""))
        likely = "" if option == "demands" and not loaded else likely
        names = [" ".join(columns.words(option)), *sure.split(", "), *likely.split(", ")]
        for name in names:
            if name and self._names.count(name) > 1:
                raise InputError(f"Several columns are called {name!r}; only one is supported.")
        return self._find(names)

    def _cells(self, at: int | None) -> list[str]:
        if at is None or not self._problem.table:
            return [""] * self._problem.cities
        padding = numbers.BORDER * (at + 1)
        return [(row + padding).split(numbers.BORDER)[at] for row in self._problem.table.rows]

    def _is_numeric(self, at: int) -> bool:
        return all(numbers.is_number(cell) for cell in self._cells(at) if cell)

    def _where(self, row: int, at: int) -> str:
        return f"{self._problem.describe(row)}, column {self._titles[at]!r}"

    def _numbers(self, at: int | None, cells: list[str] | None = None) -> Any:
        """NaN for a blank."""
        if at is None:
            return None
        cells = cells or self._cells(at)
        blank = [cell.lower() in times.BLANK for cell in cells]
        filled = ["0" if empty else cell for cell, empty in zip(cells, blank, strict=True)]
        table = numbers.read_numbers(
            filled, lambda row, _: self._where(row, at), decimal=self._decimal
        )
        return np.where(blank, np.nan, table[:, 0])

    def _texts(self, at: int | None) -> list[str]:
        return [" ".join(naming.label(cell).lower().split()) for cell in self._cells(at)]

    def _parsed(self, at: int | None, parse: Callable[[str], Any]) -> Any:
        if at is None:
            return None
        values = []
        for row, text in enumerate(self._texts(at)):
            try:
                values.append(parse(text))
            except ValueError as error:
                raise InputError(f"{self._where(row, at)}: {text!r:.60} is not {error}.") from None
        return np.array(values)

    def _times(self, opens: int | None, closes: int | None, service: int | None) -> dict[str, Any]:
        """If any cell is a clock time, all are. Otherwise they are plain numbers."""
        both = self._place("window")
        if both is not None and (opens, closes) != (None, None):
            raise InputError(f"The windows are in {self._titles[both]!r} and elsewhere. Keep one.")
        texts = [text for at in (opens, closes, both, service) for text in self._texts(at)]
        unit = None if service is None else naming.unit(self._titles[service])
        if not (any(map(times.looks_like_clock, texts)) or (unit and self._problem.unit == "km")):
            found = [self._numbers(opens), self._numbers(closes)]
            if both is not None:
                found = [
                    self._numbers(both, end.tolist()) for end in self._parsed(both, times.ends).T
                ]
            return {"opens": found[0], "closes": found[1], "service": self._numbers(service)}
        today = times.first_day(texts)
        found = [self._parsed(at, lambda text: times.clock(text, today)) for at in (opens, closes)]
        if both is not None:
            found = list(self._parsed(both, times.window).T)
        bare = unit[0] if unit in ("s", "h") else "m"
        lasting = self._parsed(service, lambda text: times.duration(text, bare))
        return {"opens": found[0], "closes": found[1], "service": lasting, "clock": True}
