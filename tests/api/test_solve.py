import contextlib
import json
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from click.testing import CliRunner

import formicary
from formicary.cli import main

INPUTS = Path(os.environ.get("FORMICARY_DATA", "nowhere")).parent / "inputs"
CASES = json.loads((INPUTS / "cases.json").read_bytes()) if (INPUTS / "cases.json").exists() else []
SAMPLE = "sample:uniform-30"
BOX = "name,x,y\nÅ,0,0\nC,3,4\nB,3,0\n東,0,4\n"
COMMAND = [sys.executable, "-c", "from formicary.cli import main; main()", "solve"]
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and terminals")


def run(*arguments):
    return CliRunner().invoke(main, ["solve", *map(str, arguments)])


def solved(*arguments):
    outcome = run(*arguments, "--json")
    assert outcome.exit_code == 0, outcome.output
    return json.loads(outcome.stdout, parse_constant=pytest.fail)


@pytest.fixture
def box(tmp_path):
    (tmp_path / "box.csv").write_text(BOX, encoding="utf-8")
    return tmp_path / "box.csv"


@pytest.mark.skipif(not CASES, reason="needs inputs/cases.json beside FORMICARY_DATA")
@pytest.mark.parametrize("case", CASES, ids=[case["file"] for case in CASES])
def test_files_as_users_bring_them(case):
    arguments = [INPUTS / case["file"], "--seed", 1, *case["args"]]
    if "length" in case:
        result = solved(*arguments)
        assert result["length"] == pytest.approx(case["length"], rel=1e-9)
        assert result["best_known"] is None
    else:
        outcome = run(*arguments)
        assert (outcome.exit_code, outcome.stdout) == (2, "")
        assert any(word in outcome.stderr.lower() for word in case["error_mentions_one_of"])


@pytest.mark.parametrize(
    ("table", "options", "length"),
    [
        ("x,y\n5,5\n", [], 0),
        ("x,y\n0,0\n3,4\n", ["--open"], 5),
        ("x,y\n0,0\n3e-9,4e-9\n0,4e-9\n3e-9,0\n0,0\n", [], 14e-9),
        ("x,y\n2,0\n0,0\n9,0\n5,0\n7,0\n", ["--start", 4, "--open"], 13),
        (",a,b,c,d\na,0,-1,9,9\nb,9,0,-2,9\nc,9,9,0,-3\nd,4,9,9,0\n", [], -2),
        (",a,b,c,d\na,0,1,inf,inf\nb,1,0,2,inf\nc,inf,2,0,3\nd,inf,inf,3,0\n", ["--end", "a"], 6),
    ],
)
def test_awkward_tables(tmp_path, table, options, length):
    (tmp_path / "table.csv").write_text(table)
    found = solved(tmp_path / "table.csv", "--iterations", 20, *options)["length"]
    assert found == pytest.approx(length, rel=1e-9, abs=0)


def test_the_json_object():
    result = solved("sample:grid-16", "--recipe", "acs", "--seed", 4, "--iterations", 2)
    same = formicary.solve("sample:grid-16", "acs", seed=4, iterations=2)
    assert result.pop("seconds") > 0
    assert result.pop("history")[-1]["length"] == same.length
    assert result == {
        "instance": "sample:grid-16",
        "cities": 16,
        "recipe": "acs",
        "chosen_recipe": "acs",
        "seed": 4,
        "length": same.length,
        "tour": same.tour,
        "labels": None,
        "walk": None,
        "variant": None,
        "routes": None,
        "schedule": None,
        "best_known": 160,
        "gap_percent": pytest.approx(same.length / 1.6 - 100),
        "lower_bound": None,
        "max_gap_percent": None,
        "iterations": 2,
        "tours_built": 20,
        "stop_reason": "iterations",
        "settings": formicary.Solver.from_recipe("acs").settings(),
        "budget": {"iterations": 2},
        "best_parameters": {},
    }


def test_the_summary_gives_the_route_by_label(box):
    lines = run(box, "--start", "B", "--end", "C", "--seed", 9, "--iterations", 2).stdout
    assert "seed        9\nlength      10\n" in lines
    assert "route       B -> Å -> 東 -> C\n" in lines


def test_a_label_that_the_terminal_lacks_is_escaped(box):
    arguments = ["solve", str(box), "--iterations", "1"]
    assert "\\u6771" in CliRunner(charset="cp1252").invoke(main, arguments).stdout


@pytest.mark.parametrize("recipe", ["auto", "mmas", "acs", "haaco"])
def test_set(recipe):
    pairs = "ants=3 candidates=5 alpha=2 beta=.5 rho=0.3 local_search=2-opt,or-opt or-opt.segment=2"
    options = [f"--set={pair}" for pair in pairs.split()]
    settings = solved(SAMPLE, "--recipe", recipe, "--iterations", 2, *options)["settings"]
    assert (settings["ants"], settings["candidates"], settings["pheromone"]["rho"]) == (3, 5, 0.3)
    assert (settings["construction"]["alpha"], settings["construction"]["beta"]) == (2, 0.5)
    assert [search.get("segment") for search in settings["local_search"]] == [None, 2]


def test_set_words_and_q0():
    options = ["--set=q0=0.5", "--set=candidates=all", "--set=local_search=none", "--iterations=1"]
    settings = solved(SAMPLE, "--recipe=acsa", *options)["settings"]
    assert (settings["construction"]["q0"], settings["candidates"]) == (0.5, "all")
    assert settings["local_search"] == []


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--recipe=mmas", "--set=q0=0.9"], "construction=pseudo-random"),
        (["--recipe=acs", "--set=q0="], "q0 must be a number, not ''"),
        (["--set=ants"], "KEY=VALUE"),
        (["--set=beta=high"], "beta must be a number, not 'high'"),
        (["--recipe=missing.toml"], "missing.toml"),
        (["--start=31"], "not a city"),
        (["--output=tour.doc"], "names no format"),
        (["--output=missing/a.tour"], "missing"),
        (["--plot=a.doc"], ".png"),
        (["--initial-tour=missing.tour"], "missing.tour"),
    ],
)
def test_a_mistake_is_one_line_before_the_run(options, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = run(SAMPLE, *options)
    assert (outcome.exit_code, outcome.stdout, outcome.stderr.count("\n")) == (2, "", 1)
    assert message in outcome.stderr


def test_the_problems_own_file_is_safe(box):
    assert run(box, "--output", box).exit_code == 2
    assert box.read_text(encoding="utf-8") == BOX


@pytest.mark.parametrize("name", ["best.tour", "best.csv"])
def test_an_output_serves_as_a_warm_start(tmp_path, name):
    first = solved(SAMPLE, "--iterations", 20, "--output", tmp_path / name)
    again = solved(SAMPLE, "--recipe=ga", "--iterations=1", "--initial-tour", tmp_path / name)
    assert again["tour"] == first["tour"]


def test_plot(box, tmp_path):
    solved(box, "--iterations", 2, "--plot", tmp_path / "box.svg")
    assert "<svg" in (tmp_path / "box.svg").read_text(encoding="utf-8")


@posix_only
def test_a_terminal_gets_a_progress_bar():
    import pty

    reader, terminal = pty.openpty()
    process = subprocess.Popen(
        [*COMMAND, SAMPLE, "--recipe=mmas", "--time-limit=0.6", "--json"],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env={**os.environ, "TERM": "xterm", "COLUMNS": "120"},
    )
    os.close(terminal)
    shown = b""
    with open(reader, "rb", buffering=0) as screen, contextlib.suppress(OSError):
        while chunk := screen.read(4096):
            shown += chunk
    assert json.loads(process.communicate()[0])["stop_reason"] == "time_limit"
    assert all(word in shown for word in (SAMPLE.encode(), b"iteration", b"best"))
    assert shown.rfind(b"\x1b[?25h") > shown.rfind(b"\x1b[?25l")  # the cursor is back


ANNOUNCER = """
import sys
import formicary

@formicary.hookimpl
def formicary_{hook}():
    print("Now", file=sys.stderr, flush=True)
"""


@posix_only
@pytest.mark.parametrize(
    ("cities", "hook", "cue", "searched"),
    [
        (2000, "iteration_finished", "Now", True),
        (100_000, "run_started", "Now", False),
        (50, "run_started", "Compiling", False),
    ],
    ids=["searching", "setting-up", "compiling"],
)
def test_ctrl_c_still_gives_and_writes_a_tour(tmp_path, cities, hook, cue, searched):
    (tmp_path / "announcer.py").write_text(ANNOUNCER.format(hook=hook))
    sample, cache = f"sample:uniform-{cities}", {"FORMICARY_CACHE": str(tmp_path)}
    options = "--plugin=announcer.py --time-limit=600 --threads=2 --output=best.tour --json"
    with subprocess.Popen(
        [*COMMAND, sample, "--recipe=mmas-3opt", *options.split()],
        cwd=tmp_path,
        env={**os.environ, **(cache if cue == "Compiling" else {})},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            next(line for line in process.stderr if line.startswith(cue))
            time.sleep(0.05)
            process.send_signal(signal.SIGINT)
            printed, complaints = process.communicate(timeout=30)
        finally:
            process.kill()
    assert process.returncode == 0, complaints
    result = json.loads(printed)
    assert (result["stop_reason"], result["iterations"] > 0) == ("interrupted", searched)
    written = formicary.read_tour(tmp_path / "best.tour", formicary.load(sample))
    assert list(written) == result["tour"]


def test_the_summary_is_short_and_has_units(tmp_path):
    def printed(*arguments):
        return CliRunner().invoke(main, ["solve", *map(str, arguments), "--iterations=1"]).stdout

    world = printed("sample:world", "--recipe=acs")
    assert re.search(r"^length +\d{6} km$", world, re.M)
    assert "(414 more)" in world
    assert "--output" in world
    assert len(world) < 500
    (tmp_path / "reply").write_text('{"code": "Ok", "durations": [[0, 4000.12345], [1, 0]]}')
    assert "4001.12 s (1 h 7 min)" in printed(tmp_path / "reply")
