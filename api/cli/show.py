"""`formicary show`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from formicary.cli.plugging import plugin_options

if TYPE_CHECKING:
    from formicary.core.components.base import Component


@click.command("show")
@click.argument("name")
@plugin_options
def command(name: str) -> None:
    """Describe a recipe or component: its options and its package."""
    from formicary.core.components import registry

    click.echo("\n\n".join(map(_describe, registry.named(name))))


def _describe(component: type[Component]) -> str:
    from tabulate import tabulate

    from formicary.core.components import descriptions, registry
    from formicary.core.components.kinds import Recipe
    from formicary.core.solving.solver import Solver

    source = " ".join(registry.origin(component)).strip()
    parts = [f"{component.name}: {component.kind}, from {source}", descriptions.about(component)]
    if issubclass(component, Recipe):
        settings = Solver.from_recipe(component).settings()
        parts.append(
            tabulate(descriptions.setting_rows(settings), (), "plain", disable_numparse=True)
        )
    elif rows := descriptions.option_rows(component):
        parts.append(tabulate(rows, descriptions.OPTION_COLUMNS, disable_numparse=True))
    return "\n\n".join(filter(None, parts))
