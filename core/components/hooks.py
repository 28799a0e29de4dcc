"""Every hook a plugin can implement. Mark an implementation with `@formicary.hookimpl`.

An implementation may leave out arguments it does not need. The hooks of a run reach the objects
passed as `observers`, plugins registered from a script, and an installed plugin only when the
run uses one of its components: installing a package never changes another run.
"""

from collections.abc import Iterable
from typing import Any, TypeAlias

import pluggy

# The rooms that define these come later.
Run: TypeAlias = Any
Result: TypeAlias = Any

PROJECT = "formicary"
hookspec = pluggy.HookspecMarker(PROJECT)
hookimpl = pluggy.HookimplMarker(PROJECT)


@hookspec
def formicary_components() -> Iterable[type]:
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
