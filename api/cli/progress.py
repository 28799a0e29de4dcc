"""What `solve` shows on standard error while it works."""

import contextlib
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING

from formicary.core.compiling.clock import compiler
from formicary.core.components.hooks import hookimpl
from formicary.core.solving.run import Run

if TYPE_CHECKING:
    from rich.console import RenderableType


@contextlib.contextmanager
def watching(name: str) -> Iterator[list[object]]:
    """The observers to pass to `solve`: a progress bar on a terminal, otherwise none."""
    if not sys.stderr.isatty():
        yield []
        return
    from rich.console import Console
    from rich.live import Live

    bar = _Bar(name)
    with Live(get_renderable=bar.draw, console=Console(stderr=True), transient=True):
        yield [bar]


class _Bar:
    """Drawn from rich's own thread, so the run does no work for it."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._run: Run | None = None

    @hookimpl
    def formicary_run_started(self, run: Run) -> None:
        self._run = run

    def draw(self) -> "RenderableType":
        from rich.progress_bar import ProgressBar
        from rich.table import Table
        from rich.text import Text

        run, row = self._run, Table.grid(padding=(0, 1))
        if run:
            status = "compiling" if compiler.busy else f"iteration {run.iteration}"
            if run.history:
                status += f", best {run.history[-1].length:.10g}"
            share = run.progress
            row.add_row(
                Text(self._name),
                ProgressBar(total=1, completed=share, width=30, pulse=share == 0),
                Text(f"{run.seconds:.1f} s, {status}"),
            )
        return row
