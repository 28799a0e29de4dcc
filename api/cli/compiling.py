"""`formicary compile`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from formicary.cli.plugging import plugin_options
from formicary.core.errors import InputError, SettingError

if TYPE_CHECKING:
    from formicary.core.solving.solver import Solver

_ITERATIONS = 12


@click.command("compile")
@click.option(
    "--recipe",
    "recipes",
    multiple=True,
    metavar="NAME",
    help="A recipe or a solver file; by default every recipe. Repeatable.",
)
@plugin_options
def command(recipes: tuple[str, ...]) -> None:
    """Compile now what solving will need, as when building a container image."""
    from formicary.core.compiling import cache
    from formicary.core.components.registry import components
    from formicary.core.solving.solver import Solver

    names = recipes or [recipe.name for recipe in components("recipe")]
    solvers = list(map(Solver.from_recipe, names))
    if not (folder := cache.writable_folder()):
        raise InputError("There is no folder to keep compiled code in. Set FORMICARY_CACHE.")
    for solver in solvers:
        _exercise(solver)
        click.echo(f"compiled {solver.name}", err=True)
    click.echo(folder)


def _exercise(solver: Solver) -> None:
    """Solve a problem of each kind that has code of its own."""
    import contextlib
    import warnings

    import numpy as np

    from formicary.core.problem.problem import Problem
    from formicary.formats.loading import load

    rng = np.random.default_rng(0)
    points, costs = 100 * rng.random((30, 2)), rng.integers(1, 100, (30, 30)).astype(float)
    barred = np.where(costs > 30, np.inf, costs)
    barred[np.arange(30), np.roll(np.arange(30), 1)] = 99
    problems = [
        Problem.from_coordinates(points),
        Problem.from_coordinates(points[:8]),
        Problem.from_coordinates(points, fixed_edges=[(1, 2)]).with_route(start=0, open=True),
        *map(Problem.from_matrix, (costs, costs + costs.T, barred)),
    ]
    ones, groups = np.arange(30) > 0, np.arange(30) // 3
    for variant in (
        ("routing", {"demands": ones, "capacity": 5}),
        ("generalised", {"groups": groups}),
    ):
        problems.append(load(problems[0], variant=variant))
    for problem in problems:
        # It may not take this kind, or not with its own moves.
        with contextlib.suppress(SettingError), warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".* in place of ")
            solver.solve(problem, seed=1, iterations=_ITERATIONS)
    # Large maps have code of their own, and a recipe such as `auto` chooses others for them.
    for cities, seconds in [(6000, 0.2), (100_000, 1.5)][: 2 if solver.chooser else 1]:
        with contextlib.suppress(SettingError, InputError):
            solver.solve(Problem.from_coordinates(rng.random((cities, 2))), time_limit=seconds)
