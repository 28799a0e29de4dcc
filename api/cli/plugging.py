"""The flags that choose plugins, shared by several commands."""

import os
from collections.abc import Callable
from typing import Any, TypeVar

import click

_Command = TypeVar("_Command", bound=Callable[..., Any])


def _load_files(context: click.Context, flag: click.Parameter, paths: tuple[str, ...]) -> None:
    from formicary.core.components.registry import load_plugin_file

    for path in paths:
        load_plugin_file(path)


def _skip_installed(context: click.Context, flag: click.Parameter, chosen: bool) -> None:
    if chosen:
        from formicary.core.components.catalogue import NO_PLUGINS

        os.environ[NO_PLUGINS] = "1"  # so that workers inherit it


def plugin_options(command: _Command) -> _Command:
    """Add `--plugin` and `--no-plugins`. They act before the command, which receives neither."""
    with_files = click.option(
        "--plugin",
        metavar="FILE.py",
        multiple=True,
        expose_value=False,
        callback=_load_files,
        help="Load the components and hooks in a Python file. Repeatable.",
    )
    without_installed = click.option(
        "--no-plugins",
        is_flag=True,
        is_eager=True,
        expose_value=False,
        callback=_skip_installed,
        help="Do not load installed third-party plugins.",
    )
    return with_files(without_installed(command))
