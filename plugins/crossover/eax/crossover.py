"""The `eax` component, and the choice among a pair's possible children."""

import math

import numpy as np

from formicary import Crossover, Run, Variant, option
from formicary.kit import (
    Floats,
    Ints,
    IntTable,
    Job,
    Struct,
    compiled,
    is_gain,
    scratch,
    spread,
    unchecked,
)
from formicary.plugins.crossover.eax.census import make_census, take_census
from formicary.plugins.crossover.eax.child import (
    Child,
    account,
    add_cuts,
    begin,
    entropy_gain,
    join,
    make_child,
    merge_subtours,
    take_back,
    write,
)
from formicary.plugins.crossover.eax.cycles import Cycles, facing, find_cycles, make_cycles

_LEAST_ENTROPY_LOSS = 1e-9
_THREADED_CITIES = 20_000
# Merging seldom gains, so a cycle is dropped once it loses this many mean edges.
_SLACK = 2.0
# A population converges once the shares of its generations add up to about twice this.
_HASTE = 2.0
# Each cycle taken makes the next one dearer to check.
_MOST_CYCLES = 400


class _Workspace(Struct):
    cycles: Cycles
    child: Child
    scores: Floats  # by cycle
    slack: float


class EdgeAssembly(Crossover):
    """Edge assembly crossover: swaps small cycles of a tour's edges for its partner's.

    The edges in which the two differ are split into cycles that alternate between them. Each
    cycle is tried alone, and the subtours it leaves are merged at least cost. The child takes
    those that shorten the tour most for the least loss of the population's edge entropy, so it
    is never longer than the tour. After Nagata and Kobayashi, "A Powerful Genetic Algorithm
    Using Edge Assembly Crossover for the Traveling Salesman Problem".
    """

    name = "eax"

    share: float = option(
        0.02, low=0, high=1, help="the most cycles a child takes, as a share of all; at least one"
    )

    _iteration: int = -2
    _progress: float = 0.0
    _least_share: float = 0.0

    def serves(self, variant: Variant | None) -> bool:
        return variant is None

    def cross(self, tour: Ints, partner: Ints, run: Run) -> Ints:
        return self.cross_all(np.array([tour]), np.array([partner]), run).reshape(-1)

    def cross_all(self, tours: IntTable, partners: IntTable, run: Run) -> IntTable:
        children, partners = run.graph.check_tours(np.array(tours)), run.graph.check_tours(partners)
        if len(children) != len(partners):
            raise ValueError(f"{len(children)} tours were given {len(partners)} partners")
        workspaces = self._workspaces(run)
        census = workspaces[0].child.census
        for workspace in workspaces[1:]:  # all threads read the one census
            workspace.child.census = census
        take_census(census, children)
        share = max(self.share, self._haste(run))
        threads = None if children.size >= _THREADED_CITIES else 1
        spread(run, _cross, len(children), workspaces, children, partners, share, threads=threads)
        return children

    def _haste(self, run: Run) -> float:
        """The share at which a population still converges in the generations that are left."""
        if run.iteration != self._iteration:
            progress = run.progress
            pace = progress - self._progress if run.iteration == self._iteration + 1 else 0.0
            self._iteration, self._progress = run.iteration, progress
            self._least_share = min(0.5, _HASTE * pace / max(1 - progress, 1e-9))
        return self._least_share

    @scratch
    def _workspaces(self, run: Run) -> _Workspace:
        graph = run.graph
        return _Workspace(
            cycles=make_cycles(graph.cities),
            child=make_child(graph, make_census(graph.cities, graph.symmetric)),
            scores=np.empty(graph.cities),
            slack=_SLACK * graph.greedy_length / graph.cities,
        )


@compiled
def _apply_cycle(workspace: _Workspace, cycle: int) -> float:
    """Swap a cycle's edges and merge the subtours. Gives a score, positive if the tour gains."""
    cycles, child = workspace.cycles, workspace.child
    first, last, since = cycles.starts[cycle], cycles.starts[cycle + 1], child.logged
    if since + 3 * (last - first) > len(child.log):
        return 0.0
    for place in range(first, last, 2):
        if child.joined[cycles.ends[place]] != facing(cycles.ends[place], len(child.order)):
            return 0.0  # a change already kept has taken this edge
    child.gain = child.scale = 0.0
    for place in range(first, last, 2):
        account(child, cycles.ends[place], cycles.ends[place + 1], -1)
        join(child, cycles.ends[place + 1], cycles.ends[place + 2 if place + 2 < last else first])
    if child.gain < -workspace.slack or not merge_subtours(child, since, -workspace.slack):
        return 0.0
    if not (is_gain(child.gain, child.scale) and child.gain < math.inf):
        return 0.0
    return child.gain / max(-entropy_gain(child, since), _LEAST_ENTROPY_LOSS)


@unchecked
def _cross(
    job: Job, workspace: _Workspace, tours: IntTable, partners: IntTable, share: float
) -> None:
    """Replace a tour by its child."""
    tour, partner = tours[job.number], partners[job.number]
    cycles, child, scores = workspace.cycles, workspace.child, workspace.scores
    begin(child, tour)
    find_cycles(cycles, child.positions, partner, child.graph.symmetric, job.stream)
    for cycle in range(cycles.count):
        scores[cycle] = 0.0 if job.stopped else _apply_cycle(workspace, cycle)
        take_back(child, 0)
    wanted = min(max(1, int(share * cycles.count)), _MOST_CYCLES, cycles.count)
    for _ in range(wanted):
        best = 0
        for cycle in range(cycles.count):
            best = cycle if scores[cycle] > scores[best] else best
        if scores[best] == 0 or job.stopped:
            break
        scores[best], since = 0.0, child.logged
        if _apply_cycle(workspace, best) > 0:
            child.kept = add_cuts(child, child.kept_cuts, child.kept, since)
        else:
            take_back(child, since)
    if child.logged:
        write(child, tour)
        take_back(child, 0)
