"""Breaks into checked code that does not return.

Each of its loops reads `ALARM`, and while that is set asks `is_doomed` whether to give up.
"""

import ctypes
import threading
import time
from collections.abc import Iterable

ALARM = ctypes.c_int64(0)
ALARM_SYMBOL, QUESTION_SYMBOL = "formicary_alarm", "formicary_is_doomed"

began: dict[int, float] = {}
"""By thread: when its present call of compiled code began."""

_doomed: set[tuple[int, float | None]] = set()
_lock = threading.Lock()


def _is_doomed() -> int:
    thread = threading.get_ident()
    return (thread, began.get(thread)) in _doomed


is_doomed = ctypes.CFUNCTYPE(ctypes.c_int32)(_is_doomed)


def break_into(threads: Iterable[int], older_than: float) -> None:
    """End those threads' calls that began more than so many seconds ago."""
    now = time.perf_counter()
    with _lock:
        _doomed.update(
            (t, since) for t in threads if now - (since := began.get(t, now)) > older_than
        )
    settle()


def settle() -> None:
    """Forget the calls that have ended."""
    with _lock:
        _doomed.intersection_update(began.copy().items())
        ALARM.value = len(_doomed)
