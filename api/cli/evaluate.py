"""`formicary evaluate`: check a tour file and print its length."""

from typing import Any

import click

from formicary.cli.plugging import plugin_options
from formicary.cli.reading import load_problem, problem_options


@click.command("evaluate")
@click.argument("instance")
@click.argument("tour_file", metavar="TOUR")
@problem_options
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@plugin_options
def command(instance: str, tour_file: str, as_json: bool, **options: Any) -> None:
    """Check a tour and print its length.

    INSTANCE is a file, a TSPLIB name or a sample. TOUR is a file that `solve --output` wrote,
    the output of `solve --json`, or a plain list of cities. Anything wrong with it is listed.
    """
    import json

    from formicary.core.problem.metrics import plain_number
    from formicary.formats.tours import read_tour

    problem = load_problem(instance, **options)
    length = plain_number(problem.length(tour := read_tour(tour_file, problem)))
    best = None if problem.best_known is None else plain_number(problem.best_known)
    # Rounded, so that summing an optimal tour in another order shows no gap.
    gap = round(100 * (length - best) / best, 9) + 0.0 if best else None
    if as_json:
        report = {
            "instance": problem.name,
            "cities": problem.cities,
            "metric": problem.metric,
            "open": problem.open,
            "length": length,
            "best_known": best,
            "gap_percent": gap,
        }
        if problem.variant:
            report |= {"routes": problem.routes(tour), "schedule": problem.schedule(tour)}
        click.echo(json.dumps(report))
        return
    click.echo(length)
    if gap is not None:
        click.echo(f"best known {best}, gap {gap:.2f}%", err=True)
