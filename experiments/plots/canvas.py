"""What the plots share: axes, colours, literal labels and saving. matplotlib loads on first use."""

from __future__ import annotations

import io
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from formicary.core.errors import SettingError, suggest
from formicary.experiments.text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FORMATS = ("eps", "jpeg", "jpg", "pdf", "png", "svg", "tif", "tiff", "webp")

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
GREY = "#666666"
_DASHES = ("solid", "dashed", "dotted", "dashdot")


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def dashes(index: int) -> str:
    """Tells lines apart once the colours have run out."""
    return _DASHES[index // len(COLOURS) % len(_DASHES)]


def literal(name: str) -> str:
    """A user's text, which matplotlib would read as a formula at `$` or hide for a leading `_`."""
    text = printable(name).replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def axes(ax: Axes | None) -> Axes:
    """The axes given, or those of a new pyplot figure."""
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(layout="constrained")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def new_figure(width: float, height: float) -> Figure:
    """A figure outside pyplot, so it needs no display and leaves no state behind."""
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="constrained")


def picture_format(path: Path) -> str:
    suffix = path.suffix.lower().removeprefix(".") or "png"
    if suffix not in FORMATS:
        raise SettingError(f"{path}: {suffix!r} is no picture format. {suggest(suffix, FORMATS)}")
    return suffix


def render(figure: Figure, format: str) -> bytes:
    """The figure as the contents of a file."""
    import matplotlib

    buffer = io.BytesIO()
    with (
        matplotlib.rc_context(
            {
                "agg.path.chunksize": 10_000,  # Agg overflows on one path of 100,000 long edges
                "pdf.fonttype": 42,  # journals refuse Type 3 fonts
                "svg.fonttype": "none",
                "svg.hashsalt": "formicary",
            }
        ),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(buffer, format=format, dpi=150)
    return buffer.getvalue()
