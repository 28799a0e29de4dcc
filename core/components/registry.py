"""Finds components by kind and name. Built-in ones arrive by the same hook as anyone's."""

from __future__ import annotations

import functools
import importlib.metadata
import os
import re
import sys
import threading
import traceback
import types
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from formicary.core.components import hooks
from formicary.core.components.base import Component
from formicary.core.components.kinds import KINDS
from formicary.core.components.wiring import hook_manager as hook_manager
from formicary.core.components.wiring import hook_names, label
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


class Registry:
    """The components of one process.

    Attributes:
        script_plugins: The plugins with hooks that a script registered, which hear every run.
        package_plugins: Those of other packages, each with its origin.
    """

    def __init__(self) -> None:
        self.entries: dict[tuple[str, str], _Entry] = {}
        self.script_plugins: list[object] = []
        self.package_plugins: list[tuple[tuple[str, str], object]] = []
        self._lock = threading.RLock()
        self._waiting: list[importlib.metadata.EntryPoint] | None = None
        self._loading: tuple[str, str] | None = None

    @property
    def caller(self) -> tuple[str, str]:
        """Who is registering: a package as it is being imported, or else a script."""
        return self._loading or next(map(_origin_of, self._waiting or ()), _SCRIPT)

    def discover(self) -> None:
        """Load entry points one by one, ours first, so that a broken one stops no other."""
        with self._lock:
            if self._loading or self._waiting == []:
                return
            points = _entry_points() if self._waiting is None else self._waiting
            # A package that uses the registry as it is imported has yet to define its hooks.
            waiting = [point for point in points if _is_being_imported(point.module)]
            faults = [self._load(point) for point in points if point not in waiting]
            self._waiting = waiting
        for fault in filter(None, faults):
            warnings.warn(fault, FormicaryWarning, stacklevel=1)

    def _load(self, point: importlib.metadata.EntryPoint) -> str | None:
        before = (self.entries, self.package_plugins)
        self._loading = source = _origin_of(point)
        try:
            self.add(point.load(), source)
        except (Exception, SystemExit) as error:
            if source[0] == hooks.PROJECT:
                raise
            self.entries, self.package_plugins = before
            cause = f"{type(error).__name__}: {error}"
            return f"Skipped the plugin {point.name!r} of {source[0]}: {cause}"
        finally:
            self._loading = None
        return None

    def add(self, plugin: object, origin: tuple[str, str]) -> None:
        """Register all of a plugin's components, or none."""
        if isinstance(plugin, type) and not _is_component(plugin) and hook_names(plugin):
            self.script_plugins = [p for p in self.script_plugins if type(p) is not plugin]
            plugin = plugin()
        offered = _offered_by(plugin)
        accepted = {k: e for k, e in self.entries.items() if not _redefines(plugin, e.plugin)}
        for component in offered:
            key = check_class(component, plugin)
            held = accepted.get(key)
            if held and _definition(held.component) != _definition(component):
                raise PluginError(
                    f"The {key[0]} name {key[1]!r} is already taken, by "
                    f"{'.'.join(_definition(held.component))} from {held.origin[0]}."
                )
            if not (held and held.component is component and origin == _SCRIPT != held.origin):
                accepted[key] = _Entry(component, plugin, origin)
        self.entries = accepted
        if origin == _SCRIPT:
            others = [p for p in self.script_plugins if not (p is plugin or _redefines(plugin, p))]
            self.script_plugins = [*others, plugin] if _has_hooks(plugin) else others
        elif origin[0] != hooks.PROJECT and _has_hooks(plugin):
            self.package_plugins = [*self.package_plugins, (origin, plugin)]


def _entry_points() -> list[importlib.metadata.EntryPoint]:
    found = importlib.metadata.entry_points(group=hooks.PROJECT)
    points = {(_origin_of(point)[0], point.name): point for point in found}
    everyone = os.environ.get(NO_PLUGINS, "") in ("", "0")
    order = sorted(points, key=lambda key: (key[0] != hooks.PROJECT, key))
    return [points[key] for key in order if everyone or key[0] == hooks.PROJECT]


@functools.cache
def _identify(package: importlib.metadata.Distribution) -> tuple[str, str]:
    metadata = package.metadata  # parsed anew, README and all, at each look
    return metadata["Name"], metadata["Version"]


def _origin_of(point: importlib.metadata.EntryPoint) -> tuple[str, str]:
    return _identify(point.dist) if point.dist else (point.name, "")


def _is_being_imported(module: str) -> bool:
    return getattr(getattr(sys.modules.get(module), "__spec__", None), "_initializing", False)


def _is_component(thing: object) -> bool:
    return isinstance(thing, type) and issubclass(thing, Component)


def _has_hooks(plugin: object) -> bool:
    return not _is_component(plugin) and bool(hook_names(plugin))


def _offered_by(plugin: object) -> list[Any]:
    """What its hook returns. A module without that hook offers the public classes it defines."""
    if _is_component(plugin):
        return [plugin]
    if _has_hooks(plugin):
        hook = hook_manager([plugin]).hook.formicary_components
        if hook.get_hookimpls():
            try:
                return [component for answer in hook() for component in answer]
            except Exception as error:
                raise PluginError(
                    f"{label(plugin)}.formicary_components must return a list of component "
                    f"classes: {type(error).__name__}: {error}"
                ) from error
    defined = _defined_in(plugin) if isinstance(plugin, types.ModuleType) else []
    if not (defined or _has_hooks(plugin)):
        raise PluginError(
            f"{plugin!r} is not a plugin: a component's class, an object with hooks, or a module "
            "that defines either."
        )
    return defined


def _defined_in(module: types.ModuleType) -> list[Any]:
    return [
        member
        for name, member in vars(module).items()
        if _is_component(member) and not name.startswith("_")
        if f"{member.__module__}.".startswith(f"{module.__name__}.")
    ]


def _definition(thing: object) -> tuple[str, str]:
    """Where something was defined: the same again when a notebook cell runs twice."""
    if isinstance(thing, types.ModuleType):
        return thing.__name__, ""
    cls = thing if isinstance(thing, type) else type(thing)
    return cls.__module__, cls.__qualname__


def _redefines(new: object, old: object) -> bool:
    """Not so for two objects of one class, nor for classes that one function made."""
    if isinstance(new, type):
        return False
    same_class = type(new) is type(old) and not isinstance(new, types.ModuleType)
    return not same_class and _definition(new) == _definition(old)


def check_class(component: Any, plugin: object) -> tuple[str, str]:
    """The kind and name of a class that can be registered."""
    if not (_is_component(component) and hasattr(component, "kind")):
        bases = ", ".join(kind.__name__ for kind in KINDS.values())
        raise PluginError(f"{label(plugin)} offers {component!r}, not a subclass of: {bases}.")
    if not isinstance(component.name, str) or not _NAME.fullmatch(component.name):
        raise PluginError(
            f"{component.name!r} cannot name a component: use no space, dot, comma, slash or '='."
        )
    for name in dir(component):
        if name.startswith(f"{hooks.PROJECT}_"):
            raise PluginError(
                f"{label(component)}.{name} would never be called. A hook belongs to a module or "
                "an observer, not to a component."
            )
    return component.kind, component.name


_registry = Registry()


def current() -> Registry:
    _registry.discover()
    return _registry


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
    if _defined_in(module) or _has_hooks(module):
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
    packages = {entry.origin for entry in entries}
    installed = [plugin for source, plugin in current().package_plugins if source in packages]
    return [*installed, *current().script_plugins]
