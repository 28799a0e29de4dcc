"""`formicary solve`."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any

import click

from formicary.cli.plugging import plugin_options
from formicary.cli.reading import load_problem, problem_options
from formicary.core.errors import SettingError

if TYPE_CHECKING:
    from formicary.core.problem.problem import Problem
    from formicary.core.solving.search import Search
    from formicary.core.solving.solver import Solver


@click.command("solve")
@click.argument("instance")
@click.option("--recipe", default="auto", show_default=True, help="A recipe or a solver file.")
@click.option(
    "--set",
    "settings",
    metavar="KEY=VALUE",
    multiple=True,
    help="Change a setting: ants, candidates, alpha, beta, rho, q0, local_search or "
    "COMPONENT.OPTION. Repeatable.",
)
@click.option("--seed", type=int, help="Fixes the result, under an iteration limit.")
@click.option("--iterations", type=int, help="Stop after this many iterations.")
@click.option("--time-limit", type=float, metavar="SECONDS", help="Stop after this long.")
@click.option("--tours", type=int, help="Stop once this many tours are built.")
@click.option("--target", type=float, metavar="LENGTH", help="Stop at a tour this short.")
@click.option("--stagnation", type=int, help="Stop after this many iterations without progress.")
@click.option("--threads", type=int, default=1, show_default=True, help="Cores to use.")
@problem_options
@click.option("--initial-tour", metavar="FILE", help="Start from this tour.")
@click.option(
    "--checkpoint", metavar="FILE", help="Save as it goes, and go on from FILE if it is there."
)
@click.option(
    "--output", metavar="FILE", help="Write it as .tour, .sol, .csv, .xlsx, .geojson, .gpx or .kml."
)
@click.option("--plot", metavar="FILE", help="Draw the tour and its convergence.")
@click.option("--json", "as_json", is_flag=True, help="Print the result as one JSON object.")
@plugin_options
def command(
    instance: str,
    recipe: str,
    settings: tuple[str, ...],
    initial_tour: str | None,
    checkpoint: str | None,
    output: str | None,
    plot: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Find a short tour of a file, a TSPLIB name or a sample such as sample:world.

    Ctrl-C ends the search: the best tour so far is printed and written, and the exit status is 0.
    """
    import atexit
    import gc
    import json
    import os

    from formicary.cli.progress import watching
    from formicary.cli.summary import summary
    from formicary.core.solving.budget import Budget
    from formicary.core.solving.solver import Solver
    from formicary.formats.tours import read_tour
    from formicary.formats.writers.output import check_output, write_tour

    atexit.register(gc.freeze)  # collecting the compiler's objects would only delay the exit
    names = ("seed", "iterations", "time_limit", "tours", "target", "stagnation", "threads")
    limits = {name: options.pop(name) for name in names}
    solver = Solver.from_recipe(recipe).with_settings(parse_settings(settings))
    problem = load_problem(instance, **options)
    start = read_tour(initial_tour, problem) if initial_tour else None
    if plot:
        _check_plot(plot)
    if output:
        check_output(output, problem)
    with watching(problem.name) as observers:
        if checkpoint and os.path.exists(checkpoint):
            source = click.get_current_context().get_parameter_source("recipe")
            named = bool(settings) or source is not click.core.ParameterSource.DEFAULT
            search = _resumed(checkpoint, problem, solver if named else None, observers, **limits)
        else:
            seed, threads = limits.pop("seed"), limits.pop("threads")
            search = solver.search(problem, Budget(**limits), seed, threads, start, observers)
        result = search.finish(checkpoint)
    # Neither a failed write nor a closed pipe may lose the tour.
    try:
        _print(json.dumps(result.to_dict()) if as_json else summary(problem, result, output))
    finally:
        if output:
            write_tour(output, problem, result.tour)
    if plot:
        from formicary.experiments.plots import save_summary

        save_summary(problem, result, plot)


def _resumed(
    path: str,
    problem: Problem,
    solver: Solver | None,
    observers: list[object],
    seed: int | None,
    **limits: Any,
) -> Search:
    """The saved search, if it is the one that the flags describe."""
    from formicary.core.solving.solver import resume

    search = resume(path, problem=problem, observers=observers, **limits)
    run, course, differs = search.run, search.course, None
    if seed not in (None, run.seed):
        differs = f"has the seed {run.seed}, not {seed}"
    elif solver and solver.name != course.recipe:
        differs = f"runs the recipe {course.recipe}, not {solver.name}"
    elif solver and solver.chosen_for(problem, course.asked) != run.solver:
        differs = f"runs {course.recipe} with other settings"
    if differs:
        raise SettingError(
            f"The search in {path} {differs}. To go on with it, leave out --seed, --recipe and "
            "--set; to start another, name another file."
        )
    click.echo(f"Going on from iteration {run.iteration} of {path}.", err=True)
    return search


def parse_settings(pairs: tuple[str, ...]) -> dict[str, Any]:
    """A value is read as TOML if it can be, and otherwise as text."""
    import tomllib

    settings = {}
    for pair in pairs:
        key, sign, text = (part.strip() for part in pair.partition("="))
        if not (key and sign):
            raise SettingError(f"--set takes KEY=VALUE, such as ants=25, not {pair!r}.")
        try:
            settings[key] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            try:
                settings[key] = float(text)  # TOML refuses .5
            except ValueError:
                settings[key] = text
    return settings


def _check_plot(plot: str) -> None:
    from pathlib import Path

    from formicary.core.disk import check_writable

    suffixes = (".png", ".svg", ".pdf", ".jpg", ".jpeg", ".eps")
    if Path(plot).suffix.lower() not in suffixes:
        raise SettingError(f"--plot {plot} must end in one of: {', '.join(suffixes)}.")
    check_writable(plot)


def _print(text: str) -> None:
    """A label that the terminal's code page lacks is escaped."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    click.echo(text.encode(encoding, "backslashreplace").decode(encoding))
