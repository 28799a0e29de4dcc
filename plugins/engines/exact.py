"""The shortest tour of a handful of cities, by Held and Karp's dynamic programme."""

import numpy as np

from formicary import Graph
from formicary.kit import Ints

EXACT_CITIES = 13
"""Up to this size it takes a few milliseconds."""


def shortest_tour(graph: Graph) -> Ints:
    """An optimal tour. Time and memory double with each city."""
    everyone = np.arange(graph.cities)
    costs = graph.distances(everyone[:, None], everyone)
    bonus = 2 * graph.cities * costs.max() or 1.0  # no shorter tour makes up for a locked edge
    for a, b in graph.fixed_edges:
        costs[a, b] = -bonus
        costs[b, a] = -bonus if graph.symmetric else costs[b, a]
    home = graph.cities - 1
    subsets = np.arange(2**home)
    sizes = np.bitwise_count(subsets)
    # By subset and last city: the shortest path from home through just those cities.
    paths = np.full((len(subsets), home), np.inf)
    paths[1 << everyone[:home], everyone[:home]] = costs[home, :home]
    for size in range(2, home + 1):
        layer = subsets[sizes == size]
        for last in range(home):
            held = layer[layer >> last & 1 == 1]
            paths[held, last] = (paths[held ^ 1 << last] + costs[:home, last]).min(axis=1)
    backwards, left = [home], len(subsets) - 1
    while left:
        backwards.append(int((paths[left] + costs[:home, backwards[-1]]).argmin()))
        left ^= 1 << backwards[-1]
    return np.array(backwards[::-1], np.int32)
