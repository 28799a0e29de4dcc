"""The built-in tuners and parameter controllers."""

from formicary.core.components.base import Component
from formicary.core.components.hooks import hookimpl

__all__: list[str] = []


@hookimpl
def formicary_components() -> list[type[Component]]:
    return []
