"""Every hook a plugin can implement. Mark an implementation with `@formicary.hookimpl`.

An implementation may leave out arguments it does not need. The hooks of a run reach the objects
passed as `observers`, plugins registered from a script, and an installed plugin only when the
run uses one of its components: installing a package never changes another run.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import pluggy

if TYPE_CHECKING:
    from formicary.core.components.base import Component
    from formicary.core.solving.result import Result
    from formicary.core.solving.run import Run

PROJECT = "formicary"
hookspec = pluggy.HookspecMarker(PROJECT)
hookimpl = pluggy.HookimplMarker(PROJECT)


@hookspec
def formicary_components() -> Iterable[type[Component]]:
    """Called once, when the plugin is registered. Return its component classes and recipes."""
    raise NotImplementedError


@hookspec
def formicary_run_started(run: Run) -> None:
    """Called before anything is set up."""


@hookspec
def formicary_best_improved(run: Run, tour: list[int], length: float) -> None:
    """Called for each new best tour, given as the result would give it."""


@hookspec
def formicary_iteration_finished(run: Run) -> None:
    """Called after each iteration; `run.iteration` counts it already."""


@hookspec
def formicary_should_stop(run: Run) -> bool | str | None:
    """Called after `formicary_iteration_finished`. Return True, or a reason, to end the run.

    Every implementation is asked, so one that answers False does not overrule another.
    """


@hookspec
def formicary_run_finished(run: Run, result: Result) -> None:
    """Called with the result, before `solve` returns it."""
