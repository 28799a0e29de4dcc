"""Routes, fixed and forbidden edges, warm starts and awkward numbers, through every recipe."""

import functools
import itertools
import math

import numpy as np
import pytest

import formicary
from formicary import InputError, NoTourError, Problem, solve
from formicary.plugins.engines.exact import shortest_tour

RECIPES = [recipe.name for recipe in formicary.components("recipe")]
ROUTES = [
    {},
    {"start": -1},
    {"open": True},
    {"start": -1, "open": True},
    {"end": 0},
    {"start": -1, "end": 0},
]


def routed(problem, route):
    ends = {key: at % problem.cities for key, at in route.items() if key != "open"}
    return problem.with_route(**{**route, **ends})


def full_matrix(problem):
    everyone = np.arange(problem.cities)
    return problem.distances(everyone[:, None], everyone)


def lengths_of(problem, tours):
    """From the input alone; inf for a tour that breaks the route or lacks a fixed edge."""
    tails, heads = tours, np.roll(tours, -1, axis=1)
    if problem.open:
        tails, heads = tails[:, :-1], heads[:, :-1]
    valid = np.ones(len(tours), bool)
    for city, place in ((problem.start, 0), (problem.end, -1)):
        valid &= city is None or tours[:, place] == city
    for a, b in problem.fixed_edges:
        held = ((tails == a) & (heads == b)) | (problem.symmetric & (tails == b) & (heads == a))
        valid &= held.any(axis=1)
    return np.where(valid, full_matrix(problem)[tails, heads].sum(axis=1), np.inf)


@functools.cache
def every_tour(cities):
    return np.array(list(itertools.permutations(range(cities))), np.int8)


def optimum(problem):
    return lengths_of(problem, every_tour(problem.cities)).min()


def checked(problem, recipe="auto", **options):
    result = solve(problem, recipe, **{"seed": 1, **options})
    assert sorted(result.tour) == list(range(problem.cities))
    (length,) = lengths_of(problem, np.array([result.tour]))
    assert length < np.inf
    assert result.length == pytest.approx(length, rel=1e-12, abs=0)
    return result


def random_problem(rng, cities):
    """Any kind of distances, with any route and perhaps fixed edges."""
    while True:
        order = rng.permutation(cities).tolist()
        fixed = [edge for edge in itertools.pairwise(order) if rng.random() < 0.3]
        fixed = fixed if rng.random() < 0.4 else []
        matrix = rng.integers(rng.choice([0, -40]), rng.choice([3, 100]), (cities, cities)) * 1.0
        matrix[rng.random(matrix.shape) < rng.choice([0, 0, 0.2, 0.4])] = np.inf
        kind = rng.integers(3)
        try:
            if kind == 2:
                points = rng.integers(0, rng.choice([3, 1000]), (cities, 2))
                problem = Problem.from_coordinates(points, fixed_edges=fixed)
            else:
                problem = Problem.from_matrix(
                    matrix + matrix.T if kind else matrix, fixed_edges=fixed
                )
            return routed(problem, ROUTES[rng.integers(len(ROUTES))])
        except InputError:  # the fixed edges contradict the rest
            continue


@pytest.mark.parametrize("cities", range(1, 10))
def test_auto_matches_brute_force(cities):
    rng = np.random.default_rng(cities)
    for _ in range(4 if cities == 9 else 16):
        problem = random_problem(rng, cities)
        if (best := optimum(problem)) == np.inf:
            with pytest.raises(NoTourError, match="forbidden"):
                solve(problem, seed=1, iterations=2)
        else:
            assert checked(problem, target=best).length == pytest.approx(best)


def test_auto_is_not_trapped_by_a_few_very_cheap_edges():
    matrix = [
        [0, np.inf, np.inf, -30, -8],
        [-3, 0, 2, -29, -16],
        [-6, np.inf, 0, -26, -2],
        [-13, -16, -39, 0, np.inf],
        [np.inf, -31, -38, -28, 0],
    ]
    assert checked(Problem.from_matrix(matrix).with_route(4, 0)).length == -105


@pytest.mark.parametrize("cities", range(4, 9))
def test_the_exact_tour_matches_brute_force(cities):
    rng = np.random.default_rng(100 + cities)
    for _ in range(25):
        problem = random_problem(rng, cities)
        run = formicary.Run(problem, formicary.Solver(), formicary.Budget(), seed=1)
        route = run.closure.to_route(shortest_tour(run.graph))
        assert lengths_of(problem, route[None])[0] == pytest.approx(optimum(problem))


@pytest.mark.parametrize("recipe", RECIPES)
def test_every_recipe_gives_a_valid_route(recipe):
    rng = np.random.default_rng(list(recipe.encode()))
    for cities in [*range(1, 9), 4, 5]:
        problem = random_problem(rng, cities)
        if optimum(problem) < np.inf:
            checked(problem, recipe, iterations=2)
    for sample, route in itertools.product(("uniform-24", "asymmetric-24"), ROUTES[1:]):
        checked(routed(formicary.load(f"sample:{sample}"), route), recipe, iterations=1)


@pytest.mark.parametrize("recipe", ["auto", "mmas-3opt", "acs", "a-gwo"])
def test_the_fixed_edge_of_linhp318(tsplib, recipe):
    result = checked(tsplib("linhp318"), recipe, iterations=10)
    assert 45214 <= result.length < {"auto": 46500, "mmas-3opt": 46500}.get(recipe, np.inf)


@pytest.mark.parametrize("symmetric", [True, False])
def test_fixed_edges_that_are_a_whole_tour(symmetric):
    matrix, ring = np.arange(36.0).reshape(6, 6) ** 2, [0, 2, 4, 1, 5, 3, 0]
    problem = Problem.from_matrix(
        matrix + matrix.T * symmetric, fixed_edges=itertools.pairwise(ring)
    )
    assert checked(problem, iterations=2).length == problem.length(ring[:-1])


def road_network(kind, cities, rng, *, symmetric):
    """Few roads, among which a tour is hidden."""
    if kind.endswith("streets"):
        corners = np.indices((math.isqrt(cities),) * 2).reshape(2, -1).T[rng.permutation(cities)]
        roads = abs(corners[:, None] - corners).sum(axis=2) == 1
        if kind == "closed streets":
            hidden = solve(
                Problem.from_matrix(np.where(roads, 1, np.inf)), "acs", iterations=1, seed=7
            ).tour
            roads &= rng.random(roads.shape) < 0.7
            roads[hidden, np.roll(hidden, -1)] = True
    else:
        roads, hidden = np.zeros((cities, cities), bool), rng.permutation(cities)
        extra = rng.integers(cities, size=cities)
        reach = rng.integers(2, cities if kind == "random" else 6, size=cities)
        roads[hidden, np.roll(hidden, -1)] = True
        roads[hidden[extra], hidden[(extra + reach) % cities]] = True
    weights = rng.integers(1, 100, roads.shape)
    if symmetric:
        roads, weights = roads | roads.T, weights + weights.T
    return np.where(roads, weights, np.inf)


@pytest.mark.parametrize("symmetric", [True, False])
@pytest.mark.parametrize("kind", ["random", "local", "streets", "closed streets"])
@pytest.mark.parametrize(("cities", "recipes"), [(36, ["mmas", "a-gwo"]), (324, ["auto"])])
def test_a_tour_is_found_on_sparse_roads(kind, symmetric, cities, recipes):
    matrix = road_network(kind, cities, np.random.default_rng(1), symmetric=symmetric)
    for recipe, route in itertools.product(recipes, (ROUTES[0], ROUTES[2], ROUTES[3])):
        checked(routed(Problem.from_matrix(matrix), route), recipe, iterations=2)


def test_no_tour_is_invented():
    odd_grid = road_network("streets", 25, np.random.default_rng(1), symmetric=True)
    islands = np.where(np.arange(12)[:, None] % 2 == np.arange(12) % 2, 1, np.inf)
    for matrix in (odd_grid, islands, np.full((5, 5), np.inf), [[0, 1], [np.inf, 0]]):
        with pytest.raises(NoTourError, match="no valid tour"):
            solve(Problem.from_matrix(matrix), seed=1, iterations=3)


@functools.cache
def good_start(sample, route):
    problem = routed(formicary.load(f"sample:{sample}"), ROUTES[route])
    return problem, checked(problem, "mmas-3opt", iterations=30)


@pytest.mark.parametrize("recipe", RECIPES)
def test_a_warm_start_is_never_made_worse(recipe):
    for problem, start in (good_start("uniform-30", 1), good_start("asymmetric-30", 5)):
        for budget in ({"iterations": 1}, {"time_limit": 1e-9}):
            result = checked(problem, recipe, initial_tour=start.tour, **budget)
            assert result.length <= start.length


@pytest.mark.parametrize("recipe", ["as", "eas", "ras", "mmas", "acs", "bwas"])
def test_a_warm_start_seeds_the_trails(recipe):
    class Inspector(formicary.Controller):
        def start(self, colony):
            on_tour = colony.trails.along(start.tour)
            found.append(colony.trails.values[on_tour].min() / colony.trails.values[~on_tour].max())

    (problem, start), found = good_start("uniform-30", 1), []
    settings = {"controllers": Inspector()}
    solve(problem, recipe, settings=settings, initial_tour=start.tour, iterations=1)
    assert found[0] > 1.01


@pytest.mark.parametrize(
    ("tour", "message"),
    [([0, 1, 2, 3], "missing"), ([0, 1, 2, 3, 3], "repeats"), ([1, 0, 2, 3, 4], "must start")],
)
def test_a_bad_warm_start_is_refused(tour, message):
    problem = formicary.load("sample:uniform-5").with_route(0, open=True)
    with pytest.raises(InputError, match=f"initial tour is not valid.*{message}"):
        solve(problem, initial_tour=tour)


@pytest.mark.parametrize("recipe", RECIPES)
def test_equal_repeated_and_collinear_points(recipe):
    result = checked(Problem.from_coordinates([(3, 4)] * 30), recipe)
    assert (result.length, result.stop_reason) == (0, "optimal")
    line = Problem.from_coordinates([(3 * (x % 2), 4 * (x % 2)) for x in range(50)] + [(6, 8)])
    length = checked(line, recipe, iterations=2).length
    assert length == 20 or (length > 20 and recipe != "auto")


@pytest.mark.parametrize("recipe", ["auto", "mmas", "acs", "bwas", "mmas-3opt", "acsa", "a-gwo"])
def test_the_unit_of_distance_does_not_matter(recipe):
    points = np.random.default_rng(4).random((40, 2))
    tours = [
        checked(Problem.from_coordinates(points * scale), recipe, iterations=10).tour
        for scale in (1, 1e-9, 1e-3, 1e6, 1e12)
    ]
    assert all(tour in (tours[0], [0, *tours[0][:0:-1]]) for tour in tours)


@pytest.mark.parametrize("base", [2**32, 10**12, -(10**12)])
@pytest.mark.parametrize("symmetric", [True, False])
def test_small_differences_between_large_weights_count(base, symmetric):
    small = np.random.default_rng(0).integers(0, 50, (8, 8))
    problem = Problem.from_matrix(base + small + small.T * symmetric)
    assert checked(problem, iterations=100).length == optimum(problem)
