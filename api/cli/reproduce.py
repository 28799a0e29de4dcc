"""`formicary reproduce`: a paper's experiments, with our figures beside its own."""

import click

from formicary.cli.compare import exit_on_failures, interruptible, worker_options
from formicary.cli.report import chosen_format, format_options, listed


@click.command("reproduce")
@click.argument("name", metavar="PAPER")
@click.option("--quick", is_flag=True, help="A trial: few instances, few runs, a small budget.")
@click.option(
    "--runs", type=int, help="Runs of each recipe on each instance. Default: the paper's."
)
@click.option("--only", multiple=True, metavar="A,B", help="Only these experiments.")
@click.option("--instances", multiple=True, metavar="X,Y", help="Only these of its instances.")
@worker_options
@format_options
def command(
    name: str,
    quick: bool,
    runs: int | None,
    only: tuple[str, ...],
    instances: tuple[str, ...],
    seed: int,
    jobs: int,
    scheduler: str | None,
    out: str | None,
    format: str | None,
    as_json: bool,
) -> None:
    """Run a paper's experiments, and show our figures beside its own.

    PAPER is hho-acs, haaco, acsa, as-fa-ls or a-gwo. With --out DIR, the runs are stored under
    DIR/PAPER, and the report is written there with its plots.
    """
    from pathlib import Path

    from formicary.experiments.papers.protocols import read_paper
    from formicary.experiments.papers.reproducing import Scope, reproduce
    from formicary.experiments.running.session import Session

    printed = chosen_format(format, as_json)
    paper = read_paper(name)
    scope = Scope(only=listed(only), instances=listed(instances), runs=runs, seed=seed, quick=quick)
    folder = None if out is None else Path(out, f"{paper.name}-quick" if quick else paper.name)
    with interruptible(out), Session(jobs, scheduler) as session:
        reproduction = reproduce(paper, scope, session, folder)
    click.echo(reproduction.report(printed), nl=False)
    if folder is not None:
        click.echo(f"Wrote {reproduction.save_report(folder)}.", err=True)
    exit_on_failures(reproduction.failures)
