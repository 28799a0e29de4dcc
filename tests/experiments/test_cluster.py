"""A real scheduler and two worker processes, on the loopback interface."""

import json
import os
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest

from formicary.core.errors import SettingError
from formicary.experiments import Comparison, compare
from formicary.experiments.running import cluster

distributed = pytest.importorskip("distributed")

# Neither this script nor the module beside it can be imported by the Dask workers.
SCRIPT = """
import os, sys, time
from formicary.core.components import registry
from formicary.core.components.kinds import Controller
from formicary.core.solving.solver import Solver
from formicary.experiments import compare
from helper import beta

@registry.register
class Mine(Controller):
    crash: bool = False

    def start(self, colony):
        if self.crash and colony.run.seed % 8 == 0:
            os._exit(1)
        time.sleep(float(os.environ.get("PAUSE", 0)))

    def before_iteration(self, colony):
        colony.parameters["beta"] = beta(colony.run.iteration)

recipes = {"a": Solver(controllers=["mine"]), "b": Solver(controllers=[Mine(crash=True)])}
scheduler = sys.argv[2] if len(sys.argv) > 2 else None
compare(recipes, "sample:uniform-30", runs=8, iterations=5, out=sys.argv[1], scheduler=scheduler)
"""


def wait_for(condition):
    deadline = time.monotonic() + 200
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture
def dask(tmp_path_factory):
    home, processes = tmp_path_factory.mktemp("dask"), []

    def start(*arguments):
        common = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
        command = [sys.executable, "-m", "dask", *arguments, *common]
        environment = {**os.environ, "PAUSE": "0.25"}
        processes.append(
            subprocess.Popen(command, cwd=home, env=environment, stderr=subprocess.DEVNULL)
        )

    file = home / "scheduler.json"
    try:
        start("scheduler", "--port", "0", "--scheduler-file", file)
        for _ in range(2):
            start("worker", "--scheduler-file", file, "--nthreads", "1", "--no-nanny")
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=200)
        yield SimpleNamespace(address=address, workers=processes[1:])
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_killed_worker_loses_no_run_and_a_crash_costs_no_worker(dask, tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    (tmp_path / "helper.py").write_text("def beta(iteration):\n    return 5.0 - iteration / 2\n")
    script = [sys.executable, tmp_path / "script.py"]
    subprocess.run([*script, tmp_path / "local"], check=True)

    def stored():
        path = tmp_path / "remote" / "runs.sqlite"
        return len(Comparison.load(path).runs) if path.exists() and path.stat().st_size else 0

    with subprocess.Popen([*script, tmp_path / "remote", dask.address]) as client:
        try:
            wait_for(lambda: stored() >= 3 or client.poll() is not None)
            dask.workers[0].kill()
            assert stored() < 15
            assert client.wait(200) == 0
        finally:
            client.kill()

    local, remote = (Comparison.load(tmp_path / name) for name in ("local", "remote"))
    assert len(remote.runs) == 15
    assert [(run.seed, run.length, run.tour) for run in remote.runs] == [
        (run.seed, run.length, run.tour) for run in local.runs
    ]
    assert remote.failures == local.failures
    assert "crashed" in remote.failures[0].error
    assert dask.workers[1].poll() is None


def test_an_address_that_is_none_is_explained():
    with pytest.raises(SettingError, match="Cannot reach a Dask scheduler at 'nonsense://'"):
        compare("as", "sample:grid-9", iterations=1, scheduler="nonsense://")


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(SettingError, match=r"formicary\[cluster\]"):
        cluster.ClusterRunner("unused")
