"""VRPLIB's .sol files: a line for each route, of 0-based positions without the depot."""

import re

from formicary.core.arrays import Tour
from formicary.core.errors import InputError
from formicary.core.problem import visits
from formicary.core.problem.checks import warn
from formicary.core.problem.metrics import plain_number
from formicary.core.problem.problem import Problem

_ROUTE = re.compile(r"^[ \t]*route[ \t]*#?[ \t]*\d+[ \t]*:", re.IGNORECASE | re.MULTILINE)


def is_solution(text: str) -> bool:
    return _ROUTE.search(text) is not None


def has_depot(problem: Problem) -> bool:
    """A plain round trip can begin at any city."""
    return not problem.open and (problem.start is not None or not problem.variant)


def read(text: str, problem: Problem, source: str) -> list[int]:
    from vrplib.parse import parse_solution

    if not has_depot(problem):
        raise InputError(f"It holds routes from a depot, and {problem.name} has none.")
    lines = [" ".join(line.split()) for line in _ROUTE.sub("Route:", text).split("\n")]
    kept = [line for line in lines if line.startswith("Route:") or line.lower().startswith("cost")]
    for line in (line for line in kept if re.match(r"Route:.*[^\d ]", line)):
        raise InputError(f"A route holds only customers' numbers, not {line[6:].strip()!r:.60}.")
    found = parse_solution("\n".join(kept))
    tour = [city for route in found["routes"] if route for city in (problem.start or 0, *route)]
    tour, stated = tour or [problem.start or 0], found.get("cost")
    if isinstance(stated, int | float) and not problem.violations(tour):
        length = problem.length(tour)
        if abs(stated - length) > 0.051 + 1e-9 * abs(length):
            warn(
                f"{source} states the cost {stated}, but it is {plain_number(length)} under the "
                f"metric {problem.metric}. --metric chooses another rounding."
            )
    return tour


def write(problem: Problem, tour: Tour) -> str:
    routes = visits.routes_of(problem.start or 0, visits.from_city(problem.start or 0, tour))
    lines = [
        f"Route #{at}: {' '.join(map(str, stops))}" for at, stops in enumerate(routes or [[]], 1)
    ]
    return "\n".join([*lines, f"Cost {plain_number(problem.length(tour))}", ""])
