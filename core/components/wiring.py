"""Connects plugins to the hooks, and refuses those that could never be called."""

import inspect
import traceback
from collections.abc import Iterable
from typing import Any

import pluggy

from formicary.core.components import hooks
from formicary.core.errors import FormicaryError, PluginError, suggest

_PREFIX = f"{hooks.PROJECT}_"
_MARK = f"{hooks.PROJECT}_impl"


def hook_manager(plugins: Iterable[object]) -> pluggy.PluginManager:
    """A manager that calls `plugins` in their order."""
    manager = pluggy.PluginManager(hooks.PROJECT)
    manager.add_hookspecs(hooks)
    for number, plugin in enumerate(reversed(list(plugins))):  # pluggy calls the last first
        if isinstance(plugin, type):
            raise PluginError(f"Pass an object, {label(plugin)}(), and not its class.")
        try:
            manager.register(_Hooks(plugin), f"{label(plugin)} ({number})")
        except pluggy.PluginValidationError as error:
            raise PluginError(str(error)) from None
    return manager


def call_hook(hook: Any, **arguments: Any) -> list[Any]:
    """The answers of a hook's implementations. One that raises is named in a PluginError."""
    try:
        answers: list[Any] = hook(**arguments)
    except FormicaryError:
        raise
    except Exception as error:
        running = {frame.f_code for frame, _ in traceback.walk_tb(error.__traceback__)}
        functions = [implementation.function for implementation in hook.get_hookimpls()]
        at_fault = [f for f in functions if getattr(f, "__code__", None) in running]
        name = at_fault[0].__qualname__ if at_fault else hook.name
        raise PluginError(f"The hook {name} failed: {type(error).__name__}: {error}") from error
    return answers


def hook_names(plugin: object) -> list[str]:
    """The attributes that implement hooks. One that is misspelt or unmarked is an error."""
    known, found = [name for name in vars(hooks) if name.startswith(_PREFIX)], []
    for name in dir(plugin):
        member = inspect.getattr_static(plugin, name, None)
        if not inspect.isroutine(member):
            continue
        marks = getattr(member, _MARK, None) or getattr(getattr(plugin, name, None), _MARK, None)
        hook = (marks and marks["specname"]) or name
        if (marks or name.startswith(_PREFIX)) and hook not in known:
            raise PluginError(
                f"{label(plugin)} implements the unknown hook {hook!r}. {suggest(hook, known)}"
            )
        if marks:
            found.append(name)
        elif name.startswith(_PREFIX):
            raise PluginError(f"{label(plugin)}.{name} lacks the @formicary.hookimpl mark.")
    return found


def label(plugin: object) -> str:
    return str(getattr(plugin, "__name__", type(plugin).__name__))


class _Hooks:
    """A plugin's hooks alone. pluggy would refuse a second plugin that equals the first."""

    def __init__(self, plugin: object) -> None:
        names = hook_names(plugin)
        if not names:
            raise PluginError(
                f"{label(plugin)} implements no hook. Put methods such as "
                "formicary_iteration_finished(self, run) under @formicary.hookimpl."
            )
        vars(self).update({name: getattr(plugin, name) for name in names})
