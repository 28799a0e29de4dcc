"""Each policy's update on a 3 × 4 rectangle, whose three tours are 14, 16 and 18 long."""

import numpy as np
import pytest

from formicary import Budget, Problem, Run, Solver, solve

BOX = Problem.from_coordinates([(0, 0), (3, 0), (3, 4), (0, 4)])
ROUND, SHORT_CROSS, LONG_CROSS = [0, 1, 2, 3], [0, 1, 3, 2], [0, 2, 1, 3]


def colony_of(pheromone, problem=BOX, **settings):
    solver = Solver(pheromone=pheromone, **{"ants": 3, **settings})
    return Run(problem, solver, Budget(iterations=10), seed=1).new_colony()


def update(colony, tours, best=ROUND):
    colony.tours, colony.lengths = colony.run.measure(tours)
    (colony.best_tour,), (colony.best_length,) = colony.run.measure(best)
    colony.pheromone.update(colony)
    colony.iteration += 1


def square(colony):
    table = np.zeros((colony.graph.cities,) * 2)
    np.put_along_axis(table, colony.graph.candidates, colony.trails.values, axis=1)
    return table


def assert_trails(colony, threes, fours, fives):
    """The trails on the edges of length 3, 4 and 5, in both directions."""
    a, b, c = threes, fours, fives
    expected = [[0, a, c, b], [a, 0, b, c], [c, b, 0, a], [b, c, a, 0]]
    np.testing.assert_allclose(square(colony), expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("policy", "first"),
    [
        ("ant-system", 1 / 7),
        ("elitist", 1 / 7),
        ("rank-based", 1 / 1.4),
        ("best-worst", 1 / 1.4),
        ("max-min", 1 / 0.28),
        ("colony-system", 1 / 56),
    ],
)
def test_first_trails(policy, first):
    assert_trails(colony_of(policy), first, first, first)


def test_ant_system():
    colony = colony_of("ant-system")
    update(colony, [ROUND, SHORT_CROSS, LONG_CROSS])
    assert_trails(colony, 2 / 14 + 1 / 16, 2 / 14 + 1 / 18, 1 / 14 + 1 / 16 + 1 / 18)


def test_an_asymmetric_deposit_runs_one_way():
    matrix = np.full((4, 4), 5.0)
    matrix[[0, 1, 2, 3], [1, 2, 3, 0]] = 1
    colony = colony_of("ant-system", Problem.from_matrix(matrix))
    update(colony, [ROUND])
    assert square(colony)[0].tolist() == [0, 0.5, 0.25, 0.25]


@pytest.mark.parametrize(("weight", "extra"), [(None, 4 / 14), (2, 2 / 14)])
def test_elitist(weight, extra):
    colony = colony_of(("elitist", {"weight": weight}))
    update(colony, [LONG_CROSS])
    assert_trails(colony, 1 / 14 + extra, 1 / 14 + 1 / 18 + extra, 1 / 14 + 1 / 18)


def test_rank_based():
    colony, left = colony_of("rank-based"), 9 / 14
    update(colony, [LONG_CROSS, SHORT_CROSS])
    assert_trails(colony, left + 6 / 14 + 5 / 16, left + 6 / 14 + 4 / 18, left + 5 / 16 + 4 / 18)


def test_only_ants_ranked_below_the_limit_deposit():
    colony, left = colony_of(("rank-based", {"ranks": 2})), 9 / 14
    update(colony, [LONG_CROSS, SHORT_CROSS])
    assert_trails(colony, left + 2 / 14 + 1 / 16, left + 2 / 14, left + 1 / 16)


def test_colony_system_changes_only_the_best_tour():
    colony = colony_of("colony-system")
    update(colony, [LONG_CROSS])
    assert_trails(colony, 0.9 / 56 + 0.1 / 14, 0.9 / 56 + 0.1 / 14, 1 / 56)


def test_max_min_rewards_the_iterations_best():
    colony = colony_of(("max-min", {"rho": 0.1}))
    update(colony, [LONG_CROSS, SHORT_CROSS])
    assert_trails(colony, 9 / 14 + 1 / 16, 9 / 14, 9 / 14 + 1 / 16)


@pytest.mark.parametrize(
    ("search", "share"), [((), (1 - 0.05**0.25) / (0.05**0.25 * 2)), ("2-opt", 1 / 8)]
)
def test_max_min_limits(search, share):
    colony = colony_of(("max-min", {"rho": 0.5}), local_search=search)
    colony.trails.assign(1000)
    update(colony, [ROUND])
    assert_trails(colony, 1 / 7, 1 / 7, 1 / 7)
    for _ in range(9):
        update(colony, [ROUND])
    assert_trails(colony, 1 / 7, 1 / 7, share / 7)


@pytest.mark.parametrize(
    ("options", "search", "expected"),
    [
        ({}, (), [25, 50, 75]),
        ({"period": 30}, (), [30, 60]),
        ({"period": 30}, "2-opt", [*range(25, 76, 5), 78]),
    ],
)
def test_max_min_lets_the_best_deposit_every_u_iterations(options, search, expected):
    colony = colony_of(("max-min", {"rho": 1, **options}), local_search=search)
    update(colony, [ROUND])
    turns = []
    for iteration in range(2, 80):
        update(colony, [LONG_CROSS])
        turns += [iteration] if square(colony)[0, 1] > square(colony)[0, 2] else []
    assert turns == expected


@pytest.mark.parametrize("symmetric", [True, False])
def test_max_min_restarts_even_if_the_tour_leaves_the_candidates(symmetric):
    matrix = np.random.default_rng(1).uniform(1, 9, (12, 12))
    problem = Problem.from_matrix(matrix + matrix.T * symmetric)
    colony = colony_of(("max-min", {"rho": 0.5}), problem, candidates=5, local_search="2-opt")
    tour, level = np.arange(12), []
    assert not colony.trails.along(tour).any(axis=1).all()
    for iteration in range(1, 350):
        update(colony, [tour], best=tour)
        level += [iteration] if iteration > 1 and np.ptp(colony.trails.values) == 0 else []
    assert level == [300]


def test_best_worst_evaporates_the_worst_edges_twice():
    colony = colony_of(("best-worst", {"mutation": 0}))
    update(colony, [SHORT_CROSS, LONG_CROSS])
    assert_trails(colony, 10 / 14, 10 / 14, 8.1 / 14)


def test_best_worst_restarts_when_the_ants_agree():
    colony = colony_of(("best-worst", {"mutation": 0}))
    update(colony, [SHORT_CROSS, LONG_CROSS])
    update(colony, [ROUND, ROUND])
    assert_trails(colony, 10 / 14, 10 / 14, 10 / 14)


def test_best_worst_mutates_both_directions_by_the_stated_step():
    plain, mutant = (colony_of(("best-worst", {"mutation": rate})) for rate in (0, 1))
    for colony in (plain, mutant):
        colony.run.iteration = 2
        update(colony, [SHORT_CROSS, LONG_CROSS])
    steps = (square(mutant) - square(plain)) / (4 * 0.2 * (10 / 14) / 4)
    np.testing.assert_allclose(steps, steps.T, atol=1e-12)
    np.testing.assert_allclose(steps, steps.round(), atol=1e-12)
    assert steps.round().any()


@pytest.mark.parametrize(
    ("recipe", "gap"), [("as", 9), ("eas", 6), ("ras", 4), ("acs", 7), ("bwas", 7)]
)
def test_the_recipes_come_near_the_optimum(tsplib, recipe, gap):
    problem = tsplib("kroA100")
    gaps = [solve(problem, recipe, seed=seed, iterations=150).gap_percent for seed in range(3)]
    assert np.mean(gaps) < gap


@pytest.mark.parametrize("name", ["eil76", "kroA100"])
def test_mmas_averages_within_one_percent(tsplib, name):
    gaps = [solve(tsplib(name), "mmas", seed=seed, iterations=1000).gap_percent for seed in (1, 2)]
    assert np.mean(gaps) < 1
