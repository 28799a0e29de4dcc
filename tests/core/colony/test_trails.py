import numpy as np
import pytest

from formicary import Budget, Run, Solver, load

TOUR = np.arange(8)


@pytest.fixture
def trails():
    run = Run(load("sample:circle-8"), Solver(), Budget(iterations=1), seed=1)
    trails = run.new_colony().trails
    trails.assign(1)
    return trails


def test_the_branching_factor_falls_to_one(trails):
    assert trails.branching_factor() == 7 / 2
    trails.deposit(TOUR, 5)
    assert trails.branching_factor() == 1
    assert trails.along(TOUR).tolist() == (trails.values == 6).tolist()


def test_a_trail_never_reaches_zero(trails):
    trails.deposit(TOUR, -5)
    trails.evaporate(1)
    assert 0 < trails.values.min() <= trails.values.max() < 1e-200


@pytest.mark.parametrize(
    ("method", "arguments"),
    [
        ("assign", [np.nan]),
        ("assign", [-1]),
        ("assign", [np.ones(3)]),
        ("evaporate", [1.5]),
        ("evaporate", [np.nan]),
        ("deposit", [TOUR, np.inf]),
        ("deposit", [TOUR + 1, 1]),
        ("deposit", [TOUR[:5], 1]),
        ("blend", [TOUR, 0.5, np.nan]),
        ("blend_on_visit", [0.5, 0]),
        ("clamp", [2, 1]),
        ("clamp", [np.nan, 1]),
    ],
)
def test_a_bad_change_is_refused_whole(trails, method, arguments):
    with pytest.raises(ValueError, match=r"must|broadcast"):
        getattr(trails, method)(*arguments)
    assert (trails.values == 1).all()
