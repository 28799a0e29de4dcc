"""`formicary tune`."""

from typing import Any

import click

from formicary.cli.compare import (
    aim_option,
    instances_of,
    interruptible,
    run_options,
    worker_options,
)
from formicary.cli.plugging import plugin_options
from formicary.cli.report import chosen_format, format_options, listed
from formicary.core.errors import SettingError


@click.command("tune")
@click.option("--recipe", required=True, help="The recipe or solver file to start from.")
@run_options
@click.option("--budget", type=float, metavar="SECONDS", help="How long to tune, on the clock.")
@click.option("--max-runs", type=int, metavar="N", help="The most runs that the search may make.")
@click.option("--structure", is_flag=True, help="Also search which components to use.")
@click.option(
    "--range",
    "ranges",
    multiple=True,
    metavar="KEY=LOW..HIGH|A,B",
    help="Search a setting over this range, or these choices. Repeatable.",
)
@click.option(
    "--hold",
    multiple=True,
    metavar="KEY[=VALUE]",
    help="Keep a setting or a component. Repeatable.",
)
@click.option("--space", metavar="FILE", help="Ranges, choices and held values, in TOML.")
@click.option("--show-space", is_flag=True, help="List what would be searched, and run nothing.")
@aim_option
@click.option("--held-out", multiple=True, metavar="X,Y", help="Test on these. Default: a third.")
@click.option("--runs", type=int, help="On each instance held out. Default: as the budget allows.")
@click.option("--race-size", type=int, default=8, show_default=True, help="New candidates a race.")
@click.option("--timeout", type=float, metavar="SECONDS", help="When a run counts as hung.")
@worker_options
@format_options
@plugin_options
def command(
    recipe: str,
    instances: tuple[str, ...],
    ranges: tuple[str, ...],
    hold: tuple[str, ...],
    space: str | None,
    show_space: bool,
    held_out: tuple[str, ...],
    format: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Search for a better solver, and test it on instances held out.

    \b
    formicary tune --recipe mmas --instances X,Y,Z --time-limit 1 --budget 600 --out tuned
    """
    from formicary.experiments import tune
    from formicary.experiments.tuning.ranges import read_space

    printed, out = chosen_format(format, as_json, csv=False), options["out"]
    given = read_space(space) if space else {}
    for pair in (*ranges, *(each for each in hold if "=" in each)):
        key, _, values = (part.strip() for part in pair.partition("="))
        if not (key and values):
            raise SettingError(f"--range takes KEY=LOW..HIGH or KEY=A,B, not {pair!r}.")
        given[key] = values
    kept = listed(each for each in hold if "=" not in each)
    tuned_on, tested_on = instances_of(options, instances, held_out)
    if show_space:
        click.echo(_space(recipe, tuned_on, given, kept, **options), nl=False)
        return
    with interruptible(out):
        tuning = tune(
            recipe,
            tuned_on,
            space=given,
            hold=kept,
            held_out=tested_on or None,
            **options,
        )
    click.echo(tuning.report(printed), nl=False)
    where = "With --out DIR, the winner is kept as DIR/best.toml."
    click.echo(where if out is None else f"Wrote {out}/best.toml and {out}/report.html.", err=True)


def _space(recipe: str, instances: list[Any], given: Any, hold: list[str], **options: Any) -> str:
    from formicary.core.components.descriptions import spell
    from formicary.core.solving.budget import Budget
    from formicary.experiments.reports.document import Document, Table
    from formicary.experiments.reports.plain import terminal
    from formicary.experiments.running.plan import name_problems
    from formicary.experiments.tuning.common import definite
    from formicary.experiments.tuning.tuning import describe, make_space

    budget = Budget(options["iterations"], options["time_limit"], options["tours"])
    problems = name_problems(instances, options["metric"]).values()
    start = definite(recipe, problems, budget)
    space = make_space(start, given, hold, options["structure"], problems)
    rows = [
        (
            key,
            spell(each.start),
            ", ".join(f"{k}={spell(v)}" for k, v in [*each.when.items()][-1:]),
            describe(each.domain),
        )
        for key, each in space.dimensions.items()
    ]
    return terminal(
        Document("The space", [Table(start.name, ("Setting", "Start", "If", "Searched"), rows)])
    )
