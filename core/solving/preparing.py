"""What a run needs before its engine starts."""

import numpy as np

from formicary.core.arrays import Ints
from formicary.core.colony.colony import walks_plainly
from formicary.core.compiling.streams import draw_seed
from formicary.core.graph.forbidden import find_valid_tour
from formicary.core.problem.limits import require_memory
from formicary.core.solving.run import Run

# Parameters, lengths and ranks; its tour comes on top.
_BYTES_PER_ANT = 64


def prepare(run: Run, start: Ints | None) -> None:
    """Make the graph, and choose the tour to start from: the best so far, if there is one."""
    if run.solver.engine.uses_colony:
        _require_room_for_ants(run)
    if start is not None:
        run.offer(run.closure.to_tour(start))
    run.initial_tour = run.best_tour
    if (bound := run.graph.geometry.lower_bound) is not None and not run.problem.open:
        run.prove(bound - run.graph.locked_length)
    if run.graph.penalty < np.inf and not run.problem.variant:
        _avoid_forbidden_edges(run)
    if run.graph.greedy_length == 0:
        run.offer(run.graph.greedy_tour)
    run.check_time()


def _require_room_for_ants(run: Run) -> None:
    solver, cities = run.solver, run.problem.cities
    ants = cities if solver.ants == "cities" else solver.ants
    keeps_tours = walks_plainly(solver.construction)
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
    assert valid is not None
    graph.replace_greedy(valid, run.best_length)
