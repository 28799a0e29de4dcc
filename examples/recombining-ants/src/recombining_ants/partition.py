"""Partition crossover."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import formicary

Cities = NDArray[np.int32]


class Partition(formicary.Crossover):
    """Takes the partner's way through each region where it is shorter. Never lengthens a tour.

    Without their shared edges, two tours fall apart into regions. One that each tour enters
    only once can be taken from either. After Whitley, Hains and Howe.
    """

    def serves(self, variant: formicary.Variant | None) -> bool:
        return variant is None

    def cross(self, tour: Cities, partner: Cities, run: formicary.Run) -> Cities:
        graph, child = run.graph, np.array(tour)
        regions = _regions(tour, partner, graph.symmetric)
        theirs = _single_passes(partner, regions)
        for region, places in _single_passes(tour, regions).items():
            if region not in theirs:
                continue
            old, new = tour[places], partner[theirs[region]]
            if new[0] != old[0]:
                new = new[::-1]
            if graph.distances(new[:-1], new[1:]).sum() < graph.distances(old[:-1], old[1:]).sum():
                child[places] = new
        return child


def _regions(tour: Cities, partner: Cities, symmetric: bool) -> Cities:
    """Each city's region, or -1 if the tours agree on both of its edges."""
    cities = np.arange(len(tour))
    first, second = np.empty((2, len(tour)), np.int32)
    first[tour], second[partner] = np.roll(tour, -1), np.roll(partner, -1)
    tails, heads = [], []
    for own, other in ((first, second), (second, first)):
        shared = (own == other) | (symmetric & (other[own] == cities))
        tails.append(cities[~shared])
        heads.append(own[~shared])
    ends = np.concatenate(tails), np.concatenate(heads)
    unshared = coo_array((np.ones(len(ends[0])), ends), shape=(len(tour), len(tour)))
    labels = connected_components(unshared, directed=False)[1]
    return np.where(np.bincount(labels)[labels] > 1, labels, -1).astype(np.int32)


def _single_passes(tour: Cities, regions: Cities) -> dict[int, NDArray[np.intp]]:
    """For each region that the tour enters once: the positions from its entry to its exit."""
    places = np.flatnonzero(regions[tour] >= 0)
    met = regions[tour[places]]
    entries = np.flatnonzero(met != np.roll(met, 1))
    passes = np.bincount(met[entries])
    found = {}
    for entry, following in zip(entries, np.roll(entries, -1), strict=True):
        if passes[met[entry]] == 1:
            span = (places[following - 1] - places[entry]) % len(tour) + 1
            found[int(met[entry])] = (places[entry] + np.arange(span)) % len(tour)
    return found
