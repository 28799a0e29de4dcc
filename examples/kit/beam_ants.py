"""A whole tour builder: each ant is a beam search, whose branches are drawn by the trails.

formicary solve sample:uniform-100 --plugin examples/kit/beam_ants.py --recipe beam-mmas
"""

import numpy as np

import formicary


def branch(job, graph, weights, city, free, count):
    """Up to `count` free candidates, drawn by weight; or else the nearest free city."""
    near = graph.candidates[city]
    race = [
        (-np.log(1 - job.stream.random()) / weights[city, slot], near[slot])
        for slot in range(len(near))
        if free[near[slot]]
    ]
    if not race:
        race = [min([(graph.distance(city, other), other) for other in np.flatnonzero(free)])]
    return [other for _, other in sorted(race)[:count]]


def grow_beam(job, tours, graph, weights, width, branches):
    paths, costs = np.zeros((1, graph.cities), np.int32), np.zeros(1)
    free, paths[0, 0] = np.ones((1, graph.cities), np.bool_), job.stream.below(graph.cities)
    free[0, paths[0, 0]] = False
    for step in range(1, graph.cities):
        offers = []
        for row, city in enumerate(paths[:, step - 1]):
            for other in branch(job, graph, weights, city, free[row], branches):
                # Every tour pays each city's cheapest edge, so only the excess ranks a path.
                excess = max(graph.distance(city, other) - graph.candidate_distances[other, 0], 0)
                offers.append((costs[row] + excess, row, other))
        kept = sorted(offers)[: 1 if job.stopped else width]
        rows = np.array([row for _, row, _ in kept])
        paths, free, costs = paths[rows], free[rows], np.array([cost for cost, _, _ in kept])
        for row, (_, _, other) in enumerate(kept):
            paths[row, step], free[row, other] = other, False
    tours[job.number] = paths[0]


class Beam(formicary.Construction):
    """Each ant keeps the `width` most promising partial tours. After Blum's Beam-ACO."""

    width: int = formicary.option(4, low=1, help="partial tours that an ant keeps")
    branches: int = formicary.option(2, low=1, help="next cities drawn for each of them")

    def build(self, colony, ants):
        tours = np.empty((ants, colony.graph.cities), np.int32)
        given = (tours, colony.graph, colony.scent.table(), self.width, self.branches)
        return tours[: formicary.kit.spread(colony.run, grow_beam, ants, *given)]


class BeamMmas(formicary.Recipe):
    """MAX-MIN Ant System with beam ants."""

    settings = {"construction": "beam", "ants": 8, "rho": 0.1, "iterations": 200}
