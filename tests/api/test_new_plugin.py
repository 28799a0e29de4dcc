"""The packages that `new-plugin` writes, and the example package, install and pass their tests."""

import contextlib
import os
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from click.testing import CliRunner

from formicary.cli import main
from formicary.core.components.kinds import KINDS

EXAMPLE = Path(__file__).parents[2] / "examples" / "recombining-ants"
# One process for many commands, since starting one takes longer than any of them.
COMMANDS = """
import shlex, sys
from formicary.cli import main
for line in sys.argv[1:]:
    assert not main(shlex.split(line)[1:], standalone_mode=False), line
"""


def new_plugin(folder, *arguments):
    with contextlib.chdir(folder):
        return CliRunner().invoke(main, ["new-plugin", *arguments])


def python(*arguments, cwd):
    environment = {**os.environ, "PYTHONPATH": str(cwd / "site"), "FORMICARY_NO_PLUGINS": "0"}
    command = [sys.executable, *arguments]
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_every_kind_and_the_example_install_are_listed_solve_and_pass_their_tests(tmp_path):
    written = [new_plugin(tmp_path, f"my-{kind}", "--kind", kind) for kind in [*KINDS, "builder"]]
    assert {done.exit_code for done in written} == {0}
    shutil.copytree(EXAMPLE, tmp_path / EXAMPLE.name, ignore=shutil.ignore_patterns("build"))
    packages = sorted(tmp_path.iterdir())
    offline = "--no-deps --no-build-isolation --no-index --no-cache-dir --disable-pip-version-check"
    python("-m", "pip", "install", *shlex.split(offline), "--target=site", *packages, cwd=tmp_path)

    suggested = [done.stdout.splitlines()[-1] for done in written]
    hybrid = "formicary solve sample:uniform-50 --recipe recombining-mmas --iterations 2"
    printed = python("-c", COMMANDS, "formicary list", hybrid, *suggested, cwd=tmp_path)
    rows = [line.split()[:3] for line in printed.splitlines()]
    assert all([kind, f"my-{kind}", f"my-{kind}"] in rows for kind in KINDS)
    assert ["crossover", "partition", EXAMPLE.name] in rows
    assert sum(row[:1] == ["length"] for row in rows) == len(packages)
    alone = python("-c", COMMANDS, "formicary list --no-plugins", cwd=tmp_path)
    assert "max-min" in alone
    assert "my-" not in alone

    strict = ("-W", "error::formicary.FormicaryWarning")
    summary = python("-m", "pytest", "-q", *strict, *packages, cwd=tmp_path).splitlines()[-1]
    assert int(summary.split()[0]) > 2 * len(KINDS)
    assert "skipped" not in summary


@pytest.mark.parametrize(
    ("name", "package", "module"),
    [
        ("Cranky_Ants", "Cranky_Ants", "cranky_ants"),
        ("4-opt", "formicary-4-opt", "formicary_4_opt"),
        ("class", "formicary-class", "formicary_class"),
        ("json", "formicary-json", "formicary_json"),
        ("numpy", "formicary-numpy", "formicary_numpy"),
        ("pillow", "formicary-pillow", "formicary_pillow"),
        ("formicary", "formicary-formicary", "formicary_formicary"),
    ],
)
def test_any_name_imports_and_replaces_nothing_installed(tmp_path, name, package, module):
    assert new_plugin(tmp_path, name).exit_code == 0
    project = tomllib.loads((tmp_path / name / "pyproject.toml").read_text())["project"]
    assert (project["name"], project["entry-points"]["formicary"]) == (package, {name: module})
    names = {"__name__": module}
    exec((tmp_path / name / "src" / module / "__init__.py").read_text("utf-8"), names)
    assert [component.name for component in names["formicary_components"]()] == [name]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        *(([name], "cannot name a plugin") for name in ("../up", "a b", "a.b", "", "none", "12")),
        (["max-min"], "already has a pheromone named 'max-min'"),
        (["mine", "--kind", "feromone"], "Did you mean 'pheromone'"),
        (["taken"], "already exists"),
    ],
)
def test_bad_input_writes_nothing(tmp_path, arguments, message):
    (tmp_path / "taken").mkdir()
    (tmp_path / "taken" / "README.md").write_text("mine")
    done = new_plugin(tmp_path, *arguments)
    assert done.exit_code == 2
    assert message in done.stderr
    assert [path.name for path in tmp_path.rglob("*")] == ["taken", "README.md"]
    assert (tmp_path / "taken" / "README.md").read_text() == "mine"
