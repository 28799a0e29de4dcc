"""The options that say how to read a problem, shared by the commands that take one."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import click

if TYPE_CHECKING:
    from formicary.core.problem.problem import Problem

_Command = TypeVar("_Command", bound=Callable[..., Any])

_OPTIONS = (
    click.option(
        "--metric",
        metavar="NAME",
        help="tsplib, euclidean, euclidean-rounded, manhattan or haversine. Default: the file's.",
    ),
    click.option("--start", metavar="CITY", help="The first city, by label or id."),
    click.option("--end", metavar="CITY", help="The last city; implies --open."),
    click.option("--open", is_flag=True, help="Do not return to the first city."),
    click.option("--columns", metavar="X,Y[,Z]", help="A table's coordinates, by name or number."),
    click.option("--label-column", metavar="COLUMN", help="The column that names the cities."),
    click.option("--layout", metavar="KIND", help="What a table holds: coordinates or matrix."),
    click.option("--header", type=int, metavar="LINE", help="The header's line; 0 for none."),
    click.option("--separator", metavar="CHAR", help="One character, or tab or space."),
    click.option("--decimal", metavar="MARK", help="The decimal mark: point or comma."),
    click.option("--encoding", metavar="NAME", help="The file's code page, such as cp1251."),
    click.option("--sheet", metavar="NAME", help="A workbook's sheet, by name or number."),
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

    return load(instance, **options).with_route(start, end, open)
