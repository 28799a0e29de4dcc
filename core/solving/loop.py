"""Takes a run from set-up, through its iterations, to its result."""

import contextlib
import dataclasses
import itertools

import numpy as np
from numpy.typing import ArrayLike

from formicary.core.arrays import Ints
from formicary.core.compiling.streams import draw_seed
from formicary.core.compiling.watchdog import watch
from formicary.core.components.base import blame, fresh
from formicary.core.components.kinds import Construction
from formicary.core.errors import InputError, NoTourError, PluginError
from formicary.core.graph.forbidden import find_valid_tour
from formicary.core.graph.geometry import Geometry
from formicary.core.problem.limits import require_memory
from formicary.core.solving.result import EdgeTrails, Improvement, Result
from formicary.core.solving.run import Run, SetupStopped

# Up to this many cities there are at most two tours, and moves have no room.
_TRIVIAL_CITIES = 3
# The share of a time limit kept for a local search at the end.
_RESERVE = 0.03
# An engine that has offered or counted nothing after this many iterations is broken.
_PATIENCE = 100
# Parameters, lengths and ranks; its tour comes on top.
_BYTES_PER_ANT = 64


def carry_out(run: Run, recipe: str, initial_tour: ArrayLike | None) -> Result:
    start = None if initial_tour is None else _check_start(run, initial_tour)
    limit = run.budget.time_limit
    deadline = None if limit is None else run._started + limit
    run._call_hook("formicary_run_started")
    try:
        with watch(deadline, run.stop), contextlib.suppress(SetupStopped):
            if run.route.size > _TRIVIAL_CITIES:
                _search(run, start)
    except KeyboardInterrupt:
        if run._stop_reason != "interrupted":
            raise
    finally:
        run.team.close()
    result = _result(run, recipe, start)
    if not run._history:  # the tour came without a search
        run._call_hook("formicary_best_improved", tour=list(result.tour), length=result.length)
    run._call_hook("formicary_run_finished", result=result)
    return result


def _check_start(run: Run, tour: ArrayLike) -> Ints:
    try:
        return run._numbering.apply(run._numbering.original.check_tour(tour))
    except InputError as error:
        raise InputError(f"The initial tour is not valid: {error}") from None


def _search(run: Run, start: Ints | None) -> None:
    if run.solver.engine.uses_colony:
        _require_room_for_ants(run)
    if start is not None:
        run.offer(run.route.to_tour(start))
        run.initial_tour = run.best_tour
    if run.graph.geometry.penalty < np.inf:
        _avoid_forbidden_edges(run)
    if run.graph.greedy_length == 0:
        run.offer(run.graph.greedy_tour)
    run._check_time()
    engine = fresh(run.solver.engine)
    with blame(engine):
        engine.start(run)
    reason, best_length, improved_at = None, run.best_length, 0
    while not (reason or run.stopped):
        run._iterating = True
        with blame(engine):
            engine.iterate(run)
        run._iterating = False
        run.iteration += 1
        if run.best_length < best_length:
            best_length, improved_at = run.best_length, run.iteration
        reason = _ask_hooks(run) or _spent(run, run.iteration - improved_at)
        if run.budget.tours and not run.tours_built and run.iteration >= _PATIENCE:
            raise PluginError(
                f"The engine plugin {engine.name!r} counts no tours, so a limit on tours would "
                "never end the run. It must call run.count_tours."
            )
    # An engine can see that time is up before the watchdog has stopped the run.
    cut_short = run.stopped or reason == "time_limit"
    if run.best_tour is None and (not cut_short or run.iteration >= _PATIENCE):
        raise PluginError(f"The engine plugin {engine.name!r} offered no tour.")
    if run.solver.local_search_on == "end" and run.best_tour is not None:
        run.offer(run.improve(run.best_tour)[0])
    if reason:
        run.stop(reason)


def _require_room_for_ants(run: Run) -> None:
    solver, cities = run.solver, run.problem.cities
    ants = cities if solver.ants == "cities" else solver.ants
    keeps_tours = type(solver.construction)._builder is Construction._builder
    needed = ants * (_BYTES_PER_ANT + 4 * cities * keeps_tours)
    require_memory(needed, f"{ants} ants on {cities} cities")


def _avoid_forbidden_edges(run: Run) -> None:
    """If the greedy tour takes one, put a valid tour in its place, and start from that."""
    graph = run.graph
    if graph.true_length(graph.greedy_length) < np.inf:
        return
    valid = run.initial_tour
    if valid is None:
        valid = find_valid_tour(graph, graph.greedy_tour, draw_seed(run.rng), run.halt)
        if valid is None:
            return
        run.offer(valid)
        if run.solver.local_search_on != "end":
            run.offer(run.improve(valid)[0])
        valid = run.initial_tour = run.best_tour
    # Policies scale their first trails by this length, which a penalty would make far too faint.
    vars(graph).update(greedy_tour=valid, greedy_length=run.best_length)


def _ask_hooks(run: Run) -> str | None:
    if not run._hooks:
        return None
    run._call_hook("formicary_iteration_finished")
    answers = [answer for answer in run._call_hook("formicary_should_stop") if answer]
    if not answers:
        return None
    return answers[0] if isinstance(answers[0], str) else "plugin"


def _spent(run: Run, idle: int) -> str | None:
    budget = run.budget
    share = 1 - _RESERVE if run.solver.local_search_on == "end" else 1
    for reason, limit, used in (
        ("iterations", budget.iterations, run.iteration),
        ("tours", budget.tours, run.tours_built),
        ("stagnation", budget.stagnation, idle),
        ("time_limit", budget.time_limit and share * budget.time_limit, run.seconds),
    ):
        if limit and used >= limit:
            return reason
    return None


def _routes_in_hand(run: Run, start: Ints | None) -> list[Ints]:
    """The best tour; failing that, whatever can be had at once and without compiling."""
    if run.best_tour is not None:
        # Measured exactly, the warm start can be shorter by a rounding error.
        tours = [run.best_tour, *([] if start is None else [run.route.to_tour(start)])]
        return [run.route.to_route(tour) for tour in tours]
    if run.route.size <= _TRIVIAL_CITIES:
        run._stop_reason = "optimal"
        tours = [np.array(order) for order in itertools.permutations(range(run.route.size))]
    else:
        graph = vars(run).get("graph")
        curve = (graph.geometry if graph else Geometry(run.problem)).curve
        tours = [run.route.to_tour(curve if start is None else start)]
        tours += [graph.greedy_tour] if graph and "greedy_tour" in vars(graph) else []
    table = np.array(tours, np.int32)
    run.route.mend(table, compile=False)
    return [run.route.to_route(tour) for tour in table]


def _result(run: Run, recipe: str, start: Ints | None) -> Result:
    problem = run._numbering.original
    routes = [run._numbering.restore(route) for route in _routes_in_hand(run, start)]
    length, best = min((problem.length(route), at) for at, route in enumerate(routes))
    if length == np.inf:
        advice = "" if run._stop_reason == "optimal" else " If one exists, allow a larger budget."
        raise NoTourError(
            f"Found no valid tour of {problem.name}: each takes a forbidden edge (inf).{advice}"
        )
    tour, seconds = problem.check_tour(routes[best]).tolist(), run.seconds
    history = run._history or [Improvement(run.iteration, run.tours_built, seconds, length)]
    result = Result(
        instance=problem.name,
        cities=problem.cities,
        recipe=recipe,
        seed=run.seed,
        length=length,
        tour=tour,
        labels=[problem.labels[city] for city in tour] if problem.labels else None,
        best_known=problem.best_known,
        iterations=run.iteration,
        tours_built=run.tours_built,
        seconds=seconds,
        stop_reason=run._stop_reason or "plugin",
        settings=run.solver.settings(),
        budget=run.budget.given(),
        history=(*history[:-1], history[-1]._replace(length=length)),
        records={name: recording.series() for name, recording in run._recordings.items()},
        best_parameters=dict(run.best_parameters),
    )
    if "graph" not in vars(run):
        return result
    bound = run.graph.geometry.lower_bound
    return dataclasses.replace(
        result,
        lower_bound=None if bound is None or problem.open else min(bound, length),
        trails=_final_trails(run),
    )


def _final_trails(run: Run) -> EdgeTrails | None:
    if not run.diagnostics or run._first_colony is None:
        return None
    second = run.graph.candidates
    first = np.broadcast_to(np.arange(len(second), dtype=np.int32)[:, None], second.shape)
    real = np.maximum(first, second) < run.problem.cities
    cities = run._numbering.cities
    strength = run._first_colony.trails.values[real]
    return EdgeTrails(cities[first[real]], cities[second[real]], strength)
