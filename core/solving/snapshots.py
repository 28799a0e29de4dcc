"""Turns the objects of a run into plain data and arrays, and back. It never uses pickle.

Reading makes only containers, arrays, core's own parts, components that are already defined, and
plain classes from those components' modules. It imports nothing.
"""

import collections
import enum
import functools
import sys
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from formicary.core.arrays import read_only
from formicary.core.colony.colony import Colony
from formicary.core.colony.parameters import Parameters
from formicary.core.colony.scent import Scent
from formicary.core.colony.trails import Trails
from formicary.core.colony.trials import Trial
from formicary.core.compiling.jobs import Unkept
from formicary.core.compiling.streams import Stream
from formicary.core.compiling.structs import Struct, fields_by_name, is_internal
from formicary.core.components import catalogue
from formicary.core.components.base import Component, declared, title
from formicary.core.errors import PluginError, SettingError
from formicary.core.search.chain import Chain, SearchTiming

# Each has `snapshot()` and `restore(run, state)`.
_PARTS: dict[str, Any] = {
    "colony": Colony,
    "trial": Trial,
    "trails": Trails,
    "scent": Scent,
    "parameters": Parameters,
    "chain": Chain,
    "timing": SearchTiming,
}
_PART_NAMES = {kind: name for name, kind in _PARTS.items()}
_COLLECTIONS: dict[str, Any] = {"tuple": tuple, "set": set, "frozenset": frozenset}
_GENERATORS = ("PCG64", "PCG64DXSM", "MT19937", "Philox", "SFC64")
NUMERIC = "biufc"


class _Codec:
    """
    Attributes:
        anchors: Objects that both sides have, by name.
        arrays: Those that the data refers to by number.
    """

    def __init__(self, arrays: list[Any]) -> None:
        self.arrays, self.anchors = arrays, dict[str, Any]()
        self._modules: set[str] = set()

    def _trust(self, component: type[Component]) -> None:
        self._modules.update(
            base.__module__ for base in component.__mro__[:-1] if not is_internal(base)
        )

    def _plain_class(self, module: str, name: str) -> Any:
        """None unless it is defined beside a component, and making one can run no code."""
        found: Any = sys.modules.get(module) if module in self._modules else None
        for part in name.split("."):
            found = getattr(found, "__dict__", {}).get(part)
        if not isinstance(found, type) or found.__module__ != module or hasattr(found, "__del__"):
            return None
        return found


class Encoder(_Codec):
    def __init__(self) -> None:
        super().__init__([])
        self._numbers: dict[int, tuple[int, object]] = {}  # the object keeps its id taken
        self._where = "The run"

    def encode(self, value: Any) -> Any:
        kind = type(value)
        if value is None or kind in (bool, int, float, str):
            return value
        for name, anchor in self.anchors.items():
            if value is anchor:
                return {"the": name}
        if kind in _COLLECTIONS.values():
            return {kind.__name__: [self.encode(item) for item in value]}
        if isinstance(value, np.generic) and value.dtype.kind in NUMERIC:
            return {"scalar": self._keep(np.asarray(value))}
        if isinstance(value, tuple | enum.Enum) and self._is_plain(kind):
            items = [value.value] if isinstance(value, enum.Enum) else list(value)
            return {"value": [kind.__module__, kind.__qualname__], "items": self.encode(items)}
        if id(value) in self._numbers:
            return {"again": self._numbers[id(value)][0]}
        self._numbers[id(value)] = (number := len(self._numbers), value)
        return {"id": number, **self._encode_mutable(value)}

    def _encode_mutable(self, value: Any) -> dict[str, Any]:
        kind: Any = type(value)
        if kind is list:
            return {"list": [self.encode(item) for item in value]}
        if kind is collections.deque:
            return {"deque": [self.encode(item) for item in value], "most": value.maxlen}
        if kind is dict:
            return {"dict": [[self.encode(key), self.encode(item)] for key, item in value.items()]}
        if kind is np.ndarray and value.dtype.kind in NUMERIC:
            repeated = value.ndim and len(value) > 1 and not value.strides[0]
            rows = {"rows": len(value)} if repeated else {}
            kept = self._keep(value[0, ...] if repeated else value)
            return {"array": kept, "writeable": value.flags.writeable, **rows}
        if kind is np.random.Generator:
            return {"generator": self.encode(value.bit_generator.state)}
        if kind in _PART_NAMES:
            return {"part": _PART_NAMES[kind], "state": self._encode_named(value.snapshot())}
        if isinstance(value, Component):
            self._trust(kind)
            names = [value.kind, value.name, kind.__module__, kind.__qualname__]
            return {"component": names, "state": self._encode_named(_state_of(value), value)}
        if kind is Stream:
            return {"stream": value.seed}
        if self._is_plain(kind) and hasattr(value, "__dict__") and kind.__new__ is object.__new__:
            state = fields_by_name(value) if isinstance(value, Struct) else _state_of(value)
            return {
                "object": [kind.__module__, kind.__qualname__],
                "state": self._encode_named(state),
            }
        raise PluginError(
            f"{self._where} holds a {kind.__name__}, which a checkpoint cannot. Keep state in "
            "numbers, arrays, lists and dicts, and what can be made again under "
            "functools.cached_property or kit.scratch."
        )

    def _encode_named(self, state: Mapping[str, Any], owner: Any = None) -> dict[str, Any]:
        outer, encoded = self._where, {}
        for name, item in state.items():
            self._where = f"{title(owner)}, in {name!r}," if owner else outer
            encoded[name] = self.encode(item)
        self._where = outer
        return encoded

    def _is_plain(self, kind: type) -> bool:
        return self._plain_class(kind.__module__, kind.__qualname__) is kind

    def _keep(self, array: Any) -> int:
        self.arrays.append(array)
        return len(self.arrays) - 1


def _state_of(owner: object) -> dict[str, Any]:
    """Its attributes, but for those that are made again on demand."""
    return {
        name: value
        for name, value in vars(owner).items()
        if not isinstance(getattr(type(owner), name, None), functools.cached_property)
        if not isinstance(value, Unkept)
    }


class Decoder(_Codec):
    def __init__(self, arrays: list[Any]) -> None:
        super().__init__(arrays)
        self._made: dict[int, Any] = {}

    def decode(self, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        if "id" in data:
            steps = self._decode_mutable(data)
            self._made[data["id"]] = value = next(steps)  # what it holds may lead back to it
            next(steps, None)
            return value
        if "again" in data:
            return self._made[data["again"]]
        if "the" in data:
            return self.anchors[data["the"]]
        if "scalar" in data:
            return self.arrays[data["scalar"]][()]
        if "value" in data:
            kind, items = self._class(*data["value"]), self.decode(data["items"])
            return kind(*items) if issubclass(kind, enum.Enum) else tuple.__new__(kind, items)
        ((name, items),) = data.items()
        return _COLLECTIONS[name](map(self.decode, items))

    def _decode_mutable(self, data: dict[str, Any]) -> Iterator[Any]:
        """Gives the object while it is still empty, and then fills it."""
        value: Any
        if "list" in data or "deque" in data:
            yield (value := [] if "list" in data else collections.deque(maxlen=data["most"]))
            value.extend(map(self.decode, data["list" if "list" in data else "deque"]))
        elif "dict" in data:
            yield (value := {})
            value.update((self.decode(key), self.decode(item)) for key, item in data["dict"])
        elif "array" in data:
            value = self.arrays[data["array"]]
            if "rows" in data:
                yield np.broadcast_to(value, (data["rows"], *value.shape))
            else:
                yield value if data["writeable"] else read_only(value)
        elif "generator" in data:
            state = self.decode(data["generator"])
            bits = getattr(np.random, _GENERATORS[_GENERATORS.index(state["bit_generator"])])()
            bits.state = state
            yield np.random.Generator(bits)
        elif "stream" in data:
            yield Stream(data["stream"])
        elif "part" in data:
            yield (value := object.__new__(_PARTS[data["part"]]))
            value.restore(self.anchors["run"], self._decode_named(data["state"]))
        elif "component" in data:
            self._trust(kind := _component_class(*data["component"]))
            yield (value := object.__new__(kind))
            state = self._decode_named(data["state"])
            Component.__init__(
                value, **{key: state.pop(key) for key in declared(kind) if key in state}
            )
            vars(value).update(state)
        else:
            yield (value := object.__new__(self._class(*data["object"])))
            state = self._decode_named(data["state"])
            Struct.__init__(value, **state) if isinstance(value, Struct) else vars(value).update(
                state
            )

    def _decode_named(self, state: dict[str, Any]) -> dict[str, Any]:
        return {name: self.decode(item) for name, item in state.items()}

    def _class(self, module: str, name: str) -> Any:
        if (found := self._plain_class(module, name)) is None:
            raise SettingError(f"it needs the class {name} beside the components of {module}.")
        return found


def _component_class(kind: str, name: str, module: str, qualified: str) -> type[Component]:
    """Of that name: at best one from the same place, then the registered, then the newest."""
    entry, known = catalogue.current().entries.get((kind, name)), [Component]
    for each in known:
        known += each.__subclasses__()
    named = [each for each in known[1:] if (getattr(each, "kind", None), each.name) == (kind, name)]
    if not named:
        raise SettingError(
            f"it needs the {kind} plugin {name!r}, from {module}. Install, import or register it "
            "first; on the command line, use --plugin."
        )

    def fitness(each: type) -> tuple[bool, bool]:
        registered = entry is not None and entry.component is each
        return (each.__module__, each.__qualname__) == (module, qualified), registered

    return max(reversed(named), key=fitness)
