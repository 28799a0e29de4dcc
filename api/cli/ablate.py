"""`formicary ablate`."""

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
from formicary.cli.report import chosen_format, format_options


@click.command("ablate")
@click.argument("first", metavar="A")
@click.argument("second", metavar="B")
@run_options
@click.option("--runs", type=int, default=5, show_default=True, help="Of each solver, on each.")
@aim_option
@worker_options
@format_options
@plugin_options
def command(
    first: str,
    second: str,
    instances: tuple[str, ...],
    format: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Show what each difference between two solvers is worth.

    A and B are recipes or solver files. For example:

    \b
    formicary ablate mmas haaco --instances eil51,st70 --tours 10000 --out ablation
    """
    from formicary.experiments import ablate

    printed, out = chosen_format(format, as_json, csv=False), options["out"]
    with interruptible(out):
        (problems,) = instances_of(options, instances)
        ablation = ablate(first, second, problems, **options)
    click.echo(ablation.report(printed), nl=False)
    if out is not None:
        click.echo(f"Wrote {out}/ablation.html, with the other formats beside it.", err=True)
