"""Progress on standard error: a bar on a terminal, a line now and then in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from formicary.experiments.text import printable

_SECONDS_BETWEEN_LINES = 10


class Estimate:
    """The time remaining, at the pace so far. The first run sets no pace: it may have compiled."""

    def __init__(self, stored: int, missing: int, clock: Callable[[], float]) -> None:
        self._stored, self._missing, self._clock = stored, missing, clock
        self._start = self._first = self._last = clock()
        self.made = 0

    def advance(self) -> None:
        self.made += 1
        self._last = self._clock()
        if self.made == 1:
            self._first = self._last

    def __str__(self) -> str:
        count = f"{self._stored + self.made:,} of {self._stored + self._missing:,} runs"
        if self.made == 0:
            return count
        if self.made == self._missing:
            return f"{count} in {_duration(self._last - self._start)}"
        since = self._start if self.made == 1 else self._first
        pace = (self._last - since) / max(self.made - 1, 1)
        return f"{count}, {_duration(pace * (self._missing - self.made))} remaining"


@contextmanager
def watch(title: str, stored: int, missing: int, shown: bool) -> Iterator[Callable[[], None]]:
    """Gives a function to call after each run."""
    estimate = Estimate(stored, missing, time.monotonic)
    prefix = f"{printable(title)}: " if title else ""
    if not shown:
        yield estimate.advance
    elif sys.stderr.isatty():
        with _bar(prefix, estimate, stored, missing) as advance:
            yield advance
    else:
        yield _lines(prefix, estimate, missing)


@contextmanager
def _bar(
    prefix: str, estimate: Estimate, stored: int, missing: int
) -> Iterator[Callable[[], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    columns = BarColumn(), TextColumn("{task.description}", markup=False)
    console = Console(stderr=True)
    with Progress(*columns, console=console, redirect_stdout=False, refresh_per_second=2) as bar:
        task = bar.add_task(f"{prefix}{estimate}", total=stored + missing, completed=stored)

        def advance() -> None:
            estimate.advance()
            bar.update(task, advance=1, description=f"{prefix}{estimate}")

        yield advance


def _lines(prefix: str, estimate: Estimate, missing: int) -> Callable[[], None]:
    print(f"{prefix}{estimate}", file=sys.stderr, flush=True)
    due = 0.0

    def advance() -> None:
        nonlocal due
        estimate.advance()
        if estimate.made == missing or (estimate.made > 1 and time.monotonic() >= due):
            print(f"{prefix}{estimate}", file=sys.stderr, flush=True)
            due = time.monotonic() + _SECONDS_BETWEEN_LINES

    return advance


def _duration(seconds: float) -> timedelta:
    return timedelta(seconds=round(seconds))
