"""A variant's solution: the cities in visiting order, with the depot before each route."""

from __future__ import annotations

from typing import Any

import numpy as np

from formicary.core.arrays import Tour
from formicary.core.errors import InputError
from formicary.core.problem import validity
from formicary.core.problem.validity import Terms, describe

_MOST_NAMED, _MOST_LISTED = 5, 12


def check_terms(problem: Terms, variant: str) -> None:
    """Refuse what only the plain problem can have."""
    for present, what in (
        (problem.open, "an open route"),
        (problem.fixed_edges, "fixed edges"),
        (problem.matrix is not None and problem.matrix.min() < 0, "negative distances"),
    ):
        if present:
            raise InputError(f"The variant {variant!r} cannot be combined with {what}.")


def as_visits(problem: Terms, tour: Any) -> Tour:
    """A copy that begins at the depot and has no empty route. A list of routes also does."""
    depot = problem.start
    if depot is not None and isinstance(tour, list | tuple) and tour and np.ndim(tour[0]):
        tour = [city for route in tour for city in (depot, *route)]
    visits = validity.positions(problem, tour)
    if not len(visits):
        raise InputError("The tour is empty.")
    if depot is None or depot not in visits:
        return visits
    visits = from_city(depot, visits)
    kept: Tour = visits[(visits != depot) | (np.roll(visits, -1) != depot)]
    return kept if len(kept) else visits[:1]


def from_city(city: int, visits: Tour) -> Tour:
    return np.roll(visits, -int(np.argmax(visits == city)))


def routes_of(depot: int, visits: Tour) -> list[list[int]]:
    """The stretches between the visits to the depot."""
    pieces = np.split(visits, np.flatnonzero(visits == depot))
    return [stops for piece in pieces if (stops := piece[piece != depot].tolist())]


def order_of(cities: int, visits: Tour) -> Tour:
    """Each city once: as first visited, and then those that are not."""
    everyone = np.concatenate([visits, np.arange(cities, dtype=np.int32)])
    return everyone[np.sort(np.unique(everyone, return_index=True)[1])].astype(np.int32)


def faults(problem: Terms, visits: Tour, *, everyone: bool, returns: bool) -> list[str]:
    """Cities that are left out or repeated, and forbidden edges."""
    counts, depot = np.bincount(visits, minlength=problem.cities), problem.start
    wanted = np.full(problem.cities, everyone)
    if depot is not None:
        wanted[depot], counts[depot] = True, min(counts[depot], 1) if returns else counts[depot]
    found = [
        f"The tour {verb} {named(problem, np.flatnonzero(which))}."
        for verb, which in (("is missing", wanted & (counts == 0)), ("repeats", counts > 1))
        if which.any()
    ]
    if problem.matrix is not None:
        heads = np.roll(visits, -1)
        found += [
            f"The tour takes the forbidden edge {validity.edge(problem, visits[at], heads[at])}."
            for at in np.flatnonzero(np.isinf(problem.matrix[visits, heads]))
        ]
    return found


def named(problem: Terms, cities: Any) -> str:
    more = f" and {len(cities) - _MOST_NAMED} more" if len(cities) > _MOST_NAMED else ""
    return ", ".join(describe(problem, city) for city in cities[:_MOST_NAMED]) + more


def listed(violations: list[str]) -> str:
    """The end of an error message: a line for each."""
    more = len(violations) - _MOST_LISTED
    lines = violations[:_MOST_LISTED] + [f"And {more} more."] * (more > 0)
    return "".join(f"\n  {line}" for line in lines)
