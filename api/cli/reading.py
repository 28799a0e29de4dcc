"""The options that say how to read a problem, shared by the commands that take one."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import click

if TYPE_CHECKING:
    from formicary.core.problem.problem import Problem

_Command = TypeVar("_Command", bound=Callable[..., Any])

VARIANT_OPTIONS = (
    click.option("--variant", metavar="NAME", help="The kind of problem: routing, generalised…"),
    click.option("--capacity", type=float, help="What a vehicle carries."),
    click.option("--vehicles", type=int, help="How many there are."),
    click.option("--speed", type=float, help="Their speed; with clock times, an hour."),
)
_OPTIONS = (
    click.option(
        "--metric",
        metavar="NAME",
        help="tsplib, euclidean[-rounded|-truncated], manhattan, haversine or one of scipy's.",
    ),
    click.option("--cost", metavar="NAME", help="Which matrix or column of costs, of several."),
    click.option("--visit", metavar="A,B|all", help="In a network: visit these, passing any."),
    click.option("--start", metavar="CITY", help="The first city or the depot, by label or id."),
    click.option("--end", metavar="CITY", help="The last city; implies --open."),
    click.option("--open", is_flag=True, help="Do not return to the first city."),
    *VARIANT_OPTIONS,
    click.option("--columns", metavar="X,Y[,Z]", help="A table's coordinates, by name or number."),
    click.option("--label-column", metavar="COLUMN", help="The column that names the cities."),
    click.option("--layout", metavar="KIND", help="coordinates, matrix, edges or one-way-edges."),
    click.option("--header", type=int, metavar="LINE", help="The header's line; 0 for none."),
    click.option("--separator", metavar="CHAR", help="One character, or tab or space."),
    click.option("--decimal", metavar="MARK", help="The decimal mark: point or comma."),
    click.option("--encoding", metavar="NAME", help="The file's code page, such as cp1251."),
    click.option("--sheet", metavar="NAME", help="Which sheet, layer or problem of several."),
    click.option("--reader", metavar="NAME", help="The reader, where several take the file."),
)


def problem_options(command: _Command) -> _Command:
    """Add the options that `load_problem` takes."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def load_problem(
    instance: str,
    *,
    start: str | None = None,
    end: str | None = None,
    open: bool = False,
    **options: Any,
) -> Problem:
    """The problem that INSTANCE and the options of `problem_options` describe."""
    from formicary.formats.loading import load
    from formicary.formats.variants import warn_of_unused_columns

    problem = load(instance, start=start, **options)
    if options.get("variant") is None:
        warn_of_unused_columns(problem)
    if end is None and not open:
        return problem
    return problem.with_route(problem.start, problem.end if end is None else end, open)
