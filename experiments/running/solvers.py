"""Packs a solver for a worker that has never seen the user's script, and unpacks it there."""

from __future__ import annotations

import inspect
import json
import pickle
import site
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from formicary.core.errors import FormicaryError, SettingError
from formicary.experiments.storage.records import Recipe

if TYPE_CHECKING:
    from formicary.core.problem.problem import Problem
    from formicary.core.solving.solver import Solver

_OURS = "formicary"
_SCRIPT = "script"
_SECONDS_TO_WARM_UP = 0.3
_warmed: set[object] = set()


@dataclass(frozen=True)
class Packed:
    """`packages` gives the version of Formicary and of each plugin package the solver uses."""

    recipe: Recipe
    packages: Mapping[str, str]
    pickled: bytes


def pack(name: str, solver: Solver) -> Packed:
    from importlib import metadata

    from formicary.core.components import registry

    origins = dict(map(registry.origin, solver.components()))
    packages = {_OURS: metadata.version(_OURS), **origins}
    packages.pop(_SCRIPT, None)
    return Packed(Recipe(name, *identity(solver)), packages, _pickled(name, solver))


@contextmanager
def unpacked(pickled: bytes) -> Iterator[Solver]:
    """The solver, with the script's plugins registered for as long as it runs."""
    from formicary.core.components import registry

    solver, plugins = pickle.loads(pickled)
    with ExitStack() as stack:
        for plugin in plugins:
            stack.callback(registry.unregister, registry.register(plugin))
        yield solver


def warm_up(pickled: bytes, problem: Problem) -> None:
    """One short iteration, so that no run pays for this process's imports and compiled code.

    A user's plugin may count or log its runs, so the default solver stands in for one with any.
    """
    from formicary.core.solving.solver import Solver

    solver, _ = pickle.loads(pickled)
    kinds = frozenset(each.name for each in solver.components()), solver.chooser and solver.name
    shape = problem.formula, problem.symmetric, problem.open, problem.cities.bit_length()
    if (key := (kinds, shape, problem.variant and problem.variant.name)) in _warmed:
        return
    _warmed.add(key)
    with suppress(FormicaryError):  # the run itself will report it
        chosen = Solver() if identity(solver)[1] else solver
        chosen.solve(problem, seed=0, iterations=1, time_limit=_SECONDS_TO_WARM_UP)


def identity(solver: Solver) -> tuple[dict[str, Any], dict[str, str]]:
    """The settings, and a digest of each piece of code that Formicary's version does not cover."""
    from formicary.core.compiling.fingerprint import contents, fingerprint
    from formicary.core.components import catalogue, registry

    code: dict[str, list[object]] = {}
    for component in solver.components():
        if registry.origin(component)[0] != _OURS:
            code.setdefault(component.name, []).append(type(component))
        for option, value in component.options().items():
            if parts := list(_unsaved(value)):
                code.setdefault(f"{component.name}.{option}", []).extend(parts)
    for plugin in catalogue.current().script_plugins:
        # Of all hooks, only this one can change a result.
        if stops := getattr(plugin, "formicary_should_stop", None):
            code.setdefault("formicary_should_stop", []).extend(contents(stops))
    settings = json.loads(json.dumps(solver.settings()))
    return settings, {name: fingerprint(*parts) for name, parts in code.items()}


def _unsaved(value: Any) -> Iterator[object]:
    """The contents of those options that settings can only name, such as functions."""
    from formicary.core.compiling.fingerprint import contents
    from formicary.core.solving.settings import Unsaved, plain

    if isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _unsaved(item)
    elif isinstance(plain(value), Unsaved):
        yield from contents(value)


def _pickled(name: str, solver: Solver) -> bytes:
    import cloudpickle

    from formicary.core.components import catalogue, registry

    listeners = catalogue.current().script_plugins
    registered = [each for each in registry.components() if registry.origin(each)[0] == _SCRIPT]
    own = [each for each in solver.components() if registry.origin(each)[0] == _SCRIPT]
    problem: Exception | None = None
    # By value reaches any machine. What cannot go that way may still be importable there.
    for modules in (_user_modules([*own, *registered, *listeners]), []):
        with _by_value(modules):
            # The solver may look any of these up by name; one that does not pickle may be unused.
            named = [each for each in registered if _pickles(each)]
            try:
                return bytes(cloudpickle.dumps((solver, [*named, *listeners])))
            except Exception as error:
                problem = problem or error
    raise SettingError(
        f"The recipe {name!r} cannot be sent to a worker process: {problem}. Open files, locks "
        "and the like inside a plugin's methods, not in its options or its script's globals."
    )


def pack_problem(problem: Problem) -> bytes:
    """A variant of the user's own goes along, as their other plugins do."""
    if not problem.variant:
        return pickle.dumps(problem)
    import cloudpickle

    from formicary.core.components import registry

    own = [problem.variant] if registry.origin(problem.variant)[0] == _SCRIPT else []
    own += [each for each in problem.variant.options().values() if inspect.isfunction(each)]
    failure: Exception | None = None
    for modules in (_user_modules(own), []):
        with _by_value(modules):
            try:
                return bytes(cloudpickle.dumps(problem))
            except Exception as error:
                failure = failure or error
    raise SettingError(f"The variant of {problem.name} cannot be sent to a worker: {failure}.")


def _pickles(value: object) -> bool:
    import cloudpickle

    with suppress(Exception):
        return bool(cloudpickle.dumps(value))
    return False


@contextmanager
def _by_value(modules: Iterable[ModuleType]) -> Iterator[None]:
    import cloudpickle

    already = cloudpickle.list_registry_pickle_by_value()
    with ExitStack() as stack:
        for module in modules:
            if module.__name__ not in already:
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        yield


def _user_modules(plugins: Iterable[object]) -> list[ModuleType]:
    """The modules that no package installed: those of these plugins, and any lying beside them."""
    from formicary.core.components import registry

    # An editable install lies outside the libraries too, and may lie beside the script.
    installed = {_OURS} | {
        each.__module__.partition(".")[0]
        for each in registry.components()
        if registry.origin(each)[0] != _SCRIPT
    }
    libraries = [sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages()]
    files = {
        name: Path(file)
        for name, module in list(sys.modules.items())
        if isinstance(module, ModuleType) and name == vars(module).get("__name__")
        if isinstance(file := vars(module).get("__file__"), str) and file.endswith(".py")
        if name.partition(".")[0] not in installed and not file.startswith(tuple(libraries))
    }
    homes = {
        plugin.__name__ if isinstance(plugin, ModuleType) else plugin.__module__
        for plugin in plugins
    }
    folders = {files[name].parent for name in {*homes, "__main__"} if name in files}
    if sys.path:
        folders.add(Path(sys.path[0]).absolute())
    return [
        sys.modules[name]
        for name, file in files.items()
        if folders & {file.parent, file.parent.parent if file.stem == "__init__" else None}
    ]
