"""Turns a run's best tour into the user's route, and measures it on the original problem."""

import dataclasses
import itertools

import numpy as np

from formicary.core.arrays import Ints, Tour
from formicary.core.errors import NoTourError
from formicary.core.graph.curve import curve_through
from formicary.core.graph.geometry import Geometry
from formicary.core.problem.visits import listed
from formicary.core.solving.result import EdgeTrails, Improvement, Result
from formicary.core.solving.run import Run

# Up to this many cities there are at most two tours, and moves have no room.
TRIVIAL_CITIES = 3


def _tours_in_hand(run: Run, best: Tour | None, start: Ints | None) -> list[Tour]:
    """The best tour; failing that, whatever can be had at once and without compiling."""
    if best is not None:
        # Measured exactly, the warm start can be shorter by a rounding error.
        tours = [best, *([] if start is None else [run.closure.to_tour(start)])]
        if run.has_graph and run.best_length >= run.graph.penalty:  # no ant found a valid tour
            tours.append(run.graph.greedy_tour)
        return tours
    if run.closure.size <= TRIVIAL_CITIES:
        tours = [np.array(order) for order in itertools.permutations(range(run.closure.size))]
    else:
        graph = run.graph if run.has_graph else None
        curve = graph.geometry.curve if graph else curve_through(run.problem)
        tours = [run.closure.to_tour(curve if start is None else start)]
        tours += [graph.greedy_tour] if graph and "greedy_tour" in vars(graph) else []
    table = np.array(tours, np.int32)
    run.closure.mend(table, compile=False)
    return list(table)


def _as_routes(run: Run, tours: list[Tour]) -> list[Ints]:
    if not run.problem.variant:
        return [run.numbering.restore(run.closure.to_route(tour)) for tour in tours]
    judge = run.graph.judge if run.has_graph else run.judge_on(Geometry(run.problem))
    assert judge is not None
    ranks = np.argsort(judge.measure_all(np.array(tours)), kind="stable")
    return [judge.lay_out(tours[at]) for at in ranks]


def _no_tour(run: Run, nearest: Ints) -> NoTourError:
    problem = run.numbering.original
    advice = "" if run.stop_reason == "optimal" else " If one exists, allow a larger budget."
    if not problem.variant:
        return NoTourError(
            f"Found no valid tour of {problem.name}: each takes a forbidden edge (inf).{advice}"
        )
    return NoTourError(
        f"Found no feasible solution of {problem.name}.{advice} The nearest to one has these "
        f"violations:{listed(problem.violations(nearest))}"
    )


def make_result(run: Run, recipe: str, tour_in_hand: Tour | None, start: Ints | None) -> Result:
    """From the best tour, if there is one, and the user's warm start."""
    problem = run.numbering.original
    routes = _as_routes(run, _tours_in_hand(run, tour_in_hand, start))
    length, best = min((problem.length(route), at) for at, route in enumerate(routes))
    if length == np.inf:
        raise _no_tour(run, routes[0])
    tour, seconds = problem.check_tour(routes[best]).tolist(), run.seconds
    history = run.history or [Improvement(run.iteration, run.tours_built, seconds, length)]
    result = Result(
        instance=problem.name,
        cities=problem.cities,
        recipe=recipe,
        seed=run.seed,
        length=length,
        tour=tour,
        labels=[problem.labels[city] for city in tour] if problem.labels else None,
        walk=problem.walk(tour),
        variant=problem.variant and problem.variant.name,
        routes=problem.routes(tour),
        schedule=problem.schedule(tour),
        best_known=problem.best_known,
        iterations=run.iteration,
        tours_built=run.tours_built,
        seconds=seconds,
        stop_reason=run.stop_reason or "paused",
        settings=run.solver.settings(),
        budget=run.budget.given(),
        history=(*history[:-1], history[-1]._replace(length=length)),
        records={name: recording.series() for name, recording in run.recordings.items()},
        best_parameters=dict(run.best_parameters),
    )
    return dataclasses.replace(
        result, lower_bound=_lower_bound(run, length), trails=_final_trails(run)
    )


def _lower_bound(run: Run, length: float) -> float | None:
    if run.stop_reason == "optimal":
        return length
    if run.lower_bound == -np.inf:
        return None
    if not run.has_graph:  # resumed after its end; all tours' lengths are shifted alike
        return min(run.lower_bound + length - run.best_length, length)
    return min(run.graph.true_length(run.lower_bound), length)


def _final_trails(run: Run) -> EdgeTrails | None:
    if not run.diagnostics or run.first_colony is None:
        return None
    second = run.graph.candidates
    first = np.broadcast_to(np.arange(len(second), dtype=np.int32)[:, None], second.shape)
    real = np.maximum(first, second) < run.problem.cities
    cities = run.numbering.cities
    strength = run.first_colony.trails.values[real]
    return EdgeTrails(cities[first[real]], cities[second[real]], strength)
