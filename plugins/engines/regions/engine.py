"""The `regions` component."""

import math
from typing import Literal

import numpy as np

from formicary import Engine, Run, Variant, option
from formicary.kit import FloatTable, Ints
from formicary.plugins.engines.regions.passes import Pass
from formicary.plugins.engines.regions.stitching import smooth_borders, stitch

_LLOYD_ROUNDS = 5
_SKETCH = {"engine": "colony", "ants": 1}


class Regions(Engine):
    """Cuts a map into regions, and has another engine improve the best tour in each.

    A region is a problem of its own, in which each of the tour's trips outside is a fixed edge.
    It is solved by the solver's own components, and threads take a region each. The solver's
    moves then smooth the borders. Every iteration cuts the map anew. Without a warm start the
    first only sketches a tour, with one ant in each region. A matrix is left whole.
    """

    name = "regions"
    uses_colony = True

    engine: Engine = option("memetic", help="what solves a region")
    size: int = option(15_000, low=4, help="the most cities in a region")
    passes: int = option(1, low=1, help="how many iterations after the sketch share a time limit")
    iterations: int = option(20, low=1, help="a region's own, if there is no time limit")
    cut: Literal["k-means"] | None = option(None, help="clusters as regions; none for equal slices")

    def serves(self, variant: Variant | None) -> bool:
        return variant is None

    def start(self, run: Run) -> None:
        if run.graph.geometry.points is None:
            self.engine.start(run)
            return
        self._passes_done, self._joining = 0, 0.0  # the seconds that joining the regions took
        if run.best_tour is None:
            link = np.arange(run.problem.cities, run.graph.cities, dtype=np.int32)
            run.offer(np.append(run.graph.geometry.curve, link))
            self._passes_done = -1

    def iterate(self, run: Run) -> None:
        tour, points, limit = run.best_tour, run.graph.geometry.points, run.budget.time_limit
        if points is None:
            self.engine.iterate(run)
            return
        assert tour is not None
        count = math.ceil(len(points) / self.size)
        count = min(len(points), count + (-count % run.threads if limit else 0))
        regions = _cut(_turned(points, run.rng), np.arange(len(points), dtype=np.int32), count)
        regions = _clusters(points, regions, run) if self.cut else regions
        sketch, left = self._passes_done < 0, (limit or math.inf) - run.seconds
        settings = _SKETCH if sketch else {"engine": self.engine}
        work = Pass(run, settings, tour, regions, warm=not sketch)
        if sketch:
            links = work.solve_all(1, math.inf)
        else:
            share = left / max(1, self.passes - self._passes_done)
            links = work.solve_all(self.iterations, run.seconds + share - self._joining)
        began = run.seconds
        run.offer(smooth_borders(run, stitch(run.graph, links, tour), regions))
        self._passes_done, self._joining = self._passes_done + 1, run.seconds - began
        if limit and limit - run.seconds < 5 * self._joining:  # no room for another
            run.stop("time_limit")


def _turned(points: FloatTable, rng: np.random.Generator) -> FloatTable:
    """An axis a row, after a random rotation."""
    axes = np.linalg.qr(rng.normal(size=(points.shape[1],) * 2))[0]
    return np.einsum("ab,cb->ac", axes, points)  # type: ignore[no-any-return]


def _cut(axes: FloatTable, cities: Ints, count: int) -> list[Ints]:
    """So many regions of equal size, by cutting across the widest axis again and again."""
    if count == 1:
        return [cities]
    sample = axes[:, cities[:: 1 + len(cities) // 500]]
    share = len(cities) * (count // 2) // count
    ordered = cities[np.argpartition(axes[sample.std(axis=1).argmax()][cities], share)]
    return _cut(axes, ordered[:share], count // 2) + _cut(axes, ordered[share:], count - count // 2)


def _clusters(points: FloatTable, slices: list[Ints], run: Run) -> list[Ints]:
    """Lloyd's k-means, from the middles of the slices. A cluster may be larger than a slice."""
    from scipy.spatial import KDTree  # scipy's own k-means tries every middle for every city

    clusters = slices
    for _ in range(_LLOYD_ROUNDS):
        if run.stopped:
            break
        _, labels = KDTree([points[cities].mean(axis=0) for cities in clusters]).query(points)
        order = np.argsort(labels, kind="stable").astype(np.int32)
        clusters = np.split(order, np.flatnonzero(np.diff(np.take(labels, order))) + 1)
    return clusters
