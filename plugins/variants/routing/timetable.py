"""Times and loads along routes, in plain Python: for checks and answers, apart from the search."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from formicary import Problem
from formicary.kit import Floats
from formicary.plugins.variants.routing.terms import Terms

_DAY = 24 * 60


class Visit(NamedTuple):
    city: int
    arrival: float
    start: float
    departure: float


def drive(problem: Problem, terms: Terms, stops: list[int], departure: float) -> Iterator[Visit]:
    """Each stop of a route, and last the depot."""
    cities = [*stops, terms.depot]
    legs = problem.distances([terms.depot, *stops], cities).tolist()
    for city, leg in zip(cities, legs, strict=True):
        arrival = departure + terms.pace * leg
        start = max(arrival, float(terms.opens[city]))
        departure = start + float(terms.service[city])
        yield Visit(city, arrival, start, departure)


def needless_wait(terms: Terms, visits: list[Visit]) -> float:
    """How much later a vehicle could set out, and neither be late nor come back later."""
    waited, slack = 0.0, math.inf
    for visit in visits:
        waited += visit.start - visit.arrival
        slack = min(slack, waited + float(terms.closes[visit.city]) - visit.start)
    return max(0.0, min(waited, slack))


def quickest(problem: Problem, terms: Terms, *, outwards: bool) -> Floats:
    """The least time from leaving the depot to reaching each stop, or from leaving each to it.

    A detour can be quicker than the direct way, so this is Dijkstra's algorithm.
    """
    everyone, times = np.arange(problem.cities), np.full(problem.cities, np.inf)
    times[terms.depot], settled = 0.0, np.zeros(problem.cities, bool)
    while not settled.all():
        city = int(everyone[~settled][times[~settled].argmin()])
        settled[city], pause = True, terms.service[city] * (city != terms.depot)
        ways = problem.distances(city, everyone) if outwards else problem.distances(everyone, city)
        np.minimum(times, times[city] + pause + terms.pace * ways, out=times)
    return times


def clock_text(minutes: float) -> str:
    """To the second. A later day is marked as in a flight's timetable."""
    if not math.isfinite(minutes):
        return "never"
    whole, seconds = divmod(round(minutes * 60), 60)
    days, whole = divmod(whole, _DAY)
    text = f"{whole // 60:02}:{whole % 60:02}" + (f":{seconds:02}" if seconds else "")
    return f"{text}+{days}" if days else text
