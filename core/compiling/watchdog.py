"""Stops compiled code at the deadline or on Ctrl-C, by raising a flag that it looks at."""

import _thread
import contextlib
import select
import signal
import socket
import threading
from collections.abc import Callable, Iterator
from types import FrameType

from formicary.core.compiling.functions import compiler

_LONGEST_WAIT = 3600.0
_NUDGE_EVERY = 0.05
_DONE = 0


@contextlib.contextmanager
def watch(deadline: float | None, stop: Callable[[str], None]) -> Iterator[None]:
    """Call `stop(reason)` from another thread. `deadline` is on the compiler's clock.

    After Ctrl-C, KeyboardInterrupt is raised inside any compilation, and on a second Ctrl-C.
    """
    watchdog = _Watchdog(deadline, stop)
    thread = threading.Thread(target=watchdog.guard, name="formicary-watchdog", daemon=True)
    with watchdog.reader, watchdog.writer, watchdog.taking_interrupts():
        thread.start()
        try:
            yield
        finally:
            watchdog.closing = True
            watchdog.writer.send(bytes([_DONE]))
            thread.join()


class _Watchdog:
    def __init__(self, deadline: float | None, stop: Callable[[str], None]) -> None:
        self.reader, self.writer = socket.socketpair()
        self.writer.setblocking(False)
        self.closing = False
        self._deadline, self._stop = deadline, stop
        self._handled = self._nudged = False

    def guard(self) -> None:
        deadline, interrupted = self._deadline, False
        while True:
            wait = _NUDGE_EVERY if interrupted else _LONGEST_WAIT
            if deadline is not None:
                if (left := deadline - compiler.clock()) <= 0:
                    self._stop("time_limit")
                    deadline = None
                else:
                    wait = min(wait, max(left, 0.001))
            if select.select([self.reader], [], [], wait)[0]:
                received = self.reader.recv(64)
                if signal.SIGINT in received:
                    self._stop("interrupted")
                    interrupted = True
                if _DONE in received:
                    return
            elif interrupted and compiler.busy:
                # The compilation began after Ctrl-C, or swallowed it in a callback.
                self._nudged = True
                _thread.interrupt_main()

    @contextlib.contextmanager
    def taking_interrupts(self) -> Iterator[None]:
        """Python runs a handler only between bytecodes, but writes to the socket at once."""
        in_main = threading.current_thread() is threading.main_thread()
        if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return
        previous = signal.set_wakeup_fd(self.writer.fileno(), warn_on_full_buffer=False)
        signal.signal(signal.SIGINT, self._handle)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
            signal.set_wakeup_fd(previous)

    def _handle(self, number: int, frame: FrameType | None) -> None:
        self._stop("interrupted")
        # A second Ctrl-C breaks into a plugin that does not return.
        again = self._handled and not self._nudged
        self._handled, self._nudged = True, False
        if (again or compiler.busy) and not self.closing:
            raise KeyboardInterrupt
