"""Components: small dataclasses of validated options."""

from __future__ import annotations

import copy
import dataclasses
import inspect
from collections.abc import Mapping
from types import TracebackType
from typing import Any, ClassVar, Self, TypeVar, dataclass_transform

import numpy as np

from formicary.core.components.options import Option, collect_options
from formicary.core.errors import FormicaryError, PluginError, SettingError, suggest

_C = TypeVar("_C", bound="Component")


@dataclass_transform(kw_only_default=True, field_specifiers=(dataclasses.field,))
class Component:
    """Base of every plugin part. Annotated class attributes become its options.

    Each run works on its own copy, so state may be kept on `self`.

    Attributes:
        name: What it is registered and asked for by. Defaults to the class name, hyphenated.
    """

    kind: ClassVar[str]
    name: ClassVar[str]
    _options: ClassVar[dict[str, Option]] = {}

    def __init_subclass__(cls) -> None:
        if "name" in inspect.get_annotations(cls) and "ClassVar" not in str(
            cls.__annotations__["name"]
        ):
            del cls.__annotations__["name"]  # `name: str = "x"` still names the component
        if "name" not in vars(cls):
            words = "".join(f"-{c}" if c.isupper() else c for c in cls.__name__.strip("_"))
            cls.name = words.lstrip("-").lower()
        cls._options = collect_options(cls)
        # A user's own @dataclass leaves these alone; its versions would miss inherited options.
        for method in ("__init__", "__eq__", "__hash__", "__repr__"):
            if getattr(cls, method) is getattr(Component, method):
                setattr(cls, method, getattr(Component, method))

    def __init__(self, *values: Any, **options: Any) -> None:
        positional = getattr(self, "__match_args__", ())  # only under @dataclass
        if len(values) > len(positional):
            raise SettingError(f"{self.name} takes its options by name, not as {values!r}.")
        options = dict(zip(positional, values, strict=False), **options)
        for key, spec in self._options.items():
            if key not in options and spec.required:
                raise SettingError(f"{self.name} needs the option {key!r}.")
            value = options.pop(key) if key in options else copy.deepcopy(spec.default)
            Component.__setattr__(self, key, value)  # also if it is frozen
        for key in options:
            raise SettingError(f"{self.name} has no option {key!r}. {suggest(key, self._options)}")
        self.__post_init__()

    def __post_init__(self) -> None:
        """Check options against each other here."""

    def __setattr__(self, key: str, value: Any) -> None:
        spec = self._options.get(key)
        object.__setattr__(self, key, spec.check(value, self.name) if spec else value)

    def options(self) -> dict[str, Any]:
        """The options' values by name."""
        return {key: getattr(self, key) for key in self._options}

    def replace(self, **options: Any) -> Self:
        """A new component with some options changed."""
        return type(self)(**{**self.options(), **options})

    def serves(self, variant: Any) -> bool:
        """Whether it works on this `Variant`. If not, its problems are refused before the run.

        None stands for the plain TSP. Only a tuning asks that, to know what is worth a try.
        """
        return True

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and are_equal(self.options(), other.options())

    def __hash__(self) -> int:
        return hash(type(self))

    def __repr__(self) -> str:
        options = ", ".join(f"{key}={value!r}" for key, value in self.options().items())
        return f"{type(self).__name__}({options})"


def declared(component: Component | type[Component]) -> dict[str, Option]:
    """Its options' declarations, by name."""
    return component._options  # noqa: SLF001 - a public name could clash with an option's


def method_of(component: Component, name: str) -> Any:
    """Its method of that name, even if it also has an option so named."""
    if name not in declared(component) and callable(found := getattr(component, name)):
        return found
    members = (vars(base).get(name) for base in type(component).__mro__)
    return next(filter(inspect.isfunction, members)).__get__(component)


def are_equal(left: Any, right: Any) -> bool:
    """`==` for options, which may hold arrays."""
    if left is right:
        return True
    if isinstance(left, np.ndarray) or isinstance(right, np.ndarray):
        return np.array_equal(left, right)
    if isinstance(left, Mapping) and isinstance(right, Mapping):
        return left.keys() == right.keys() and all(are_equal(left[k], right[k]) for k in left)
    return bool(left == right)


def title(component: Component) -> str:
    """How an error names it."""
    return f"The {component.kind} plugin {component.name!r}"


def fresh(component: _C) -> _C:
    """A copy for one run, which may keep state."""
    with blame(component):
        return copy.deepcopy(component, shared_arrays(component))


def shared_arrays(component: Component) -> dict[int, object]:
    """By id, the read-only arrays among its options. They may be large, and need no copy."""
    shared: dict[int, object] = {}
    for name in declared(component):
        value = getattr(component, name)
        for item in value.values() if type(value) is dict else (value,):
            if type(item) is np.ndarray and not item.flags.writeable:
                shared[id(item)] = item
    return shared


class blame:  # noqa: N801 - used like a function, in `with`
    """Turns whatever goes wrong inside a plugin into an error that names it."""

    def __init__(self, component: Component) -> None:
        self._component = component

    def __enter__(self) -> None:
        pass

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if not isinstance(error, Exception):
            return
        part = self._component
        who = title(part)
        if not isinstance(error, FormicaryError):
            raise PluginError(f"{who} failed: {type(error).__name__}: {error}") from error
        # The refusal of a parameter's value names its owner, not the controller that set it.
        unsigned = part.name not in str(error) and "plugin" not in str(error)
        if isinstance(error, SettingError) and part.kind == "controller" and unsigned:
            raise SettingError(f"{who} cannot go on: {error}") from error
