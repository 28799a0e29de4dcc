"""`formicary compare`: run recipes on instances under one budget."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeVar

import click

from formicary.cli.plugging import plugin_options
from formicary.cli.reading import VARIANT_OPTIONS
from formicary.cli.report import chosen_format, format_options, listed
from formicary.core.errors import SettingError

if TYPE_CHECKING:
    from formicary.experiments import Failure

_Command = TypeVar("_Command", bound=Callable[..., Any])
_INTERRUPTED = 130

_WORKER_OPTIONS = (
    click.option("--seed", type=int, default=0, show_default=True, help="The base seed."),
    click.option("--jobs", type=int, default=1, show_default=True, help="Local processes."),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler instead."),
    click.option("--out", metavar="DIR", help="Store the runs here; the same command resumes."),
)


_RUN_OPTIONS = (
    click.option(
        "--instances", multiple=True, required=True, metavar="X,Y", help="Files, names or samples."
    ),
    click.option("--iterations", type=int, help="Stop each run after this many iterations."),
    click.option("--tours", type=int, help="Stop each run once it has built this many tours."),
    click.option(
        "--time-limit", type=float, metavar="SECONDS", help="Stop each run after this long."
    ),
    click.option("--metric", metavar="NAME", help="How to measure. Default: each file's own rule."),
    *VARIANT_OPTIONS,
)
aim_option = click.option(
    "--aim",
    type=click.Choice(["length", "area"]),
    default="length",
    show_default=True,
    help="The final length, or the area under the curve of length against budget.",
)


def run_options(command: _Command) -> _Command:
    """Add the instances and the budget of each run."""
    for option in reversed(_RUN_OPTIONS):
        command = option(command)
    return command


def instances_of(options: dict[str, Any], *lists: tuple[str, ...]) -> list[list[Any]]:
    """Each list's names; or its problems, if there are options for a variant. Those are taken."""
    terms = {key: options.pop(key) for key in ("variant", "capacity", "vehicles", "speed")}
    if all(value is None for value in terms.values()):
        return [listed(names) for names in lists]
    from formicary.formats.loading import load

    metric, options["metric"] = options["metric"], None
    return [[load(name, metric=metric, **terms) for name in listed(names)] for names in lists]


def worker_options(command: _Command) -> _Command:
    """Add the options that say where runs are made and kept."""
    for option in reversed(_WORKER_OPTIONS):
        command = option(command)
    return command


@contextmanager
def interruptible(out: str | None) -> Iterator[None]:
    """Turns Ctrl-C into a word on what is kept."""
    try:
        yield
    except KeyboardInterrupt:
        kept = f"The finished runs are in {out}; the same command resumes."
        lost = "With --out DIR, finished runs are kept and the same command resumes."
        click.echo(f"\nInterrupted. {lost if out is None else kept}", err=True)
        raise click.exceptions.Exit(_INTERRUPTED) from None


def exit_on_failures(failures: Sequence[Failure]) -> None:
    if failures:
        click.echo(
            f"error: {len(failures)} of the runs failed; --json has each traceback.", err=True
        )
        raise click.exceptions.Exit(1)


@click.command("compare")
@click.option(
    "--recipes", multiple=True, required=True, metavar="A,B", help="Recipes or solver files."
)
@click.option("--runs", type=int, default=10, show_default=True, help="Of each, on each.")
@run_options
@click.option("--diagnostics", is_flag=True, help="Record branching factor, spread and trails.")
@worker_options
@click.option("--report", is_flag=True, help="Also write the page, tables and figures into --out.")
@format_options
@plugin_options
def command(
    recipes: tuple[str, ...],
    instances: tuple[str, ...],
    out: str | None,
    report: bool,
    format: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Run recipes on instances under one budget, and compare them.

    Exits with 1 if any run failed. For example:

    \b
    formicary compare --recipes mmas,haaco --instances eil51,st70 --tours 10000 --out results
    """
    printed = chosen_format(format, as_json)
    if report and out is None:
        raise SettingError("--report writes into the folder of the runs; add --out DIR.")
    with interruptible(out):
        from formicary.experiments import compare

        (problems,) = instances_of(options, instances)
        comparison = compare(listed(recipes), problems, out=out, **options)
    click.echo(comparison.report(printed), nl=False)
    if report and out is not None:
        click.echo(f"Wrote {comparison.save_report(out)}.", err=True)
    elif out is not None and printed == "terminal":
        click.echo(f"For the plots and the other formats: formicary report {out}", err=True)
    exit_on_failures(comparison.failures)
