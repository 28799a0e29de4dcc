"""Keeps quantities over time, in bounded memory."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from formicary.core.arrays import Floats
from formicary.core.solving.result import Series

_MOST_POINTS = 2000


class Recording:
    """One quantity. When it is full, every second point goes, and later ones come half as often."""

    def __init__(self) -> None:
        self._points: list[tuple[int, Floats]] = []
        self._offered, self._stride = 0, 1
        self._latest: tuple[int, Floats] | None = None

    def add(self, iteration: int, value: ArrayLike) -> None:
        self._latest = (iteration, np.array(value, dtype=np.float64))
        if self._offered % self._stride == 0:
            self._points.append(self._latest)
            if len(self._points) > _MOST_POINTS:
                self._points, self._stride = self._points[::2], 2 * self._stride
        self._offered += 1

    def snapshot(self) -> dict[str, Any]:
        return {
            "points": self._points,
            "offered": self._offered,
            "stride": self._stride,
            "latest": self._latest,
        }

    def restore(self, state: dict[str, Any]) -> None:
        self._points, self._latest = state["points"], state["latest"]
        self._offered, self._stride = state["offered"], state["stride"]

    def series(self) -> Series:
        points = list(self._points)
        if self._latest and points[-1][1] is not self._latest[1]:
            points.append(self._latest)
        shape = np.broadcast_shapes(*{value.shape for _, value in points})
        values = np.empty((len(points), *shape))
        for row, (_, value) in enumerate(points):
            values[row] = value
        return Series(np.array([iteration for iteration, _ in points], np.int64), values)
