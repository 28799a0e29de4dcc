"""One city of each group, against brute force."""

import itertools

import numpy as np
import pytest

import formicary
from formicary import InputError, Problem, Solver


def make(seed, cities, groups, start=None):
    rng = np.random.default_rng(seed)
    d = rng.integers(1, 99, (cities, cities))
    d, names = d + d.T if seed % 2 else d, rng.permutation(np.arange(cities) % groups)
    np.fill_diagonal(d, 0)
    variant = ("generalised", {"groups": names})
    return formicary.load(Problem.from_matrix(d), variant=variant, start=start), d, names


def length(d, tour):
    return d[tour, np.roll(tour, -1)].sum()


def choices(names, order):
    return itertools.product(*(np.flatnonzero(names == group) for group in order))


@pytest.mark.parametrize("start", [None, 3])
@pytest.mark.parametrize("seed", range(10))
def test_auto_finds_the_optimum(seed, start):
    groups = 1 + seed % 5
    problem, d, names = make(seed, 11, groups, start)
    tours = (t for order in itertools.permutations(range(groups)) for t in choices(names, order))
    best = min(length(d, list(tour)) for tour in tours if start in (None, *tour))
    result = formicary.solve(problem, seed=seed, iterations=15)
    assert sorted(names[result.tour]) == list(range(groups))
    assert result.length == length(d, result.tour) == best
    assert start in (None, result.tour[0])


@pytest.mark.parametrize("seed", range(8))
def test_group_moves_leave_no_better_city_or_place(seed):
    problem, d, names = make(seed, 16, 7)
    run = Solver(local_search="group-moves").start(problem, seed=seed).run
    (order,), (found,) = run.improve(run.rng.permutation(16))
    tour = run.graph.lay_out(order).tolist()
    assert found == min(length(d, list(other)) for other in choices(names, names[tour]))
    for city, place in itertools.product(range(16), range(7)):
        rest = [other for other in tour if names[other] != names[city]]
        assert length(d, [*rest[:place], city, *rest[place:]]) >= found


def test_violations_name_the_group_and_a_blank_stands_alone():
    cities = Problem.from_coordinates(np.arange(10).reshape(5, 2))
    problem = formicary.load(cities, variant=("generalised", {"groups": ["", "a", "a", "b", None]}))
    assert problem.violations([0, 2, 3, 4]) == []
    assert problem.violations([0, 1, 2]) == [
        "The tour visits 2 of group 'a', not one city.",
        "The tour visits none of group 'b', not one city.",
        "The tour is missing city 5.",
    ]
    with pytest.raises(InputError, match="each of the 5 cities"):
        formicary.load(cities, variant=("generalised", {"groups": [1, 2]}))
