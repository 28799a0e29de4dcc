"""`--plugin FILE.py`, in real processes."""

import json
import os
import subprocess
import sys

import pytest

PLUGIN = """
import formicary
from my_constants import Q0

class Mine(formicary.Construction):
    @formicary.rule
    def choose(step):
        return step.strongest() if step.random() < Q0 / 1 else step.roulette()

class MyAcs(formicary.Recipe):
    settings = {"construction": "mine", "pheromone": "colony-system", "ants": 10}

@formicary.hookimpl
def formicary_should_stop(run):
    return run.iteration == 4 and "four will do"
"""
OBSERVER = """
import formicary

class Stop:
    @formicary.hookimpl
    def formicary_should_stop(self):
        return "stopped"

formicary.register(Stop())
"""
SOLVE = ("solve", "sample:uniform-40", "--seed", "1", "--json")


@pytest.fixture
def formicary(tmp_path):
    def run(*arguments, status=0):
        command = [sys.executable, "-Bc", "from formicary.cli import main; main()", *arguments]
        environment = {**os.environ, "PYTHONSAFEPATH": "1"}  # as the installed command has it
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == status, done.stderr
        return done.stderr if status else done.stdout

    return run


@pytest.fixture
def plugin(tmp_path):
    (tmp_path / "code").mkdir()
    (tmp_path / "code" / "my_constants.py").write_text("Q0 = 0.9")
    (tmp_path / "code" / "my plugin.py").write_text(PLUGIN)
    return tmp_path / "code" / "my plugin.py"


def test_solve_follows_each_edit_of_the_file(formicary, plugin):
    def tour(*arguments):
        return json.loads(formicary(*SOLVE, "--plugin", plugin, *arguments))["tour"]

    first = tour("--recipe", "my-acs")
    assert first == tour("--recipe", "acs")
    written = plugin.stat()
    plugin.write_text(PLUGIN.replace("Q0 / 1", "Q0 / 2"))
    os.utime(plugin, ns=(written.st_atime_ns, written.st_mtime_ns))  # the same size and time
    assert tour("--recipe", "my-acs") == tour("--recipe", "acs", "--set", "q0=0.45") != first


def test_workers_get_its_components_and_hooks(formicary, plugin):
    arguments = "compare --recipes my-acs,acs --instances sample:uniform-40 --runs 2 --jobs 2"
    printed = formicary(*arguments.split(), "--iterations", "9", "--json", "--plugin", plugin)
    runs = json.loads(printed)["runs"]
    assert [run["stop_reason"] for run in runs] == ["four will do"] * 4
    assert [run["tour"] for run in runs[:2]] == [run["tour"] for run in runs[2:]]


def test_namesakes_in_two_folders_both_load_and_a_file_may_register_for_itself(
    formicary, plugin, tmp_path
):
    (tmp_path / plugin.name).write_text(OBSERVER)
    printed = formicary(*SOLVE, "--recipe", "my-acs", "--plugin", plugin, "--plugin", plugin.name)
    assert json.loads(printed)["stop_reason"] == "stopped"
    assert "from script" in formicary("show", "mine", "--no-plugins", "--plugin", plugin)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (None, "No such file"),
        ("x = 1", "bad.py defines no component and no hook"),
        ("\n\ndef f(:", "line 3"),
        ("\n1 / 0", "bad.py, line 2: ZeroDivisionError"),
        ("raise SystemExit(0)", "SystemExit"),
        ("def formicary_run_started(run): pass", "lacks the @formicary.hookimpl mark"),
    ],
)
def test_a_bad_file_is_an_error_without_a_traceback(formicary, tmp_path, source, message):
    if source:
        (tmp_path / "bad.py").write_text(source)
    printed = formicary("list", "--plugin", "bad.py", status=2)
    assert message in printed
    assert "Traceback" not in printed
