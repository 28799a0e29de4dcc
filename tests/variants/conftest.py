"""Small random problems, each with a judge that shares no code with the product."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
import pytest

import formicary


@dataclass
class Case:
    d: np.ndarray
    depot: int
    options: dict

    @property
    def problem(self):
        matrix = formicary.Problem.from_matrix(self.d)
        return formicary.load(matrix, start=self.depot, variant=("routing", self.options))

    @property
    def stops(self):
        return [city for city in range(len(self.d)) if city != self.depot]

    def route_cost(self, stops):
        given, path = self.options, [self.depot, *stops, self.depot]
        if "capacity" in given and sum(given["demands"][c] for c in stops) > given["capacity"]:
            return math.inf
        time = given["opens"][self.depot] if "closes" in given else None
        for a, b in itertools.pairwise(path if "closes" in given else ()):
            time = max(time + given["service"][a] + self.d[a, b], given["opens"][b])
            if time > given["closes"][b]:
                return math.inf
        return sum(self.d[a, b] for a, b in itertools.pairwise(path))

    def cost(self, routes):
        fleet = self.options.get("vehicles", math.inf if "capacity" in self.options else 1)
        assert sorted(itertools.chain(*routes)) == self.stops
        return sum(map(self.route_cost, routes)) if sum(map(bool, routes)) <= fleet else math.inf

    def best_cutting(self, order):
        cuts = range(1, len(order))
        choices = (
            some for count in range(len(order)) for some in itertools.combinations(cuts, count)
        )
        return min(
            self.cost([list(order[a:b]) for a, b in itertools.pairwise((0, *some, len(order)))])
            for some in choices
        )

    def optimum(self):
        return min(map(self.best_cutting, itertools.permutations(self.stops)))


def make_case(seed, cities=6):
    """Loads, windows or both; a matrix that need not be symmetric or keep the triangle rule."""
    rng = np.random.default_rng(seed)
    d, depot = rng.integers(1, 40, (cities, cities)).astype(float), int(rng.integers(cities))
    d = d + d.T if seed % 2 else 2 * d
    np.fill_diagonal(d, 0)
    options, stop = {}, np.arange(cities) != depot
    if seed % 3:
        options["demands"] = rng.integers(1, 10, cities) * stop
        options["capacity"] = int(rng.integers(12, 3 * cities))
    if seed % 3 != 1:
        opens = rng.integers(0, 25 * cities, cities) * stop
        closes = np.where(stop, opens + rng.integers(60, 25 * cities, cities), 70 * cities)
        options |= {"opens": opens, "closes": closes, "service": rng.integers(0, 9, cities) * stop}
    if seed % 5 < 3:
        options["vehicles"] = cities // 6 * (seed % 5 + 1 + ("capacity" in options))
    return Case(d, depot, options)


@pytest.fixture
def case():
    return make_case


@pytest.fixture
def neighbours():
    """A problem of each built-in variant, on 14 cities."""
    rng = np.random.default_rng(5)
    cities = formicary.Problem.from_coordinates(100 * rng.random((14, 2)), name="fourteen")
    loads = {"demands": [0, *rng.integers(1, 9, 13)], "capacity": 20}
    opens = np.array([0, *rng.integers(0, 300, 13)])
    windows = {"opens": opens, "closes": [2000, *opens[1:] + 150], "service": 5, "vehicles": 9}
    return {
        "loads": formicary.load(cities, variant=("routing", loads)),
        "windows": formicary.load(cities, variant=("routing", {**loads, **windows})),
        "groups": formicary.load(cities, variant=("generalised", {"groups": [*"abcdeabcdeabcd"]})),
    }
