"""Recipes, checkpoints, comparisons, tuning and plots on each variant."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import formicary
from formicary import FormicaryWarning, InputError, SettingError, Solver, kit
from formicary.experiments import Comparison, plots
from formicary.testing import check_component

HYBRIDS = ["hho-acs", "haaco", "acsa", "as-fa-ls", "a-gwo"]
RECIPES = [r.name for r in formicary.components("recipe") if r.__module__.startswith("formicary.")]
KINDS = ["loads", "windows", "groups"]
pytestmark = pytest.mark.filterwarnings("ignore:.* runs with .* in place of")


@pytest.mark.parametrize("recipe", RECIPES)
def test_a_recipe_gives_a_true_answer_or_says_so_before_the_run(neighbours, recipe):
    class Seen(list):
        @formicary.hookimpl
        def formicary_run_started(self):
            self.append(None)

        @formicary.hookimpl
        def formicary_best_improved(self, run, tour, length):
            self.append(run.problem.length(tour) - length)

    for problem in neighbours.values():
        seen, refusal = Seen(), ""
        try:
            result = formicary.solve(problem, recipe, seed=1, iterations=2, observers=[seen])
        except SettingError as error:
            refusal = str(error)
        if refusal:
            assert "does not work on the variant" in refusal
            assert not seen
            assert recipe not in HYBRIDS
        else:
            assert result.length == problem.length(problem.check_tour(result.tour))
            assert np.abs(seen[1:]).max() < 1e-9


def test_a_recipes_moves_give_way_and_named_ones_are_refused(neighbours):
    problem = neighbours["loads"]
    with pytest.warns(FormicaryWarning, match="haaco runs with route-moves in place of 3-opt"):
        result = formicary.solve(problem, "haaco", iterations=1)
    assert [search["name"] for search in result.settings["local_search"]] == ["route-moves"]
    for settings, cause in (
        ({"local_search": "or-opt"}, "'or-opt' .* plain tour length.*local_search=route-moves"),
        ({"engine": ("genetic", {"crossover": "eax"})}, "crossover 'eax' does not work"),
        ({"local_search": "group-moves"}, "'group-moves' does not work"),
    ):
        for recipe in ("haaco", "auto"):
            with pytest.raises(SettingError, match=cause):
                formicary.solve(problem, recipe, settings={"controllers": (), **settings})
    with pytest.raises(SettingError, match=r"kit.Improver assumes plain tour length"):
        kit.Improver(Solver().start(problem).run)


def test_a_subclass_gets_neither_the_recipe_nor_the_moves_of_its_base(neighbours):
    class Squared(type(neighbours["loads"].variant)):
        cost = formicary.rule(lambda plan: plan.length**2)

    problem = formicary.load(neighbours["loads"], variant=Squared)
    result = formicary.solve(problem, seed=1, iterations=2)
    assert result.settings["name"] == "any-variant"
    assert result.length == pytest.approx(neighbours["loads"].length(result.tour) ** 2)


def test_trails_lie_along_the_routes(neighbours):
    search = Solver(candidates="all").start(neighbours["windows"], seed=1)
    graph, trails = search.run.graph, search.colony.trails
    trails.assign(1)
    trails.deposit(graph.greedy_tour, 1)
    tour = graph.lay_out(graph.greedy_tour)
    cities, slots = np.nonzero(trails.values > 1)
    assert len(tour) > graph.cities
    assert set(zip(cities, graph.candidates[cities, slots], strict=True)) == set(
        zip(tour, np.roll(tour, -1), strict=True)
    )
    assert (trails.along(graph.greedy_tour) == (trails.values > 1)).all()


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("routing", "windows"),
        ("string-removal", "windows"),
        ("route-moves", "windows"),
        ("generalised", "groups"),
        ("group-moves", "groups"),
        ("wolf-pack", "loads"),
    ],
)
def test_the_built_in_parts_keep_their_contract(neighbours, name, kind):
    check_component(name, problem=neighbours[kind], iterations=2)


@pytest.mark.parametrize("recipe", ["auto", "hho-acs", "a-gwo"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_resumed_search_and_threads_change_nothing(neighbours, kind, recipe, tmp_path):
    def trace(result):
        return result.tour, result.tours_built, [step.length for step in result.history]

    problem, solver = neighbours[kind], Solver.from_recipe(recipe)
    search = solver.start(problem, seed=3, iterations=4)
    search.step(2)
    search.save(tmp_path / "saved")
    whole = solver.solve(problem, seed=3, iterations=4, threads=2)
    assert trace(formicary.resume(tmp_path / "saved").finish()) == trace(whole)
    with pytest.raises(InputError, match="belongs to another problem"):
        formicary.resume(tmp_path / "saved", problem=formicary.load(problem, variant="none"))


@pytest.mark.parametrize("kind", ["windows", "groups"])
def test_a_checkpoint_of_format_1_goes_on(neighbours, kind):
    search = formicary.resume(Path(__file__).parent / "checkpoints-format-1" / kind)
    assert search.run.iteration == 2
    assert search.run.problem.fingerprint == neighbours[kind].fingerprint
    result = search.finish()
    assert (result.iterations, result.length) == (4, neighbours[kind].length(result.tour))


def test_a_checkpoint_of_a_function_needs_its_problem(tmp_path):
    problem = formicary.load("sample:grid-16", variant=lambda tour: tour @ np.arange(16))
    search = Solver(ants=2).start(problem, seed=1, iterations=2)
    search.save(tmp_path / "saved")
    with pytest.raises(InputError, match="holds a function"):
        formicary.resume(tmp_path / "saved")
    assert (
        formicary.resume(tmp_path / "saved", problem=problem).finish().tour == search.finish().tour
    )


@pytest.mark.parametrize("kind", KINDS)
def test_a_warm_start_is_never_lost(neighbours, kind):
    good = formicary.solve(neighbours[kind], seed=1, iterations=5)
    poor = Solver(ants=1, beta=0).solve(neighbours[kind], iterations=1, initial_tour=good.tour)
    assert poor.length <= good.length + 1e-9


def test_a_comparison_stores_resumes_and_draws_every_kind(neighbours, tmp_path):
    weights = np.arange(16)
    own = formicary.load("sample:grid-16", variant=lambda tour: tour @ weights)
    problems, asked = {**neighbours, "own": own}, {"runs": 1, "iterations": 2, "progress": False}
    made = formicary.compare(["auto", "haaco"], problems, out=tmp_path, **asked)
    stored = Comparison.load(tmp_path)
    assert (len(stored.runs), made.failures) == (8, ())
    for run in stored.runs:
        assert run.length == problems[run.instance].length(run.tour)
        assert run.to_dict()["routes"] == problems[run.instance].routes(run.tour)
    instance, run = stored.design.instances[0], stored.select(instance="loads")[0]
    colours = {line.get_color() for line in plots.tour(instance, run.tour).lines}
    assert len(colours) == len(run.to_dict()["routes"]) + 1
    problems["loads"] = formicary.load(problems["loads"], capacity=21)
    with pytest.raises(formicary.FormicaryError, match="loads"):
        formicary.compare(["auto", "haaco"], problems, out=tmp_path, **asked)


def test_a_tuning_tries_only_what_suits_the_variant(neighbours):
    problems = {kind: neighbours[kind] for kind in ("loads", "windows")}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FormicaryWarning)
        tuning = formicary.tune(
            "mmas-3opt", problems, iterations=1, max_runs=12, runs=1, structure=True, progress=False
        )
    offered = str(tuning.to_dict()["space"])
    assert "route-moves" in offered
    assert not any(name in offered for name in ("3-opt", "focused", "group-moves"))


def test_a_problem_keeps_its_own_copy_of_the_data_in_whatever_form(tmp_path):
    def load(demands):
        return formicary.load(
            "sample:grid-4", variant=("routing", {"demands": demands}), capacity=3
        )

    given = np.array([0, 1, 2, 3])
    problems = [load(each) for each in (given, [0.0, 1, 2, 3], pd.Series(given), range(4))]
    given[1] = 3
    assert len({problem.fingerprint for problem in problems}) == 1
    assert load(given).fingerprint != problems[0].fingerprint
    for problem in problems:
        Solver().start(problem).save(tmp_path / "saved")
        assert formicary.resume(tmp_path / "saved").run.problem.fingerprint == problem.fingerprint
