"""Plots of what a run recorded: its parameters over time, and how varied the search stayed."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from formicary.core.errors import InputError
from formicary.experiments.plots import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from formicary.core.solving.result import Result, Series
    from formicary.experiments.storage.records import StoredRun

DIAGNOSTICS = ("length_spread", "branching_factor")
_SYMBOLS = {"alpha": "α", "beta": "β", "rho": "ρ"}


def parameters(
    result: Result | StoredRun, names: Sequence[str] | None = None, *, ax: Axes | None = None
) -> Axes:
    """Parameters by iteration. Where each ant has its own: their mean, in a band from end to end.

    `names` defaults to every parameter the run recorded.
    """
    if names is None:
        names = [name for name in result.records if name not in DIAGNOSTICS] or ["alpha"]
    chosen = {
        name: _series(result, name) for name in ([names] if isinstance(names, str) else names)
    }
    ax = canvas.axes(ax)
    for index, (name, series) in enumerate(chosen.items()):
        values, colour = _per_ant(series), canvas.colour(index)
        if values.shape[1] > 1:
            low, high = values.min(axis=1), values.max(axis=1)
            ax.fill_between(series.iterations, low, high, color=colour, alpha=0.2, linewidth=0)
        ax.plot(series.iterations, values.mean(axis=1), color=colour, lw=1, label=_symbol(name))
    ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    ax.set(xlabel="iteration", ylabel="value", title=_title(result))
    return ax


def parameter_hull(
    result: Result | StoredRun, iterations: Sequence[int] | None = None, *, ax: Axes | None = None
) -> Axes:
    """Each ant's α against its β, inside their convex hull, at a few `iterations`.

    The default is three moments: when the ants first differ, the middle and the end.
    """
    alpha, beta = _series(result, "alpha"), _series(result, "beta")
    ax = canvas.axes(ax)
    for index, iteration in enumerate(_moments(alpha, iterations)):
        points = np.column_stack(np.broadcast_arrays(_at(alpha, iteration), _at(beta, iteration)))
        colour = canvas.colour(index)
        ax.fill(*_hull(points).T, facecolor=(colour, 0.15), edgecolor=colour, linewidth=1)
        ax.plot(*points.T, "o", color=colour, markersize=4, label=f"iteration {iteration}")
    ax.legend(frameon=False, fontsize="small")
    ax.set(xlabel="α", ylabel="β", title=_title(result))
    return ax


def parameter_histogram(
    result: Result | StoredRun,
    name: str = "alpha",
    iterations: Sequence[int] | None = None,
    *,
    ax: Axes | None = None,
) -> Axes:
    """How many ants have each value of a parameter, at the same moments as `parameter_hull`."""
    series = _series(result, name)
    moments = _moments(series, iterations)
    ax = canvas.axes(ax)
    ax.hist(
        [_at(series, iteration) for iteration in moments],
        bins=12,
        color=[canvas.colour(index) for index in range(len(moments))],
        label=[f"iteration {iteration}" for iteration in moments],
    )
    ax.locator_params(axis="y", integer=True)
    ax.legend(frameon=False, fontsize="small")
    ax.set(xlabel=_symbol(name), ylabel="ants", title=_title(result))
    return ax


def branching_factor(result: Result | StoredRun, *, ax: Axes | None = None) -> Axes:
    """The λ-branching factor by iteration, of a colony run with `diagnostics=True`."""
    return _diagnostic(result, "branching_factor", "λ-branching factor", ax)


def length_spread(result: Result | StoredRun, *, ax: Axes | None = None) -> Axes:
    """The standard deviation of each iteration's lengths, of a run with `diagnostics=True`."""
    return _diagnostic(result, "length_spread", "deviation of the lengths", ax)


def _diagnostic(result: Result | StoredRun, name: str, label: str, ax: Axes | None) -> Axes:
    series = _series(result, name)
    ax = canvas.axes(ax)
    ax.plot(series.iterations, series.values, color=canvas.colour(0), linewidth=1)
    ax.set_ylim(bottom=0)
    ax.set(xlabel="iteration", ylabel=label, title=_title(result))
    return ax


def _series(result: Result | StoredRun, name: str) -> Series:
    if name in result.records and len(result.records[name].iterations):
        return result.records[name]
    needs = "diagnostics=True" if name in DIAGNOSTICS else "a controller that sets it"
    raise InputError(
        f"This run of {result.recipe} did not record {name!r}, which needs {needs}. "
        f"It recorded: {', '.join(result.records) or 'nothing'}."
    )


def _per_ant(series: Series) -> NDArray[np.float64]:
    return np.asarray(series.values, dtype=float).reshape(len(series.iterations), -1)


def _at(series: Series, iteration: int) -> NDArray[np.float64]:
    """The values in force at an iteration."""
    row = max(int(np.searchsorted(series.iterations, iteration, side="right")) - 1, 0)
    return np.asarray(_per_ant(series)[row])


def _moments(series: Series, iterations: Sequence[int] | None) -> list[int]:
    last = int(series.iterations[-1])
    if iterations is None:
        first = int(series.iterations[np.argmax(np.ptp(_per_ant(series), axis=1) > 0)])
        return sorted({first, (first + last) // 2, last})
    if len(iterations) == 0 or not all(0 <= iteration <= last for iteration in iterations):
        raise InputError(f"Choose iterations up to {last}, not {list(iterations)}.")
    return list(iterations)


def _hull(points: NDArray[np.float64]) -> NDArray[np.float64]:
    from scipy.spatial import ConvexHull, QhullError

    try:
        return points[ConvexHull(points).vertices]
    except QhullError:  # the ants lie on one line or one point
        return np.unique(points, axis=0)


def _symbol(name: str) -> str:
    return _SYMBOLS.get(name, canvas.literal(name))


def _title(result: Result | StoredRun) -> str:
    return canvas.literal(f"{result.recipe} on {result.instance}")
