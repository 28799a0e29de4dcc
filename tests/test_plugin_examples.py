"""The example plugins: short, on the public interface alone, and doing what they say."""

import re
import runpy
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import formicary
from formicary import Solver
from formicary.cli import main
from formicary.core.components import catalogue
from formicary.testing import check_component

ROOT = Path(__file__).parents[1]
FILES = sorted((ROOT / "examples" / "plugins").glob("*.py"))
KIT_FILES = sorted((ROOT / "examples" / "kit").glob("*.py"))
PROBLEM = formicary.load("sample:uniform-30")
pytestmark = pytest.mark.filterwarnings("error::formicary.FormicaryWarning")


def defined(stem, folder="plugins"):
    """The file's first component."""
    names = runpy.run_path(ROOT / "examples" / folder / f"{stem}.py", run_name=stem)
    classes = [each for each in names.values() if isinstance(each, type)]
    return next(each for each in classes if each.__module__ == stem)


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_each_is_short_public_sound_and_runs_as_its_docstring_says(file, monkeypatch):
    source = file.read_text("utf-8")
    assert len([line for line in source.splitlines() if line.strip()]) <= 30
    assert not re.search(r"from formicary|formicary\.(core|plugins|tuners)|\._", source)
    check_component(defined(file.stem), iterations=3)
    assert_command_runs(source, monkeypatch)


def assert_command_runs(source, monkeypatch):
    monkeypatch.setattr(catalogue, "_catalogue", catalogue.Catalogue())
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.chdir(ROOT)
    command = shlex.split(re.search(r"^formicary (solve .*)", source, re.M)[1])
    done = CliRunner().invoke(main, [*command, "--iterations", "2"])
    assert done.exit_code == 0, done.output


def test_only_the_cranky_ants_avoid_a_strong_trail():
    on_trail = []

    class OneTrail(formicary.Pheromone):
        def start(self, colony):
            colony.trails.deposit(colony.graph.greedy_tour, 1e9)

        def update(self, colony):
            strong = colony.trails.along(colony.graph.greedy_tour)
            on_trail.extend(strong[colony.trails.along(tour)].mean() for tour in colony.tours)

    cranky = defined("cranky_ants")(share=0.3)
    solver = Solver(construction=cranky, pheromone=OneTrail, ants=10, candidates="all")
    solver.solve(PROBLEM, seed=1, iterations=1)
    assert max(on_trail[:3]) < 0.2
    assert min(on_trail[3:]) == 1


def test_alpha_and_beta_follow_the_falling_entropy():
    solver = Solver(pheromone="ant-system", controllers=[defined("entropy_control")])
    records = solver.solve(PROBLEM, seed=1, iterations=20).records
    entropy, alpha, beta = (records[name].values for name in ("entropy", "alpha", "beta"))
    assert entropy[0] == pytest.approx(1)
    assert entropy[-1] < 0.6
    assert alpha == pytest.approx(1.5 - 0.5 * entropy)
    assert beta == pytest.approx(2 + 3 * entropy)


def test_population_trails_hold_a_fixed_number_of_tours():
    solver = Solver(pheromone=defined("population_trails")(size=3, highest=4), candidates="all")
    trails = solver.solve(PROBLEM, seed=1, iterations=10, diagnostics=True).trails
    tours_per_edge = trails.strength - 1 / 29
    assert tours_per_edge == pytest.approx(np.rint(tours_per_edge))
    assert tours_per_edge.sum() == pytest.approx(4 * 2 * 30)


def test_the_scipy_tuner_finds_the_bottom_of_a_bowl():
    tuner, costs = defined("scipy_tuner")(population=12), []

    def bowl(point):
        costs.append(((point - [1, -2]) ** 2).sum())
        return costs[-1]

    tuner.start(np.full(2, -5.0), np.full(2, 5.0), np.random.default_rng(0))
    for progress in np.linspace(0, 1, 25):
        tuner.step(bowl, progress)
    assert min(costs) < 1e-4


def test_the_deap_crossover_alone_improves_a_pack():
    def length(crossover):
        pack = ("wolf-pack", {"crossover": crossover, "tries": 0, "population": 30})
        return Solver(engine=pack).solve(PROBLEM, seed=1, iterations=30).length

    assert length(defined("deap_crossover")) < 0.85 * length(None)


@pytest.mark.parametrize("file", KIT_FILES, ids=lambda file: file.stem)
def test_a_kit_example_is_short_public_and_runs_as_its_docstring_says(file, monkeypatch):
    source = file.read_text("utf-8")
    assert len(source.splitlines()) <= 60
    assert not re.search(r"formicary\.(core|plugins|tuners|localsearch)|\._", source)
    check_component(defined(file.stem, "kit"), iterations=3)
    assert_command_runs(source, monkeypatch)


def test_or_3opt_goes_beyond_or_opt():
    def colony_with(search):
        solver = Solver(local_search=search, ants=50)
        return solver.start("sample:uniform-200", seed=1).colony

    mine, plain = colony_with(defined("or_3opt", "kit")), colony_with("or-opt")
    plain.iterate()
    assert mine.run.improve(plain.tours)[1].mean() < 0.99 * plain.lengths.mean()


def test_wary_ants_avoid_the_marked_edges():
    colony = Solver(construction=defined("negative_pheromone", "kit")).start(PROBLEM, seed=1).colony
    marked = colony.trails.along(colony.graph.greedy_tour)

    def share_taken():
        return np.mean([marked[colony.trails.along(tour)].mean() for tour in colony.walk()])

    before = share_taken()
    colony.trails_named("no-entry").assign(100.0 * marked)
    assert share_taken() < before / 3


def test_a_wider_beam_builds_shorter_tours():
    def mean_length(width):
        search = Solver(construction=defined("beam_ants", "kit")(width=width)).start(
            PROBLEM, seed=1
        )
        search.step()
        return search.colony.lengths.mean()

    assert mean_length(10) < 0.97 * mean_length(1)
