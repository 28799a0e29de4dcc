import itertools
import pickle
import subprocess
import sys

import numpy as np
import pytest

import formicary
from formicary import Problem, Solver
from formicary.plugins.recipes import baselines, hybrids

NAMES = [recipe.name for recipe in hybrids.RECIPES + baselines.RECIPES]
POINTS = np.random.default_rng(3).random((7, 2))
ONE_WAY = np.random.default_rng(4).integers(1, 100, (7, 7)).astype(float)
AWKWARD = {
    "four cities": Problem.from_coordinates(POINTS[:4]),
    "tiny": Problem.from_coordinates(POINTS * 1e-9),
    "huge": Problem.from_coordinates(POINTS * 1e12),
    "repeated points": Problem.from_coordinates(POINTS[[0, 1, 2, 3, 0, 0, 1]]),
    "asymmetric": Problem.from_matrix(ONE_WAY),
    "forbidden edges": Problem.from_matrix(np.where(ONE_WAY % 4 == 0, np.inf, ONE_WAY)),
    "negative": Problem.from_matrix(ONE_WAY - 50),
    "open": Problem.from_coordinates(POINTS).with_route(open=True),
    "fixed ends": Problem.from_coordinates(POINTS).with_route(start=2, end=5),
    "asymmetric with fixed ends": Problem.from_matrix(ONE_WAY).with_route(start=2, end=5),
}


def brute_force(problem):
    orders = np.array(list(itertools.permutations(range(problem.cities))))
    for place, city in ((0, problem.start), (-1, problem.end)):
        orders = orders if city is None else orders[orders[:, place] == city]
    edges = problem.distances(orders, np.roll(orders, -1, axis=1))
    return edges[:, : -1 if problem.open else None].sum(axis=1).min()


@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_problems_are_solved(case):
    problem, optimum = AWKWARD[case], brute_force(AWKWARD[case])
    for name in NAMES:
        result = formicary.solve(problem, name, seed=1, iterations=300, target=optimum)
        assert result.length == problem.length(result.tour), name
        assert result.length == pytest.approx(optimum, rel=1e-9, abs=0), name


@pytest.mark.parametrize("name", NAMES)
def test_a_recipe_repeats_itself_from_a_file_or_a_pickle_and_on_two_threads(name, tmp_path):
    problem, solver = formicary.load("sample:uniform-30"), Solver.from_recipe(name)
    solver.save(tmp_path / "solver.toml")
    first = solver.solve(problem, seed=5, iterations=7)
    for copy in (solver, Solver.load(tmp_path / "solver.toml"), pickle.loads(pickle.dumps(solver))):
        again = copy.solve(problem, seed=5, iterations=7, threads=2)
        assert (again.tour, again.tours_built) == (first.tour, first.tours_built)


@pytest.mark.parametrize("name", NAMES)
def test_budgets_and_warm_starts_hold(name):
    problem = formicary.load("sample:circle-30")
    by_tours = formicary.solve(problem, name, seed=1, tours=1000)
    assert by_tours.stop_reason == "tours"
    assert by_tours.tours_built <= (2400 if "gwo" in name else 1100)  # a pack's first iteration
    assert formicary.solve(problem, name, seed=1, time_limit=0.03).stop_reason == "time_limit"
    best = np.argsort(np.arctan2(*(problem.display - problem.display.mean(axis=0)).T))
    warm = formicary.solve(problem, name, seed=1, iterations=2, initial_tour=best)
    assert warm.length == pytest.approx(problem.best_known)


@pytest.mark.parametrize("name", NAMES)
def test_the_unit_of_distance_does_not_matter(name):
    points = np.random.default_rng(1).random((25, 2))
    small, large = (
        formicary.solve(Problem.from_coordinates(points * scale), name, seed=1, iterations=4)
        for scale in (2.0**-30, 2.0**40)
    )
    assert small.length * 2.0**70 == pytest.approx(large.length)


@pytest.mark.parametrize(
    ("name", "iterations", "tours"),
    [("haaco", 1000, 10_000), ("acsa", 24, 240), ("a-gwo", 500, 100 + 75_000 + 1_000_000)],
)
def test_a_recipe_defaults_to_its_papers_budget(name, iterations, tours):
    result = formicary.solve("sample:uniform-12", name, seed=1)
    assert (result.iterations, result.tours_built) == (iterations, tours)


def test_hho_acs_starts_on_distance_alone_and_has_no_local_search():
    result = formicary.solve("sample:uniform-12", "hho-acs", seed=1)
    alpha = result.records["alpha"].values
    assert (len(alpha), alpha[0], result.settings["local_search"]) == (200, 0, [])
    assert len(set(result.records["rho"].values)) > 20
    # Each of ten hawks is tried by four ants, up to three times in each of two steps.
    assert 199 * 10 < (result.tours_built - 200 * 100) / 4 <= 199 * 60


def test_the_variant_with_3_opt_is_stronger_than_hho_acs():
    plain, stronger = (
        formicary.solve("sample:uniform-80", name, seed=1, iterations=3).length
        for name in ("hho-acs", "hho-acs-3opt")
    )
    assert stronger < 0.98 * plain


def test_haaco_turns_heterogeneous_in_iteration_six():
    found = formicary.solve("sample:uniform-12", "haaco", seed=1, iterations=6).records
    traits = np.array([found["alpha"].values, found["beta"].values])
    assert (traits[:, :5].T == [0, 10]).all()
    assert traits[:, 5].mean(axis=1) == pytest.approx([1, 5], abs=0.2)
    assert len(set(traits[0, 5])) == 10


def test_as_fa_ls_runs_a_colony_of_n_ants_for_each_firefly():
    solver = Solver.from_recipe("as-fa-ls")
    result = solver.solve("sample:uniform-12", seed=1, iterations=2)
    assert solver.iterations == 100
    assert result.tours_built == 2 * 10 * solver.controllers[0].trial_iterations * 12


def test_a_fixed_edge_is_kept(tsplib):
    problem = tsplib("linhp318")
    for name in ("a-gwo", "ga", "acsa"):
        tour = formicary.solve(problem, name, seed=1, iterations=5).tour
        assert abs(tour.index(0) - tour.index(213)) in (1, 317)


def test_deap_is_imported_only_when_used():
    code = "import sys, formicary; formicary.components(); sys.exit('deap' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
