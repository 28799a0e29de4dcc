import os
import signal
import sys
import threading
import warnings
from pathlib import Path

import numpy as np
import pytest

from formicary.core.components import registry
from formicary.core.components.hooks import hookimpl
from formicary.core.components.kinds import Controller
from formicary.core.errors import FormicaryWarning, SettingError
from formicary.core.problem.problem import Problem
from formicary.core.solving.budget import Budget
from formicary.core.solving.solver import Solver
from formicary.experiments import Comparison, compare
from formicary.experiments.running import plan, solvers
from formicary.experiments.running.jobs import Job, perform
from formicary.experiments.running.progress import Estimate
from formicary.formats.loading import load

SMALL = ["sample:uniform-20", "sample:asymmetric-12"]
QUIET = {"iterations": 5, "progress": False}


class Saboteur(Controller):
    seed: int
    how: str

    def start(self, colony):
        print("a plugin may print")
        if colony.run.seed == self.seed:
            {
                "raise": lambda: 1 / 0,
                "exit": lambda: sys.exit(3),
                "vanish": lambda: os._exit(7),
                "kill": lambda: os.kill(os.getpid(), signal.SIGKILL),
            }[self.how]()


class Steer(Controller):
    how: object

    def before_iteration(self, colony):
        colony.parameters["beta"] = self.how(colony.run.iteration)


class Stop:
    @hookimpl
    def formicary_should_stop(self, run):
        return "enough" if run.iteration == 4 else None


def outcomes(comparison):
    return [(run.instance, run.recipe, run.seed, run.length, run.tour) for run in comparison.runs]


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    folder = tmp_path_factory.mktemp("serial")
    return compare(["mmas", "acs"], SMALL, runs=3, seed=5, out=folder, **QUIET), folder


def test_each_run_is_the_one_that_solve_gives_for_its_seed(serial):
    comparison, _ = serial
    assert len(comparison.runs) == 12
    for run in comparison.runs:
        result = Solver.from_recipe(run.recipe).solve(run.instance, seed=run.seed, iterations=5)
        stored, direct = run.to_dict(), result.to_dict()
        for each in (stored, direct):
            each["seconds"], each["history"] = 0, [{**s, "seconds": 0} for s in each["history"]]
        assert stored == {**direct, "run": run.number, "versions": run.versions}
        assert {"formicary", "numba", "python"} <= set(run.versions)


def test_a_seed_depends_only_on_the_base_seed_and_the_number(serial):
    assert {(run.number, run.seed) for run in serial[0].runs} == {
        (number, plan.run_seed(5, number)) for number in (1, 2, 3)
    }
    assert len({plan.run_seed(base, n) for base in range(20) for n in range(1, 101)}) == 2000
    assert plan.run_seed(0, 1) == 0x5FECEB66 + 1  # the SHA-256 of "0" starts with these digits


def test_two_jobs_in_another_order_give_the_same_runs(serial):
    parallel = compare(["acs", "mmas"], SMALL[::-1], runs=3, seed=5, jobs=2, **QUIET)
    assert sorted(outcomes(parallel)) == sorted(outcomes(serial[0]))


def test_more_runs_and_recipes_add_only_what_is_missing(serial):
    before, folder = serial
    after = compare(["acs", "as"], SMALL, runs=4, seed=5, out=folder, **QUIET)
    assert len(after.runs) == 16
    assert set(before.select(recipe="acs")) < set(after.runs)  # their very seconds are the same
    assert len(Comparison.load(folder).runs) == 12 + 2 + 8
    assert len(compare("acs", SMALL[0], runs=2, seed=5, out=folder, **QUIET).runs) == 2


def test_changed_settings_are_refused(serial):
    changed = Solver.from_recipe("mmas").with_settings({"rho": 0.3})
    with pytest.raises(SettingError, match=r"pheromone.rho was 0.02 and is now 0.3"):
        compare(changed, SMALL, seed=5, out=serial[1], **QUIET)
    with pytest.raises(SettingError, match="metric of sample:uniform-20 was euclidean"):
        compare("mmas", SMALL[0], seed=5, metric="manhattan", out=serial[1], **QUIET)


def test_a_plugin_that_raises_or_crashes_fails_its_run_alone(capfd):
    errors = {
        "raise": "'saboteur' failed: ZeroDivisionError",
        "exit": "SystemExit: 3",
        "vanish": "crashed (exit status 7)",
        "kill": "crashed (killed by SIGKILL)",
    }
    seed = plan.run_seed(0, 2)
    recipes = {how: Solver(controllers=[Saboteur(seed=seed, how=how)]) for how in errors}
    with pytest.warns(FormicaryWarning, match="A run of .* failed"):
        comparison = compare(recipes, SMALL[0], runs=3, jobs=2, **QUIET)
    assert [run.number for run in comparison.runs] == [1, 3] * 4
    for failure, (how, error) in zip(comparison.failures, errors.items(), strict=True):
        assert (failure.recipe, failure.number, failure.seed) == (how, 2, seed)
        assert error in failure.error
    assert "in start" in comparison.failures[0].traceback
    assert "Failed runs" in comparison.report()
    assert capfd.readouterr().out == ""


def test_hooks_a_time_limit_and_diagnostics_reach_the_run(request):
    solver = Solver(controllers=[Steer(how=lambda iteration: 3.0)])
    hook = registry.register(Stop())
    request.addfinalizer(lambda: registry.unregister(hook))
    [run] = compare(solver, SMALL[0], runs=1, time_limit=50, diagnostics=True, progress=False).runs
    assert (run.stop_reason, run.iterations) == ("enough", 4)
    assert run.to_dict()["budget"] == {"time_limit": 50}
    assert set(run.records["beta"].values.flat) == {3.0}
    assert len(run.records["branching_factor"].values) == 4
    assert len(run.trails.first) == len(run.trails.strength) > 0
    assert run.history[-1].length == run.length


def test_a_function_among_the_options_is_part_of_a_recipe():
    def code(how):
        return solvers.identity(Solver(controllers=[Steer(how=how)]))[1]

    assert code(lambda i: 2.0) == code(lambda i: 2.0)
    assert code(lambda i: 2.0) != code(lambda i: 3.0)


def test_a_solver_that_cannot_be_sent_is_refused_before_anything_is_stored(tmp_path):
    solver = Solver(controllers=[Steer(how=threading.Lock().acquire)])
    with pytest.raises(SettingError, match="cannot be sent to a worker"):
        compare(solver, SMALL, out=tmp_path / "runs", **QUIET)
    assert not (tmp_path / "runs").exists()


def test_a_worker_with_another_version_refuses():
    job = Job("a", "x", 1, 1, Budget(1), False, {"formicary": "0.0.0"})
    assert "was started with 0.0.0" in perform(job, b"", b"").outcome.error


def test_namesakes_are_told_apart_and_repeats_are_dropped(tmp_path):
    assert list(plan.name_solvers([Solver(), Solver(ants=3), "as"])) == [
        "custom",
        "custom (2)",
        "as",
    ]
    paths = [tmp_path / "a" / "stops.csv", tmp_path / "b" / "stops.csv"]
    for width, path in enumerate(paths, start=1):
        path.parent.mkdir()
        path.write_text(f"x,y\n0,0\n{width},0\n0,1\n")
    with pytest.warns(FormicaryWarning, match="stops is given twice"):
        assert list(plan.name_problems([*paths, paths[0]], None)) == ["stops", str(paths[1])]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"runs": 0}, "runs must be a whole number of at least 1, not 0"),
        ({"runs": 2.5}, "runs must"),
        ({"seed": -1}, "seed must"),
        ({"jobs": 0}, "jobs must"),
        ({"iterations": True}, "iterations must"),
        ({"time_limit": float("nan")}, "time_limit must"),
        ({"jobs": 2, "scheduler": "tcp://127.0.0.1:1"}, "not both"),
        ({"recipes": []}, "at least one recipe"),
        ({"recipes": ["mmsa"]}, "Did you mean 'mmas'"),
        ({"recipes": {"": "as"}}, "a name of its own"),
        ({"instances": np.zeros((4, 2))}, "a Problem, not ndarray"),
        ({"instances": Problem.from_coordinates([[0, 0]]), "metric": "manhattan"}, "already"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(SettingError, match=message):
        compare(**{"recipes": "as", "instances": SMALL, **options})


def test_unequal_budgets_are_pointed_out():
    with warnings.catch_warnings():
        warnings.simplefilter("error", FormicaryWarning)
        with pytest.raises(FormicaryWarning, match="may be unequal"):
            compare(["as", "acs"], SMALL)


def test_the_time_remaining_leaves_out_the_first_run():
    estimate = Estimate(10, 5, iter([0, 30, 32]).__next__)
    estimate.advance()
    estimate.advance()
    assert str(estimate) == "12 of 15 runs, 0:00:06 remaining"


def test_a_store_of_format_1_still_opens():
    comparison = Comparison.load(Path(__file__).parent / "format-1")
    assert (comparison.recipes, comparison.seed, len(comparison.runs)) == (("mmas", "haaco"), 1, 8)
    for run in comparison.runs:
        assert load(run.instance).length(run.tour) == pytest.approx(run.length)
        assert run.seed == plan.run_seed(1, run.number)
        assert run.history[-1].length == run.length
        assert run.trails.strength.min() > 0
    assert comparison.runs[-1].records["alpha"].values.shape == (8, 10)
    assert "sample:grid-9" in comparison.report("markdown")
