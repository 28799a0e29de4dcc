"""Finds components by kind and name. Built-in ones arrive by the same hook as anyone's."""

from __future__ import annotations

import importlib.metadata
import inspect
import os
import re
import sys
import types
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import pluggy

from formicary.core.components import hooks
from formicary.core.components.base import Component
from formicary.core.components.kinds import KINDS
from formicary.core.errors import FormicaryWarning, PluginError, SettingError, suggest

NO_PLUGINS = "FORMICARY_NO_PLUGINS"
_SCRIPT = ("script", "")
_NAME = re.compile(r"[^\s.,=/\\]+")

_C = TypeVar("_C", bound=Component)
_Plugin = TypeVar("_Plugin")


@dataclass(frozen=True)
class _Entry:
    component: type[Component]
    plugin: object
    origin: tuple[str, str]


def hook_manager(plugins: Iterable[object]) -> pluggy.PluginManager:
    """A manager that calls `plugins` in their order. Refuses hooks that do not exist."""
    manager = pluggy.PluginManager(hooks.PROJECT)
    manager.add_hookspecs(hooks)
    known = [name for name in vars(hooks) if name.startswith("formicary_")]
    for number, plugin in enumerate(reversed(list(plugins))):  # pluggy calls the last first
        for name in dir(plugin):
            marks = manager.parse_hookimpl_opts(plugin, name)
            hook = (marks and marks["specname"]) or name
            if marks and hook not in known:
                raise PluginError(
                    f"{_label(plugin)} implements the unknown hook {hook!r}. {suggest(hook, known)}"
                )
            if not marks and name.startswith("formicary_") and callable(getattr(plugin, name)):
                raise PluginError(f"{_label(plugin)}.{name} lacks the @formicary.hookimpl mark.")
        try:
            manager.register(_Hooks(plugin), f"{_label(plugin)} ({number})")
        except pluggy.PluginValidationError as error:
            raise PluginError(str(error)) from None
    return manager


class _Hooks:
    """A plugin's hooks alone. pluggy would refuse a second plugin that equals the first."""

    def __init__(self, plugin: object) -> None:
        for name in dir(plugin):
            if hasattr(inspect.getattr_static(plugin, name, None), f"{hooks.PROJECT}_impl"):
                setattr(self, name, getattr(plugin, name))


def _label(plugin: object) -> str:
    return str(getattr(plugin, "__name__", type(plugin).__name__))


def _definition(thing: object) -> tuple[str, str]:
    """Where something was defined: the same again when a notebook cell runs twice."""
    if isinstance(thing, types.ModuleType):
        return thing.__name__, ""
    cls = thing if isinstance(thing, type) else type(thing)
    return cls.__module__, cls.__qualname__


class Registry:
    def __init__(self) -> None:
        self.entries: dict[tuple[str, str], _Entry] = {}
        self.script_plugins: list[object] = []
        self.discovered = False

    def discover(self) -> None:
        """Load entry points one by one, ours first, so that a broken one stops no other."""
        self.discovered = True  # first, since a plugin may use the registry as it loads
        found = importlib.metadata.entry_points(group=hooks.PROJECT)
        sources = {(point.dist.name if point.dist else "", point.name): point for point in found}
        for package, name in sorted(sources, key=lambda key: (key[0] != hooks.PROJECT, key)):
            point = sources[package, name]
            ours = package == hooks.PROJECT
            if not ours and os.environ.get(NO_PLUGINS, "") not in ("", "0"):
                continue
            try:
                self.add(point.load(), (package, point.dist.version if point.dist else ""))
            except (Exception, SystemExit) as error:
                if ours:
                    raise
                message = (
                    f"Skipped the plugin {name!r} of {package}: {type(error).__name__}: {error}"
                )
                warnings.warn(message, FormicaryWarning, stacklevel=1)

    def add(self, plugin: object, origin: tuple[str, str]) -> None:
        """Register all of a plugin's components, or none."""
        is_component = isinstance(plugin, type) and issubclass(plugin, Component)
        if is_component:
            components: list[Any] = [plugin]
        else:
            manager = hook_manager([plugin])
            if not any(manager.get_hookcallers(held) for held in manager.get_plugins()):
                raise PluginError(
                    f"{plugin!r} is neither a component class nor an object with hooks."
                )
            components = [c for answer in manager.hook.formicary_components() for c in answer]
        accepted = dict(self.entries)
        for component in components:
            key = _check(component, plugin)
            held = accepted.get(key)
            if held and _definition(held.component) != _definition(component):
                raise PluginError(
                    f"The {key[0]} name {key[1]!r} is already taken, by "
                    f"{'.'.join(_definition(held.component))} from {held.origin[0]}."
                )
            accepted[key] = _Entry(component, plugin, origin)
        self.entries = accepted
        if origin == _SCRIPT and not is_component:
            self.script_plugins = [
                other
                for other in self.script_plugins
                if other is not plugin and not _redefines(plugin, other)
            ] + [plugin]


def _redefines(new: object, old: object) -> bool:
    same_class = type(new) is type(old) and not isinstance(new, types.ModuleType)
    return not same_class and _definition(new) == _definition(old)


def _check(component: Any, plugin: object) -> tuple[str, str]:
    if not (isinstance(component, type) and issubclass(component, tuple(KINDS.values()))):
        bases = ", ".join(kind.__name__ for kind in KINDS.values())
        raise PluginError(f"{_label(plugin)} offers {component!r}, not a subclass of: {bases}.")
    if not isinstance(component.name, str) or not _NAME.fullmatch(component.name):
        raise PluginError(
            f"{component.name!r} cannot name a component: use no space, dot, comma, slash or '='."
        )
    return component.kind, component.name


_registry = Registry()


def current() -> Registry:
    if not _registry.discovered:
        _registry.discover()
    return _registry


def register(plugin: _Plugin) -> _Plugin:
    """Register a component class, or an object or module with hooks. Works as a decorator.

    A name can be taken only once, but running the same definition again replaces it.
    """
    current().add(plugin, _SCRIPT)
    return plugin


def unregister(plugin: object) -> None:
    """Take back what `register` added."""
    registry = current()
    registry.entries = {k: e for k, e in registry.entries.items() if e.plugin is not plugin}
    registry.script_plugins = [other for other in registry.script_plugins if other is not plugin]


def load_plugin_file(path: str | os.PathLike[str]) -> None:
    """Run a Python file, and register its hooks; without any, the components it defines."""
    import cloudpickle

    file = Path(path)
    module = types.ModuleType("formicary_plugin_" + re.sub(r"\W", "_", file.stem))
    module.__file__ = str(file)
    sys.modules[module.__name__] = module
    try:
        # From the source each time: Python's own cache can miss an edit within a second.
        exec(compile(file.read_bytes(), str(file), "exec"), vars(module))
    except Exception as error:
        raise PluginError(f"Cannot load {file}: {type(error).__name__}: {error}") from error
    cloudpickle.register_pickle_by_value(module)  # workers cannot import it
    members = list(vars(module).items())
    plugins: list[object] = [
        member
        for name, member in members
        if isinstance(member, type) and issubclass(member, Component)
        if member.__module__ == module.__name__ and not name.startswith("_")
    ]
    if any(hasattr(member, f"{hooks.PROJECT}_impl") for _, member in members):
        plugins = [module] if hasattr(module, "formicary_components") else [module, *plugins]
    if not plugins:
        raise PluginError(f"{file} defines no component and no hook.")
    for plugin in plugins:
        register(plugin)


def components(kind: str | None = None) -> list[type[Component]]:
    """The registered component classes, of one kind or all, by kind and name."""
    if kind is not None and kind not in KINDS:
        raise SettingError(f"Unknown kind {kind!r}. {suggest(kind, KINDS)}")
    entries = sorted(current().entries.items(), key=lambda e: (list(KINDS).index(e[0][0]), e[0]))
    return [entry.component for (its_kind, _), entry in entries if kind in (None, its_kind)]


def find(kind: type[_C], name: str) -> type[_C]:
    entry = current().entries.get((kind.kind, name))
    if entry and issubclass(entry.component, kind):
        return entry.component
    others = [other for other, its_name in current().entries if its_name == name]
    hint = f" There is a {others[0]} of that name." if others else ""
    valid = [component.name for component in components(kind.kind)]
    raise SettingError(f"Unknown {kind.kind} {name!r}.{hint} {suggest(name, valid)}")


def resolve(kind: type[_C], spec: object) -> _C:
    """A component from an object, a class, a name, (name, options) or {"name": …, **options}."""
    options: Mapping[str, Any] = {}
    if isinstance(spec, Mapping) and "name" in spec:
        spec, options = spec["name"], {k: v for k, v in spec.items() if k != "name"}
    elif isinstance(spec, tuple | list) and len(spec) == 2 and isinstance(spec[1], Mapping):
        spec, options = spec
    if isinstance(spec, str):
        spec = find(kind, spec)
    if isinstance(spec, type) and issubclass(spec, kind):
        return spec(**options)
    if isinstance(spec, kind):
        return spec.replace(**options) if options else spec
    raise SettingError(
        f"Expected a {kind.kind}: a name, a (name, options) pair or an object of "
        f"formicary.{kind.__name__}; not {spec!r}."
    )


def origin(component: Component | type[Component]) -> tuple[str, str]:
    """The package a component comes from and its version; ("script", "") for a user's own."""
    entry = _entry_of(component)
    return entry.origin if entry else _SCRIPT


def _entry_of(component: Component | type[Component]) -> _Entry | None:
    cls = component if isinstance(component, type) else type(component)
    entry = current().entries.get((cls.kind, cls.name))
    return entry if entry and entry.component is cls else None


def listeners(used: Sequence[Component]) -> list[object]:
    """The registered plugins whose hooks hear a run made of these components."""
    entries = [entry for entry in map(_entry_of, used) if entry]
    installed = [e.plugin for e in entries if e.origin[0] not in (hooks.PROJECT, _SCRIPT[0])]
    plugins = [p for p in installed if not isinstance(p, type)] + current().script_plugins
    return list({id(plugin): plugin for plugin in plugins}.values())
