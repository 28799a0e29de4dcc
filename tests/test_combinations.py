"""Every built-in component works with every other."""

import itertools

import numpy as np
import pytest

import formicary
from formicary import Problem, Solver

RNG = np.random.default_rng(0)
ONE_WAY = RNG.integers(1, 100, (11, 11))
MATRICES = {"symmetric": ONE_WAY + ONE_WAY.T, "asymmetric": ONE_WAY}
PROBLEMS = {shape: Problem.from_matrix(matrix) for shape, matrix in MATRICES.items()}
TIMINGS = ["every-ant", "iteration-best", "improvement", "end"]


def names(kind):
    """Without the parts for variants, which would double the time; see tests/variants."""
    found = [each for each in formicary.components(kind) if ".variants." not in each.__module__]
    return [component.name for component in found if component.__module__.startswith("formicary.")]


# Options that bring a controller's whole work into two iterations, cheaply.
FEW = {"tuner": ("hho", {"population": 2}), "steps": 1, "trial_iterations": 1}
BRIEF = {"supervised": FEW, "greedy-start": {"iterations": 1}, "heterogeneous": {"window": 1}}
CONTROLLERS = [(name, BRIEF.get(name, {})) for name in names("controller")]
CONTROLLERS.append(("supervised", {**FEW, "mode": "offline"}))
NEEDED = {"heat-map": {"values": RNG.random((11, 11))}}
SEARCHES = [(), *names("local-search")]


def check(shape, **settings):
    matrix, solver = MATRICES[shape], Solver(**settings)
    first, again = (solver.solve(PROBLEMS[shape], seed=7, iterations=2) for _ in "12")
    assert sorted(first.tour) == list(range(len(matrix))), settings
    assert first.length == matrix[first.tour, np.roll(first.tour, -1)].sum(), settings
    assert (again.tour, again.tours_built) == (first.tour, first.tours_built), settings


@pytest.mark.parametrize("shape", MATRICES)
@pytest.mark.parametrize("policy", names("pheromone"))
@pytest.mark.parametrize("rule", names("construction"))
def test_rules_policies_searches_and_controllers(rule, policy, shape):
    for search, controller in itertools.product(SEARCHES, [(), *CONTROLLERS]):
        parts = {"construction": rule, "pheromone": policy, "local_search": search}
        check(shape, **parts, controllers=controller, ants=3)


@pytest.mark.parametrize("shape", MATRICES)
@pytest.mark.parametrize("rule", names("construction"))
def test_stacks_of_controllers_with_each_engine_heuristic_and_timing(rule, shape):
    engines = ["colony", ("islands", {"colonies": 2, "interval": 1})]
    heuristics = [(name, NEEDED.get(name, {})) for name in names("heuristic")]
    rest = itertools.cycle(itertools.product(engines, heuristics, TIMINGS))
    for stack in itertools.product(CONTROLLERS, repeat=2):
        parts = dict(zip(("engine", "heuristic", "local_search_on"), next(rest), strict=True))
        check(
            shape,
            construction=rule,
            controllers=list(stack),
            local_search="or-opt",
            ants=3,
            **parts,
        )


@pytest.mark.parametrize("shape", MATRICES)
@pytest.mark.parametrize("crossover", [None, *names("crossover")])
@pytest.mark.parametrize("engine", ["wolf-pack", "genetic"])
def test_populations_crossovers_and_searches(engine, crossover, shape):
    for search, timing in itertools.product(SEARCHES, TIMINGS):
        options = {"population": 5, "crossover": crossover}
        check(shape, engine=(engine, options), local_search=search, local_search_on=timing)


@pytest.mark.parametrize("shape", MATRICES)
@pytest.mark.parametrize("policy", names("pheromone"))
def test_the_parts_for_variants_also_solve_the_plain_problem(policy, shape):
    searches = itertools.cycle(["route-moves", "group-moves", "remeasure"])
    for controller, search in zip(CONTROLLERS, searches, strict=False):
        parts = {"pheromone": policy, "local_search": search, "controllers": controller}
        check(shape, **parts, construction=("string-removal", {"steps": 20}), ants=3)
