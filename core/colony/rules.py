"""The `rule` decorator: a plugin's plain function becomes a pointer that the kernel calls."""

import ctypes
import functools
import inspect
import operator
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from formicary.core.colony import twins
from formicary.core.colony.step import Step
from formicary.core.compiling.fingerprint import fingerprint
from formicary.core.compiling.functions import Compiled
from formicary.core.compiling.primitives import leading
from formicary.core.components.base import Component
from formicary.core.errors import FormicaryWarning, PluginError

# numba's calling convention: where to put the result, where to put an error, the step.
_Callback = ctypes.CFUNCTYPE(
    ctypes.c_int32, ctypes.POINTER(ctypes.c_int64), ctypes.c_void_p, ctypes.c_int64
)
# By the digest of a rule, so that one unpickled or defined again is not linked again. An entry
# also keeps alive any large array that its code points into.
_compiled: dict[str, Compiled[..., int] | None] = {}


class Rule:
    """A construction rule, compiled on first use.

    Attributes:
        parameters: The names of its arguments after the step.
    """

    def __init__(self, function: Callable[..., int], kinds: Sequence[type] = ()) -> None:
        function = getattr(function, "__func__", function)
        self.py_func: Any = getattr(function, "py_func", function)
        if not inspect.isfunction(self.py_func):
            raise PluginError(f"@formicary.rule takes a function, not {function!r}.")
        signature = inspect.signature(self.py_func)
        names = list(signature.parameters)
        plain = all(p.kind <= p.POSITIONAL_OR_KEYWORD for p in signature.parameters.values())
        if names[:1] in ([], ["self"], ["cls"]) or not plain:
            raise PluginError(
                f"The rule {self.py_func.__qualname__} must take the step and then its options, "
                f"as in choose(step, q0), with no self and no *; not {signature}."
            )
        self.parameters = names[1:]
        self._kinds = tuple(kinds) or (float,) * len(self.parameters)

    def typed_for(self, construction: Component) -> "Rule":
        """The same rule, receiving whole-number and true-or-false options as such."""
        kinds = [type(getattr(construction, name)) for name in self.parameters]
        return Rule(self.py_func, [kind if kind in (int, bool) else float for kind in kinds])

    def __call__(self, step: Step, *options: float) -> int:
        return operator.index(self._in_python(step, *map(operator.call, self._kinds, options)))

    @functools.cached_property
    def _in_python(self) -> Any:
        return twins.for_python(self.py_func)

    @property
    def address(self) -> int | None:
        """Where its machine code starts. None, after one warning, if numba cannot compile it.

        Looked up anew each time: a helper or a constant may have changed since the last run.
        """
        digest = fingerprint(self.py_func.__qualname__, self.py_func, self._kinds)
        if digest not in _compiled:
            try:
                _compiled[digest] = self._compile()
            except Exception as error:
                warnings.warn(
                    f"The rule {self.py_func.__qualname__} runs as slow Python, because numba "
                    f"cannot compile it: {_cause(error)}",
                    FormicaryWarning,
                    stacklevel=1,
                )
                _compiled[digest] = None
        return found.address if (found := _compiled[digest]) else None

    def _compile(self) -> Compiled[..., int]:
        twin, count = twins.for_numba(self.py_func), len(self.parameters)
        names = [*inspect.signature(twin).parameters, "return"]
        twin.__annotations__ = dict(zip(names, (Step, *self._kinds, int), strict=True))
        choose = Compiled(twin, **twins.OPTIONS)

        def call_rule(step: Step) -> int:
            return choose(step, *leading(step._options, count))  # type: ignore[no-any-return]

        entry = Compiled(call_rule, _nrt=True)
        _ = entry.address  # which compiles it
        return entry

    def __reduce__(self) -> tuple[Any, ...]:
        return Rule, (self.py_func, self._kinds)


def rule(function: Callable[..., int]) -> Rule:
    """Mark a construction's `choose(step, *options)`, which returns the next city.

    numba compiles it, with every index checked, together with the functions it calls.
    """
    return Rule(function)


def _cause(error: Exception) -> str:
    """The line of numba's long message that says what is wrong, and where."""
    text = re.sub(r"\x1b\[[\d;]*m|Untyped global name 'choose': ", "", str(error))
    lines = [line for line in text.splitlines() if line and "Failed in " not in line]
    reasons = re.findall(r"raised a specific error:\s+\w+: (?!Failed in)(.*)", text)
    cause = next(iter(reasons or lines), repr(error)).rstrip(":.")
    place = re.search(r'File "(.*)", line (\d+)', text)
    if not place or Path(place[1]).resolve() == Path(__file__).resolve():
        return cause
    return f"{cause} ({Path(place[1]).name}, line {place[2]})"


class PythonRule:
    """Lets the kernel call back into an uncompiled rule.

    Attributes:
        error: What the rule raised, if anything.
    """

    def __init__(self, rule: Rule, steps: Mapping[int, Step]) -> None:
        self.error: BaseException | None = None

        def call(result: Any, _: int, address: int) -> int:
            step = steps[address]
            try:
                result[0] = max(-1, min(rule(step, *step._options.tolist()), 2**62))
            except BaseException as error:
                self.error = error
                return 1
            return 0

        self._callback = _Callback(call)
        self.address = ctypes.cast(self._callback, ctypes.c_void_p).value or 0
