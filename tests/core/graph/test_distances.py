import numpy as np
import pytest

from formicary import Budget, Geometry, Run, Solver
from formicary.core.graph.ruler import FORMULAS
from formicary.core.problem.problem import coordinate_problem

SPHERICAL = ("geo", "haversine")
CASES = [(formula, 2) for formula in FORMULAS if formula != "matrix"]
CASES += [(formula, 3) for formula, _ in CASES if formula not in (*SPHERICAL, "att")]


def problem_of(formula, cities, axes=2):
    # Halves make the ties at which ways of rounding differ.
    points = np.random.default_rng(cities).integers(-160, 160, (cities, axes)) / 2
    points = points / 1.07 if formula in SPHERICAL else points * 7
    points[1] = points[0]
    return coordinate_problem(points, "tsplib", formula=formula, name=formula)


@pytest.mark.parametrize(("formula", "axes"), CASES)
@pytest.mark.parametrize(("cities", "open"), [(40, False), (1600, False), (1600, True)])
def test_compiled_distances_are_the_problems(formula, axes, cities, open):
    problem = problem_of(formula, cities, axes).with_route(open=open)
    graph = Run(problem, Solver(candidates=2), Budget(iterations=1), seed=1).graph
    a, b = np.arange(40)[:, None], np.arange(cities)
    tolerance = 1e-12 if formula == "haversine" else 0
    np.testing.assert_allclose(graph.distances(a, b), problem.distances(a, b), rtol=tolerance)


@pytest.mark.parametrize("formula", ["euclidean", "manhattan", "maximum-rounded", "haversine"])
@pytest.mark.parametrize(("cities", "count"), [(30, 29), (300, 200), (500, 7), (3100, 7)])
def test_the_nearest_cities_are_those_that_sorting_finds(formula, cities, count):
    problem, some = problem_of(formula, cities), np.arange(30)[:, None]
    nearest = Geometry(problem).nearest(count)[:30]
    expected = np.sort(problem.distances(some, np.arange(cities)))[:, 1 : count + 1]
    np.testing.assert_allclose(problem.distances(some, nearest), expected)
    assert not (nearest == some).any()
