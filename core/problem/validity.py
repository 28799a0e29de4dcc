"""What fixed edges, forbidden edges and a route's ends ask of a tour."""

from __future__ import annotations

import difflib
import operator
import unicodedata
from collections import defaultdict
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from formicary.core.arrays import FloatTable, Tour
from formicary.core.errors import InputError

_SUGGEST_AMONG = 20_000


class Terms(Protocol):
    """What a problem asks of its tours."""

    @property
    def name(self) -> str: ...
    @property
    def cities(self) -> int: ...
    @property
    def matrix(self) -> FloatTable | None: ...
    @property
    def symmetric(self) -> bool: ...
    @property
    def labels(self) -> tuple[str, ...] | None: ...
    @property
    def ids(self) -> tuple[int | str, ...]: ...
    @property
    def fixed_edges(self) -> tuple[tuple[int, int], ...]: ...
    @property
    def start(self) -> int | None: ...
    @property
    def end(self) -> int | None: ...
    @property
    def open(self) -> bool: ...


def describe(problem: Terms, city: int) -> str:
    """A city as its owner knows it, for a message."""
    if problem.labels is not None and problem.labels[city]:
        return repr(problem.labels[city])
    return f"city {problem.ids[city]}"


def find_city(problem: Terms, city: str | int, role: str) -> int:
    """The position of a city given by label, by id (both text) or by position (a whole number)."""
    if not isinstance(city, str):
        try:
            position = -1 if isinstance(city, bool) else operator.index(city)
        except TypeError:
            position = -1
        if not 0 <= position < problem.cities:
            raise InputError(
                f"The {role} is {city!r}; give a label or id as text, "
                f"or a position from 0 to {problem.cities - 1}."
            )
        return position
    spellings: tuple[Callable[[str], str], ...] = (str, _folded)
    for spelling in spellings:
        for names in (problem.labels or (), problem.ids):
            wanted = spelling(city)
            found = [at for at, name in enumerate(names) if spelling(str(name)) == wanted]
            if len(found) == 1:
                return found[0]
            if found:
                ids = ", ".join(str(problem.ids[at]) for at in found[:10])
                raise InputError(
                    f"The {role} {city!r} is ambiguous: {len(found)} cities have that label. "
                    f"Give one of their ids: {ids}."
                )
    nearest = difflib.get_close_matches(city, (problem.labels or ())[:_SUGGEST_AMONG], n=1)
    guess = f" Did you mean {nearest[0]!r}?" if nearest else ""
    raise InputError(
        f"The {role} {city!r} is not a city of {problem.name}.{guess} Give "
        f"{'a label, or ' if problem.labels else ''}an id "
        f"({problem.ids[0]} to {problem.ids[-1]})."
    )


def check_fixed_edges(problem: Terms) -> None:
    """Refuse fixed edges that no tour, or no route between the given ends, can hold."""
    neighbours: dict[int, list[int]] = defaultdict(list)
    tails: set[int] = set()
    heads: set[int] = set()
    for a, b in problem.fixed_edges:
        if a == b:
            raise InputError(f"A fixed edge joins {describe(problem, a)} to itself.")
        if problem.matrix is not None and np.isinf(problem.matrix[a, b]):
            raise InputError(f"The edge {edge(problem, a, b)} is both fixed and forbidden.")
        if not problem.symmetric and (a in tails or b in heads):
            verb, city = ("leave", a) if a in tails else ("enter", b)
            raise InputError(f"Two fixed edges {verb} {describe(problem, city)}.")
        tails.add(a)
        heads.add(b)
        for city, other in ((a, b), (b, a)):
            neighbours[city].append(other)
            if len(neighbours[city]) > 2:
                raise InputError(f"More than two fixed edges meet at {describe(problem, city)}.")
    if problem.open:
        for role, end, barred in (("start", problem.start, heads), ("end", problem.end, tails)):
            if end in neighbours and (
                len(neighbours[end]) == 2 or (not problem.symmetric and end in barred)
            ):
                raise InputError(
                    f"The route cannot {role} at {describe(problem, end)}: "
                    "its fixed edges need a city on that side of it."
                )
    _check_chains(problem, neighbours)


def _check_chains(problem: Terms, neighbours: dict[int, list[int]]) -> None:
    seen: set[int] = set()
    for first in neighbours:
        if first in seen:
            continue
        chain, waiting = {first}, [first]
        while waiting:
            for other in neighbours[waiting.pop()]:
                if other not in chain:
                    chain.add(other)
                    waiting.append(other)
        seen |= chain
        short = len(chain) < problem.cities
        if all(len(neighbours[city]) == 2 for city in chain) and (short or problem.open):
            raise InputError(
                f"The fixed edges close a cycle of {len(chain)} cities through "
                f"{describe(problem, first)}, which no "
                f"{'open route' if problem.open else 'tour'} of {problem.cities} cities can hold."
            )
        if short and problem.start in chain and problem.end in chain:
            raise InputError(
                f"The fixed edges join the start to the end after {len(chain)} "
                f"of {problem.cities} cities."
            )


def positions(problem: Terms, tour: Any) -> Tour:
    """A copy of `tour`, if it is a list of cities' positions."""
    try:
        cities = np.asarray(tour)
    except (TypeError, ValueError):
        cities = np.asarray(None)
    whole = cities.dtype.kind in "iu" or (
        cities.dtype.kind == "f" and bool(np.all(cities == np.floor(cities)))
    )
    if cities.ndim != 1 or not whole:
        raise InputError(f"A tour is a list of 0-based city positions, not {tour!r:.60}.")
    outside = (cities < 0) | (cities >= problem.cities)
    if outside.any():
        raise InputError(
            f"The tour holds {cities[outside][0]}, but positions run "
            f"from 0 to {problem.cities - 1}."
        )
    return cities.astype(np.int32)


def permutation(problem: Terms, tour: Any) -> Tour:
    """A copy of `tour`, if it holds each city's position once."""
    checked = positions(problem, tour)
    visits = np.bincount(checked, minlength=problem.cities)
    faults = []
    if len(checked) != problem.cities:
        faults.append(f"has {len(checked)} cities where {problem.name} has {problem.cities}")
    if visits.max() > 1:
        faults.append(f"repeats {describe(problem, int(visits.argmax()))}")
    if visits.min() == 0:
        faults.append(f"is missing {describe(problem, int(visits.argmin()))}")
    if faults:
        raise InputError(f"The tour {', and '.join(faults)}.")
    return checked


def legs(problem: Terms, tour: Tour) -> tuple[Tour, Tour]:
    """The cities that each edge of the tour leaves and enters."""
    return (tour[:-1], tour[1:]) if problem.open else (tour, np.roll(tour, -1))


def check_route(problem: Terms, tour: Tour) -> None:
    """Refuse a permutation with the wrong ends, without a fixed edge or with a forbidden one."""
    if problem.open:
        for role, wanted, city in (
            ("start", problem.start, tour[0]),
            ("end", problem.end, tour[-1]),
        ):
            if wanted is not None and city != wanted:
                raise InputError(
                    f"The route must {role} at {describe(problem, wanted)}, "
                    f"but {role}s at {describe(problem, city)}."
                )
    tails, heads = legs(problem, tour)
    if problem.fixed_edges:
        successor = np.full(problem.cities, -1)
        successor[tails] = heads
        for a, b in problem.fixed_edges:
            if successor[a] != b and not (problem.symmetric and successor[b] == a):
                raise InputError(f"The tour leaves out the fixed edge {edge(problem, a, b)}.")
    if problem.matrix is not None:
        forbidden = np.flatnonzero(np.isinf(problem.matrix[tails, heads]))
        if len(forbidden):
            taken = edge(problem, tails[forbidden[0]], heads[forbidden[0]])
            raise InputError(f"The tour takes the forbidden edge {taken}.")


def edge(problem: Terms, a: int, b: int) -> str:
    return f"from {describe(problem, a)} to {describe(problem, b)}"


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).strip().casefold()
