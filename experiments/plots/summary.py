"""One picture of one run."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from formicary.experiments.plots import canvas
from formicary.experiments.plots.lengths import convergence
from formicary.experiments.plots.maps import tour
from formicary.experiments.text import length_text

if TYPE_CHECKING:
    from formicary.core.problem.problem import Problem
    from formicary.core.solving.result import Result

_HEIGHT, _CURVE_WIDTH = 5.5, 4.5


def save_summary(problem: Problem, result: Result, path: str | os.PathLike[str]) -> None:
    """Saves the tour beside its convergence, or that alone for cities without coordinates.

    The file's suffix gives the format: png, svg, pdf and others.
    """
    from formicary.core.disk import write_atomically

    format = canvas.picture_format(Path(path))
    title = canvas.literal(f"{problem.name}: length {length_text(result.length)}")
    if result.gap_percent is not None:
        title += f", {result.gap_percent:.2f}% above the best known"
    if problem.display is None:
        figure = canvas.new_figure(7, 4.5)
        convergence(result, against="time", ax=figure.add_subplot()).set_title(title)
    else:
        across, up = np.ptp(problem.display, axis=0)
        width = _HEIGHT * float(np.clip(across / (up or 1.0), 1.0, 1.8))
        figure = canvas.new_figure(width + _CURVE_WIDTH, _HEIGHT)
        left, right = figure.subplots(1, 2, width_ratios=(width, _CURVE_WIDTH))
        tour(problem, result.tour, ax=left).set_title(title)
        convergence(result, against="time", ax=right).set_title("Convergence")
    write_atomically(path, canvas.render(figure, format))
