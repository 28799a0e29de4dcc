"""Registers plugins, lists their components, and says where each comes from."""

from __future__ import annotations

import os
import re
import sys
import traceback
import types
from collections.abc import Sequence
from pathlib import Path
from typing import TypeVar

from formicary.core.components.base import Component
from formicary.core.components.catalogue import SCRIPT, Entry, current, defined_in, has_hooks
from formicary.core.components.kinds import KINDS
from formicary.core.errors import PluginError, SettingError, suggest

_Plugin = TypeVar("_Plugin")


def register(plugin: _Plugin) -> _Plugin:
    """Register a component's class, a module, or an object with hooks. Works as a decorator.

    A name can be taken only once, but running the same definition again replaces it.
    """
    registry = current()
    registry.add(plugin, registry.caller)
    return plugin


def unregister(plugin: object) -> None:
    """Take back what `register` added."""

    def stays(other: object) -> bool:
        return other is not plugin and type(other) is not plugin

    registry = current()
    registry.entries = {key: e for key, e in registry.entries.items() if stays(e.plugin)}
    registry.script_plugins = list(filter(stays, registry.script_plugins))


def load_plugin_file(path: str | os.PathLike[str]) -> None:
    """Run a Python file and register it. It can import the modules beside it."""
    import cloudpickle

    registry, file = current(), Path(path).absolute()
    before = (registry.entries, registry.script_plugins)
    name = "formicary_plugin_" + re.sub(r"\W", "_", file.stem)
    while getattr(sys.modules.get(name), "__file__", str(file)) != str(file):
        name += "_"  # a namesake in another folder
    module = sys.modules[name] = types.ModuleType(name)
    module.__file__ = str(file)
    if str(file.parent) not in sys.path:
        sys.path.append(str(file.parent))
    try:
        # From the source each time: Python's own cache can miss an edit within a second.
        exec(compile(file.read_bytes(), str(file), "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == str(file)]
        place = f", line {frames[-1].lineno}" if frames else ""
        raise PluginError(f"Cannot load {path}{place}: {type(error).__name__}: {error}") from error
    cloudpickle.register_pickle_by_value(module)  # workers cannot import it
    if defined_in(module) or has_hooks(module):
        register(module)
    elif before == (registry.entries, registry.script_plugins):
        raise PluginError(f"{path} defines no component and no hook.")


def kind_named(word: str) -> str:
    """A kind, also from a spelling such as "local_search" or "tuners"."""
    spelt = word.lower().replace("_", "-")
    for form in (spelt, spelt.removesuffix("s"), spelt.removesuffix("es")):
        if form in KINDS:
            return form
    raise SettingError(f"Unknown kind {word!r}. {suggest(word, KINDS)}")


def components(kind: str | None = None) -> list[type[Component]]:
    """The registered component classes, of one kind or all, by kind and name."""
    kind = None if kind is None else kind_named(kind)
    entries = sorted(current().entries.items(), key=lambda e: (list(KINDS).index(e[0][0]), e[0]))
    return [entry.component for (its_kind, _), entry in entries if kind in (None, its_kind)]


def named(name: str) -> list[type[Component]]:
    """The components of any kind that have this name. There is at least one."""
    everything = components()
    found = [component for component in everything if component.name == name]
    if not found:
        names = {component.name for component in everything}
        raise SettingError(f"Unknown component or recipe {name!r}. {suggest(name, names)}")
    return found


def origin(component: Component | type[Component]) -> tuple[str, str]:
    """The package a component comes from and its version; ("script", "") for a user's own."""
    entry = _entry_of(component)
    return entry.origin if entry else SCRIPT


def _entry_of(component: Component | type[Component]) -> Entry | None:
    cls = component if isinstance(component, type) else type(component)
    entry = current().entries.get((cls.kind, cls.name))
    return entry if entry and entry.component is cls else None


def listeners(used: Sequence[Component]) -> list[object]:
    """The registered plugins whose hooks hear a run made of these components."""
    entries = [entry for entry in map(_entry_of, used) if entry]
    packages = {entry.origin for entry in entries}
    installed = [plugin for source, plugin in current().package_plugins if source in packages]
    return [*installed, *current().script_plugins]
