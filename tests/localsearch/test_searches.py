"""Every search against brute force over the moves that its name promises."""

from itertools import combinations

import numpy as np
import pytest

from formicary import Budget, Problem, Run, Solver, load

SEARCHES = ["2-opt", "or-opt", "3-opt", "lin-kernighan", "swap", "displacement"]
ROUTES = {
    "closed": {},
    "open": {"open": True},
    "start": {"start": 2, "open": True},
    "ends": {"start": 2, "end": 0},
    "fixed": {},
}


def neighbours(search, tour, symmetric, locked):
    """The tours one move away. No move cuts a locked edge, not even to join it again."""
    size = len(tour)

    def may_cut(ring, *places):
        return not any({ring[at - 1], ring[at % size]} in locked for at in places)

    if search == "swap":
        for i, j in combinations(range(size), 2):
            if may_cut(tour, i, i + 1, j, j + 1):
                yield [*tour[:i], tour[j], *tour[i + 1 : j], tour[i], *tour[j + 1 :]]
        return
    for turn in range(size):
        ring = tour[turn:] + tour[:turn]
        if search == "2-opt" or (symmetric and search in ("3-opt", "lin-kernighan")):
            yield from (ring[:end][::-1] + ring[end:] for end in range(2, size - 1))
        for i, j in () if search == "2-opt" else combinations(range(1, size), 2):
            first, second, rest = ring[:i], ring[i:j], ring[j:]
            if (search == "or-opt" and i > 3) or not may_cut(ring, 0, i, j):
                continue
            yield second + first + rest
            if symmetric and search != "displacement":
                yield second + first[::-1] + rest
                if search != "or-opt":
                    yield first[::-1] + second[::-1] + rest


def make_problem(kind, route, cities, rng):
    fixed = [(1, 3), (3, 4), (6, 5)][: cities - 4] if route == "fixed" else ()
    if kind == "map":
        problem = Problem.from_coordinates(rng.random((cities, 2)), fixed_edges=fixed)
    else:
        matrix = rng.integers(0, 30, (cities, cities))
        problem = Problem.from_matrix(matrix + matrix.T * (kind == "matrix"), fixed_edges=fixed)
    return problem.with_route(**ROUTES[route])


def improve_random_tours(problem, count, rng, **settings):
    run = Run(problem, Solver(**settings), Budget(iterations=1), seed=1)
    tours, before = run.measure([rng.permutation(run.graph.cities) for _ in range(count)])
    improved, after = run.improve(tours)
    assert np.all(after <= before * (1 + 1e-14))
    for tour, length in zip(improved, after, strict=True):
        route = problem.check_tour(run.closure.to_route(tour))
        assert problem.length(route) == pytest.approx(length)
    return run, improved, after / before


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("kind", ["map", "matrix", "asymmetric"])
@pytest.mark.parametrize("search", SEARCHES)
def test_no_improving_move_is_left(search, kind, route):
    rng = np.random.default_rng(7)
    for cities in (4, 5, 6, 8, 12):
        problem = make_problem(kind, route, cities, rng)
        settings = {"local_search": (search, {"neighbours": None}), "candidates": "all"}
        run, tours, _ = improve_random_tours(problem, 6, rng, **settings)
        everyone = np.arange(run.graph.cities)
        costs = np.zeros((len(everyone),) * 2)
        costs[:cities, :cities] = problem.distances(everyone[:cities, None], everyone[:cities])
        for a, b in run.closure.edges:
            costs[a, b] -= 1e4
            costs[b, a] -= 1e4 * problem.symmetric
        locked = list(map(set, run.closure.edges))
        for tour in tours.tolist():
            others = np.array([tour, *neighbours(search, tour, problem.symmetric, locked)])
            lengths = costs[others, np.roll(others, -1, axis=1)].sum(axis=1)
            assert lengths[0] <= lengths.min() + 1e-9, (tour, others[lengths.argmin()])


@pytest.mark.parametrize("route", ["closed", "ends", "fixed"])
@pytest.mark.parametrize(("kind", "cities"), [("map", 3200), ("asymmetric", 150)])
@pytest.mark.parametrize("search", SEARCHES)
def test_short_lists_give_a_valid_and_shorter_tour(search, kind, cities, route):
    rng = np.random.default_rng(3)
    problem = make_problem(kind, route, cities, rng)
    *_, ratios = improve_random_tours(problem, 1, rng, local_search=search, candidates=6)
    assert ratios[0] < 0.9


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (0.1, 0), (1e12 / 3, 0), (0.1, 1e9)])
def test_ties_and_rounding_error_cause_no_loop(search, scale, shift):
    problem = Problem.from_coordinates(load("sample:grid-36").coordinates * scale + shift)
    rng = np.random.default_rng(1)
    *_, ratios = improve_random_tours(problem, 20, rng, local_search=search, candidates="all")
    assert ratios.max() < 0.8
