"""The `routing` variant."""

import math
from typing import Any

import numpy as np

from formicary import InputError, Problem, Step, Variant, kit, option, rule
from formicary.kit import Floats, Ints, Plan, unchecked
from formicary.plugins.variants.routing import timetable
from formicary.plugins.variants.routing.splitting import Cuts, measure_excess, split
from formicary.plugins.variants.routing.terms import ROUNDING, Terms

_MINUTES = {"s": 1 / 60, "min": 1.0, "h": 60.0}
_LARGEST = 1e100
_LEEWAY = 9 * ROUNDING


class Trip(kit.Struct):
    """An ant's present route."""

    load: float = 0.0
    time: float = 0.0
    urgent: int = 0  # the place in `by_deadline` of the first stop that is still to visit


class Routing(Variant):
    """Like vehicles leave one depot, and serve each stop once, by the shortest routes in all.

    A route carries no more than the capacity. Service starts within a stop's window, and a
    vehicle that is early waits. The depot's window holds every route. An order of the stops is
    cut into routes at the best places.
    """

    name = "routing"
    recipe = "routing-strings"

    demands: Any = option(None, help="a number for each city")
    capacity: float | None = option(None, above=0, help="of a vehicle")
    vehicles: int | None = option(
        None, low=1, help="the most; none for any number if there is a capacity, and else one"
    )
    opens: Any = option(None, help="the earliest start of service at each city; NaN for any")
    closes: Any = option(None, help="the latest")
    service: Any = option(None, help="how long it takes: one number, or one for each city")
    speed: float | None = option(
        None, above=0, help="distance in a unit of time, or with `clock` in an hour"
    )
    clock: bool = option(False, help="whether times are minutes after midnight")

    def prepare(self, problem: Problem) -> None:
        if (self.demands is None) != (self.capacity is None):
            raise InputError(
                "There are demands, so give the vehicles' --capacity."
                if self.capacity is None
                else "There is a capacity, but no demands. Name that column 'demand'."
            )
        opens, closes = self._values(problem, "opens", 0), self._values(problem, "closes", np.inf)
        horizon, stops = float(closes.max(initial=0, where=closes < np.inf)), problem.cities - 1
        self.terms = Terms(
            depot=problem.start or 0,
            vehicles=max(1, min(stops, self.vehicles or (stops if self.capacity else 1))),
            capacity=(self.capacity or np.inf) * (1 + ROUNDING),
            pace=self._pace(problem),
            timed=bool(closes.min() < np.inf),
            horizon=horizon or 1.0,
            demands=self._values(problem, "demands", 0),
            opens=opens,
            closes=closes + horizon * ROUNDING,
            service=self._values(problem, "service", 0),
            by_deadline=np.argsort(closes, kind="stable").astype(np.int32),
        )
        self.terms.service[self.terms.depot] *= np.ndim(self.service) > 0
        self.reversible = not self.terms.timed
        self._check_loads(problem)
        self._check_windows(problem)

    def _values(self, problem: Problem, name: str, blank: float) -> Floats:
        given = getattr(self, name)
        try:
            values = np.full(problem.cities, np.asarray(np.nan if given is None else given, float))
        except (TypeError, ValueError):
            raise InputError(
                f"{name} must be a number for each of the {problem.cities} cities, "
                f"not {given!r:.60}."
            ) from None
        values[np.isnan(values)] = blank
        for city in np.flatnonzero((values < 0) | ((values > _LARGEST) & (values != blank))):
            pickup = " Pickups are not supported." if name == "demands" and values[city] < 0 else ""
            raise InputError(
                f"{name} is {values[city]:g} at {problem.describe(city)}, but must be finite and "
                f"not negative.{pickup}"
            )
        return values

    def _pace(self, problem: Problem) -> float:
        if not self.clock:
            return 1 / (self.speed or 1)
        if self.speed and problem.unit in _MINUTES:
            raise InputError(f"The distances are times, in {problem.unit}: leave out --speed.")
        if not self.speed and problem.unit not in _MINUTES:
            unit = problem.unit or "units of distance"
            raise InputError(f"Clock times need a --speed, in {unit} an hour.")
        return 60 / self.speed if self.speed else _MINUTES[str(problem.unit)]

    def _check_loads(self, problem: Problem) -> None:
        demands, depot = self.terms.demands, self.terms.depot
        if demands[depot]:
            raise InputError(
                f"The depot, {problem.describe(depot)}, has the demand {demands[depot]:g}. Make "
                "that 0, or name the depot with --start."
            )
        for city in np.flatnonzero(demands > self.terms.capacity):
            raise InputError(
                f"No solution: the demand of {problem.describe(city)}, {demands[city]:.12g}, "
                f"exceeds the capacity of {self.capacity:.12g}."
            )
        if (total := math.fsum(demands)) > self.terms.vehicles * self.terms.capacity:
            raise InputError(
                f"No solution: the demands add up to {total:.12g}, which exceeds the capacity of "
                f"{self.vehicles} × {self.capacity:.12g}."
            )

    def _check_windows(self, problem: Problem) -> None:
        terms, everyone, show = self.terms, np.arange(problem.cities), self._time_text
        for city in np.flatnonzero(terms.opens > terms.closes):
            raise InputError(
                f"The window of {problem.describe(city)} closes at {show(terms.closes[city])}, "
                f"before it opens at {show(terms.opens[city])}."
            )
        out = terms.pace * problem.distances(terms.depot, everyone)
        back = terms.pace * problem.distances(everyone, terms.depot)
        if self._out_of_reach(problem, out, back):
            out, back = (timetable.quickest(problem, terms, outwards=way) for way in (True, False))
            if fault := self._out_of_reach(problem, out, back):
                raise InputError(f"No solution: {fault}.")

    def _out_of_reach(self, problem: Problem, out: Floats, back: Floats) -> str | None:
        terms, show, stops = self.terms, self._time_text, np.arange(len(out)) != self.terms.depot
        arrival = self._departure + out
        home = np.maximum(arrival, terms.opens) + terms.service + back
        for city in np.flatnonzero(stops & (arrival > terms.closes)):
            return (
                f"the window of {problem.describe(city)} cannot be reached. It closes at "
                f"{show(terms.closes[city])}, and the earliest arrival is {show(arrival[city])}"
            )
        for city in np.flatnonzero(stops & (home > terms.closes[terms.depot])):
            return (
                f"a vehicle that serves {problem.describe(city)} in its window is back at "
                f"{show(home[city])} at the earliest, and the depot closes at "
                f"{show(terms.closes[terms.depot])}"
            )
        return None

    @property
    def _departure(self) -> float:
        return float(self.terms.opens[self.terms.depot] + self.terms.service[self.terms.depot])

    def _time_text(self, time: float) -> str:
        return timetable.clock_text(time) if self.clock else f"{round(time, 6):.10g}"

    def violations(self, problem: Problem, tour: Ints) -> list[str]:
        terms, routes, found = self.terms, problem.routes(tour) or [], []
        if len(routes) > terms.vehicles:
            found.append(f"There are {len(routes)} routes, but a fleet of {terms.vehicles}.")
        for number, stops in enumerate(routes, 1):
            if (load := math.fsum(terms.demands[stops])) > terms.capacity * (1 + _LEEWAY):
                found.append(
                    f"Route {number} carries {load:.12g}, over the capacity of "
                    f"{self.capacity:.12g}."
                )
            found += [
                f"Route {number} reaches {problem.describe(visit.city)} at "
                f"{self._time_text(visit.arrival)}, after its window closes at "
                f"{self._time_text(terms.closes[visit.city])}."
                for visit in timetable.drive(problem, terms, stops, self._departure)
                if visit.start > terms.closes[visit.city] + _LEEWAY * terms.horizon
            ]
        return found

    def schedule(self, problem: Problem, tour: Ints) -> list[dict[str, Any]]:
        """A depot's entry has its route's departure, and as its arrival that route's return."""
        terms, rows = self.terms, []
        timed = any(each is not None for each in (self.opens, self.closes, self.service))
        show = timetable.clock_text if self.clock else lambda time: round(time, 9)
        for number, stops in enumerate(problem.routes(tour) or [[]], 1):
            departure = self._departure
            visits = list(timetable.drive(problem, terms, stops, departure))
            if self.opens is not None and np.isnan(
                np.full(problem.cities, self.opens)[terms.depot]
            ):
                departure += timetable.needless_wait(terms, visits)
                visits = list(timetable.drive(problem, terms, stops, departure))
            load = math.fsum(terms.demands[stops])
            for visit in [visits[-1]._replace(departure=departure), *visits[:-1]]:
                row: dict[str, Any] = {"route": number}
                if self.capacity:
                    load -= float(terms.demands[visit.city])
                    row["load"] = round(load, 9) + 0.0
                if timed:
                    row["arrival"] = show(visit.arrival)
                    row["wait"] = round(visit.start - visit.arrival, 2 if self.clock else 9)
                    row["departure"] = show(visit.departure)
                rows.append(row)
        return rows

    @kit.scratch
    def trip(self, problem: Problem) -> Trip:
        return Trip()

    @kit.scratch
    def cuts(self, problem: Problem) -> Cuts:
        size, vehicles = problem.cities, self.terms.vehicles
        legs, out, back = np.empty((3, size))
        return Cuts(
            costs=np.empty((2, size)),
            begins=np.empty((vehicles if vehicles < size - 1 else 1, size), np.int32),
            marked=np.empty(size, np.int32),
            legs=legs,
            out=out,
            back=back,
        )

    @rule
    @unchecked
    @staticmethod
    def arrive(step: Step, terms: Terms, trip: Trip) -> None:
        city = step.city
        if city == terms.depot:
            trip.load, trip.time, trip.urgent = 0.0, 0.0, 0
        else:
            trip.time += terms.pace * step.distance(step.previous, city)
        trip.load += terms.demands[city]
        trip.time = max(trip.time, terms.opens[city]) + terms.service[city]
        last = step.cities - 1 if terms.vehicles == 1 else 0
        while trip.urgent < last and step.visited(terms.by_deadline[trip.urgent]):
            trip.urgent += 1

    @rule
    @unchecked
    @staticmethod
    def allows(step: Step, city: int, terms: Terms, trip: Trip) -> bool:
        if city == terms.depot:
            return terms.vehicles > 1
        if trip.load + terms.demands[city] > terms.capacity:
            return False
        # A lone vehicle must stay able to reach the most urgent stop; one of a fleet, the depot.
        onward = terms.by_deadline[trip.urgent] if terms.vehicles == 1 else terms.depot
        if not terms.timed or city == onward:
            return True
        start = max(trip.time + terms.pace * step.distance(step.city, city), terms.opens[city])
        then = start + terms.service[city] + terms.pace * step.distance(city, onward)
        return bool(start <= terms.closes[city] and then <= terms.closes[onward])

    @rule
    @unchecked
    @staticmethod
    def lay_out(plan: Plan, terms: Terms, cuts: Cuts) -> None:
        split(plan, terms, cuts)

    @rule
    @unchecked
    @staticmethod
    def excess(plan: Plan, terms: Terms) -> float:
        return measure_excess(plan, terms)
