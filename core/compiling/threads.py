"""Runs a compiled function on several threads at once."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait


class Team:
    """`size` threads, of which the caller is the first."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._pool = ThreadPoolExecutor(max(1, size - 1), thread_name_prefix="formicary")

    def each(self, work: Callable[[int], object], members: int | None = None) -> None:
        """Call `work(member)` on every thread, or on the first `members`, and wait for all."""
        count = self.size if members is None else min(members, self.size)
        if count <= 1:
            work(0)
            return
        others = [self._pool.submit(work, member) for member in range(1, count)]
        try:
            work(0)
        finally:
            wait(others)
        for other in others:
            other.result()

    def close(self) -> None:
        self._pool.shutdown()
