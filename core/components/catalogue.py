"""The components of one process, by kind and name. Built-in ones arrive as anyone's do."""

from __future__ import annotations

import functools
import importlib.metadata
import os
import re
import sys
import threading
import types
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol, Self, TypeVar

from formicary.core.components import hooks
from formicary.core.components.wiring import hook_manager, hook_names, label
from formicary.core.errors import FormicaryWarning, PluginError, SettingError, suggest

NO_PLUGINS = "FORMICARY_NO_PLUGINS"
SCRIPT = ("script", "")
_NAME = re.compile(r"[^\s.,=/\\]+")

_C = TypeVar("_C", bound="Named")


class Named(Protocol):
    """A component, as far as finding it goes."""

    kind: ClassVar[str]
    name: ClassVar[str]

    def replace(self, **options: Any) -> Self: ...


@dataclass(frozen=True)
class Entry:
    component: Any
    plugin: object
    origin: tuple[str, str]


class Catalogue:
    """The components of one process.

    Attributes:
        script_plugins: The plugins with hooks that a script registered, which hear every run.
        package_plugins: Those of other packages, each with its origin.
    """

    def __init__(self) -> None:
        self.entries: dict[tuple[str, str], Entry] = {}
        self.script_plugins: list[object] = []
        self.package_plugins: list[tuple[tuple[str, str], object]] = []
        self._lock = threading.RLock()
        self._waiting: list[importlib.metadata.EntryPoint] | None = None
        self._loading: tuple[str, str] | None = None

    @property
    def caller(self) -> tuple[str, str]:
        """Who is registering: a package as it is being imported, or else a script."""
        return self._loading or next(map(_origin_of, self._waiting or ()), SCRIPT)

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
        if isinstance(plugin, type) and not is_component(plugin) and hook_names(plugin):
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
            if not (held and held.component is component and origin == SCRIPT != held.origin):
                accepted[key] = Entry(component, plugin, origin)
        self.entries = accepted
        if origin == SCRIPT:
            others = [p for p in self.script_plugins if not (p is plugin or _redefines(plugin, p))]
            self.script_plugins = [*others, plugin] if has_hooks(plugin) else others
        elif origin[0] != hooks.PROJECT and has_hooks(plugin):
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


def is_component(thing: object) -> bool:
    return isinstance(thing, type) and hasattr(thing, "_options")


def has_hooks(plugin: object) -> bool:
    return not is_component(plugin) and bool(hook_names(plugin))


def _offered_by(plugin: object) -> list[Any]:
    """What its hook returns. A module without that hook offers the public classes it defines."""
    if is_component(plugin):
        return [plugin]
    if has_hooks(plugin):
        hook = hook_manager([plugin]).hook.formicary_components
        if hook.get_hookimpls():
            try:
                return [component for answer in hook() for component in answer]
            except Exception as error:
                raise PluginError(
                    f"{label(plugin)}.formicary_components must return a list of component "
                    f"classes: {type(error).__name__}: {error}"
                ) from error
    defined = defined_in(plugin) if isinstance(plugin, types.ModuleType) else []
    if not (defined or has_hooks(plugin)):
        raise PluginError(
            f"{plugin!r} is not a plugin: a component's class, an object with hooks, or a module "
            "that defines either."
        )
    return defined


def defined_in(module: types.ModuleType) -> list[Any]:
    return [
        member
        for name, member in vars(module).items()
        if is_component(member) and not name.startswith("_")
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
    if not (is_component(component) and hasattr(component, "kind")):
        raise PluginError(
            f"{label(plugin)} offers {component!r}, not a subclass of a kind of component, such "
            "as formicary.Pheromone."
        )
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


_catalogue = Catalogue()


def current() -> Catalogue:
    _catalogue.discover()
    return _catalogue


def find(kind: type[_C], name: str) -> type[_C]:
    entry = current().entries.get((kind.kind, name))
    if entry and issubclass(entry.component, kind):
        found: type[_C] = entry.component
        return found
    others = [other for other, its_name in current().entries if its_name == name]
    hint = f" There is a {others[0]} of that name." if others else ""
    valid = [other for its_kind, other in current().entries if its_kind == kind.kind]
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
