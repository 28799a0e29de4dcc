"""`formicary list`."""

import click

from formicary.cli.plugging import plugin_options


@click.command("list")
@click.argument("kind", required=False)
@plugin_options
def command(kind: str | None) -> None:
    """List the recipes and components, or those of one KIND."""
    from tabulate import tabulate

    from formicary.core.components import descriptions, registry

    rows = [
        (found.kind, found.name, registry.origin(found)[0], descriptions.summary(found))
        for found in registry.components(kind)
    ]
    click.echo(tabulate(rows, ("kind", "name", "package", "summary"), disable_numparse=True))
