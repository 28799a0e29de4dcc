import json
import signal
import subprocess
import sys
import time

import psutil
import pytest
from click.testing import CliRunner

from formicary.cli import main
from formicary.experiments import Comparison

FORMICARY = [sys.executable, "-c", "from formicary.cli import main; main()", "compare"]
PLUGIN = """
import os, time
from formicary.core.components.kinds import Controller

class Mine(Controller):
    def start(self, colony):
        time.sleep(float(os.environ.get("PAUSE", 0)))
        assert not os.environ.get("FAIL") or colony.run.seed % 2
        colony.parameters["beta"] = {beta}
"""


def invoke(*arguments):
    return CliRunner().invoke(main, ["compare", *map(str, arguments)])


def outcomes(runs):
    return [(run["recipe"], run["seed"], run["length"], run["tour"]) for run in runs]


@pytest.fixture
def with_plugin(tmp_path):
    (tmp_path / "plugin.py").write_text(PLUGIN.format(beta=3.0))
    (tmp_path / "mine.toml").write_text('controllers = ["mine"]\n')
    return [
        *FORMICARY,
        *("--plugin", tmp_path / "plugin.py", "--recipes", f"acs,{tmp_path / 'mine.toml'}"),
        *("--instances", "sample:uniform-25", "--iterations", "5", "--runs", "8", "--json"),
    ]


def test_tables_go_to_stdout_and_progress_to_stderr(tmp_path):
    done = invoke(
        *(
            "--recipes",
            "as, acs",
            "--instances",
            "sample:grid-16",
            "--instances",
            "sample:circle-9",
        ),
        *("--runs", 4, "--tours", 100, "--out", tmp_path, "--report"),
    )
    assert done.exit_code == 0, done.output
    assert "16 runs of 2 recipes on 2 instances. Budget: 100 tours." in done.stdout
    assert "remaining" in done.stderr
    assert "remaining" not in done.stdout
    assert (tmp_path / "report.html").exists()


def test_ctrl_c_and_kill_lose_nothing_and_leave_no_worker(with_plugin, tmp_path, monkeypatch):
    whole = json.loads(subprocess.run(with_plugin, capture_output=True, check=True).stdout)
    store = tmp_path / "out" / "runs.sqlite"
    command = [*with_plugin, "--out", store.parent]

    def stored():
        return Comparison.load(store).runs if store.exists() and store.stat().st_size else ()

    monkeypatch.setenv("PAUSE", "0.2")
    for sent, status in ((signal.SIGINT, 130), (signal.SIGKILL, -9)):
        before = len(stored())
        with subprocess.Popen(
            command,
            stderr=subprocess.PIPE,
            text=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as process:
            while len(stored()) < before + 2:
                assert process.poll() is None
                time.sleep(0.02)
            assert psutil.Process(process.pid).children()
            process.send_signal(sent)
            # The workers share this pipe, so it closes only when the last of them has gone.
            errors = process.communicate(timeout=100)[1]
        assert process.returncode == status
        assert ("the same command resumes" in errors) == (sent == signal.SIGINT)
        assert "Traceback" not in errors
    kept = stored()
    assert 4 <= len(kept) < 16

    monkeypatch.delenv("PAUSE")
    resumed = subprocess.run([*command, "--jobs", "2"], capture_output=True, check=True)
    assert outcomes(json.loads(resumed.stdout)["runs"]) == outcomes(whole["runs"])
    assert set(kept) < set(stored())


def test_failures_exit_with_1_are_retried_and_edited_code_is_refused(
    with_plugin, tmp_path, monkeypatch
):
    def run():
        command = [*with_plugin, "--out", tmp_path / "out"]
        return subprocess.run(command, capture_output=True, text=True)

    monkeypatch.setenv("FAIL", "1")
    failed = run()
    report = json.loads(failed.stdout)
    assert (failed.returncode, len(report["runs"]), len(report["failures"])) == (1, 12, 4)
    assert "plugin 'mine' failed: AssertionError" in failed.stderr

    monkeypatch.delenv("FAIL")
    repaired = run()
    assert (repaired.returncode, json.loads(repaired.stdout)["failures"]) == (0, [])

    (tmp_path / "plugin.py").write_text(PLUGIN.format(beta=4.0))
    edited = run()
    assert edited.returncode == 2
    assert "the code of mine has changed" in edited.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--recipes", "mmsa"], "Did you mean 'mmas'"),
        (["--instances", "missing.tsp"], "'missing.tsp' was not found"),
        (["--runs", "0"], "runs must be"),
        (["--time-limit", "-1"], "time_limit must be"),
        (["--report"], "add --out"),
        (["--json", "--format", "csv"], "give one"),
    ],
)
def test_bad_input_exits_with_2(arguments, message):
    done = invoke("--recipes", "as", "--instances", "sample:grid-9", *arguments)
    assert done.exit_code == 2
    assert message in done.stderr
