"""Plots drawn over the cities: a tour, and the strength of the trails."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from formicary.core.errors import InputError
from formicary.experiments.plots import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from formicary.core.problem.problem import Problem
    from formicary.core.solving.result import Result
    from formicary.experiments.storage.records import Instance, StoredRun

_SPHERICAL = ("geo", "haversine")
_MOST_LABELS = 40
_MOST_DOTS = 3_000
_MOST_VECTOR_EDGES = 20_000
_MOST_TRAILS_PER_CITY = 10


def tour(
    problem: Problem | Instance,
    tour: ArrayLike,
    *,
    reference: ArrayLike | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A tour of 0-based positions, over a `reference` tour such as the optimal one if given.

    If the first city recurs, it is a depot, and each route has a colour of its own.
    """
    points = _points(problem)
    width = float(np.clip(30 / np.sqrt(len(points)), 0.25, 1.4))
    order = _checked(problem, tour)
    other = None if reference is None else _checked(problem, reference)
    ax = canvas.axes(ax)
    dense = len(points) > _MOST_VECTOR_EDGES
    if other is not None:
        x, y = _line(problem, other)
        ax.plot(x, y, color="#f2b48c", linewidth=3.5 * width, label="reference", rasterized=dense)
    routes = np.split(order, np.flatnonzero(order == order[0])[1:])
    for number, route in enumerate(routes):
        style = {"color": canvas.colour(number), "linewidth": width, "rasterized": dense}
        ax.plot(*_line(problem, route), label=None if number else "tour", **style)  # type: ignore[arg-type]
    _draw_cities(problem, ax)
    if routes[1:] or (
        getattr(problem, "variant", None) and getattr(problem, "start", None) == order[0]
    ):
        ax.plot(*points[order[0]], "s", color="#222222", markersize=8, zorder=4)
    if problem.open:
        for city, marker, name in ((order[0], "o", "start"), (order[-1], "s", "end")):
            ax.plot(*points[city], marker, color=canvas.colour(1), label=name, zorder=4)
    if other is not None or problem.open:
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.12), ncols=4, frameon=False)
    return ax


def trails(
    problem: Problem | Instance, result: Result | StoredRun, *, ax: Axes | None = None
) -> Axes:
    """The trails at the end of a run made with `diagnostics=True`; the stronger, the darker."""
    from matplotlib.collections import LineCollection
    from matplotlib.colors import Normalize

    points = _points(problem)
    found = result.trails
    if found is None:
        raise InputError(
            f"This run of {result.recipe} recorded no trails. Run a colony with diagnostics=True."
        )
    strength = np.asarray(found.strength, dtype=float)
    strength = strength / (strength.max(initial=0.0) or 1.0)
    # Weakest first, so that strong trails lie on top.
    kept = np.argsort(strength, kind="stable")[-_MOST_TRAILS_PER_CITY * len(points) :]
    edges, source = _edges(problem, points[found.first[kept]], points[found.second[kept]])
    shown = strength[kept][source]
    lines = LineCollection(
        list(edges),
        array=shown,
        cmap="Blues",
        norm=Normalize(0, 1),
        linewidths=(0.4 + 1.8 * shown).tolist(),
        rasterized=len(edges) > _MOST_VECTOR_EDGES,
    )
    ax = canvas.axes(ax)
    ax.add_collection(lines)
    ax.autoscale_view()
    _draw_cities(problem, ax)
    ax.figure.colorbar(lines, ax=ax, label="trail, relative to the strongest", shrink=0.8)
    return ax


def _points(problem: Problem | Instance) -> NDArray[np.float64]:
    if problem.display is None:
        raise InputError(f"{problem.name} has no coordinates, so its cities cannot be drawn.")
    return problem.display


def _checked(problem: Problem | Instance, tour: ArrayLike) -> NDArray[np.intp]:
    order = np.asarray(tour)
    if not getattr(problem, "variant", True):  # a store does not say, and holds only valid tours
        valid = order.ndim == 1 and np.array_equal(np.sort(order), np.arange(problem.cities))
    else:
        valid = order.ndim == 1 and len(order) > 0 and {*order.tolist()} <= {*range(problem.cities)}
    if not valid:
        raise InputError(
            f"A tour of {problem.name} holds each position from 0 to {problem.cities - 1} once."
        )
    return order.astype(np.intp)


def _edges(
    problem: Problem | Instance, tails: NDArray[np.float64], heads: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
    """Segments (m, 2, 2) and the edge each draws. An edge over the date line is cut in two."""
    segments = np.stack((tails, heads), axis=1)
    source = np.arange(len(segments))
    if problem.formula not in _SPHERICAL:
        return segments, source
    east = heads[:, 0] - tails[:, 0]
    wraps = np.flatnonzero(np.abs(east) > 180)
    turn = 360 * np.sign(east[wraps])
    arrivals = segments[wraps]
    arrivals[:, 0, 0] += turn
    segments[wraps, 1, 0] -= turn
    return np.concatenate((segments, arrivals)), np.concatenate((source, wraps))


def _line(problem: Problem | Instance, order: NDArray[np.intp]) -> NDArray[np.float64]:
    """The x and y of a tour as one line, which draws far faster than its edges would."""
    stops = _points(problem)[order if problem.open else np.append(order, order[0])]
    segments, _ = _edges(problem, stops[:-1], stops[1:])
    if len(segments) < len(stops):
        return stops.T
    pen_up = np.full((len(segments), 1, 2), np.nan)
    return np.concatenate((segments, pen_up), axis=1).reshape(-1, 2).T


def _draw_cities(problem: Problem | Instance, ax: Axes) -> None:
    points = _points(problem)
    if len(points) <= _MOST_DOTS:
        size = float(np.clip(40 / np.sqrt(len(points)), 1.0, 4.0))
        ax.plot(*points.T, "o", color="#222222", markersize=size, markeredgewidth=0, zorder=3)
    if problem.labels is not None and len(points) <= _MOST_LABELS:
        for label, (x, y) in zip(problem.labels, points, strict=True):
            text = canvas.literal(label)
            ax.annotate(text, (x, y), (3, 3), textcoords="offset points", fontsize="x-small")
    ax.set_title(canvas.literal(problem.name))
    if problem.formula not in _SPHERICAL:
        ax.set_aspect("equal", adjustable="datalim")
        return
    west, east = points[:, 0].min(), points[:, 0].max()
    ax.set(xlabel="longitude", ylabel="latitude")
    if east - west > 180:
        ax.set_xlim(min(west, -180), max(east, 180))
        ax.set_aspect("equal", adjustable="box")
    else:
        # A degree of longitude shrinks towards the poles.
        shrink = max(np.cos(np.radians(points[:, 1].mean())), 0.1)
        ax.set_aspect(1 / shrink, adjustable="datalim")
