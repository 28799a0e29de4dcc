"""Stops compiled code at the deadline or on Ctrl-C, by raising a flag that it looks at."""

import contextlib
import select
import signal
import socket
import threading
from collections.abc import Callable, Iterator
from types import FrameType

from formicary.core.native.compiling import compiler

_LONGEST_WAIT = 3600.0


@contextlib.contextmanager
def watch(deadline: float | None, stop: Callable[[str], None]) -> Iterator[None]:
    """Call `stop(reason)` from another thread. `deadline` is on the compiler's clock."""
    reader, writer = socket.socketpair()
    writer.setblocking(False)

    def guard() -> None:
        while deadline is None or (left := deadline - compiler.clock()) > 0:
            wait = None if deadline is None else min(max(left, 0.001), _LONGEST_WAIT)
            if select.select([reader], [], [], wait)[0]:
                received = reader.recv(64)
                if signal.SIGINT in received:
                    stop("interrupted")
                if signal.SIGINT in received or 0 in received:
                    return
        stop("time_limit")

    thread = threading.Thread(target=guard, name="formicary-watchdog", daemon=True)
    with reader, writer, _interrupts_to(writer, stop):
        thread.start()
        try:
            yield
        finally:
            writer.send(b"\0")
            thread.join()


@contextlib.contextmanager
def _interrupts_to(writer: socket.socket, stop: Callable[[str], None]) -> Iterator[None]:
    """Python runs a signal's handler only between bytecodes, but writes to `writer` at once."""
    in_main = threading.current_thread() is threading.main_thread()
    if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return

    def handle(number: int, frame: FrameType | None) -> None:
        stop("interrupted")
        # A second Ctrl-C breaks into a plugin that does not return.
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if compiler.busy:
            raise KeyboardInterrupt

    previous = signal.set_wakeup_fd(writer.fileno(), warn_on_full_buffer=False)
    signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        signal.set_wakeup_fd(previous)
