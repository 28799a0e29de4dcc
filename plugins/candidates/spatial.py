"""Candidate lists chosen by where cities lie."""

import numpy as np

from formicary import Candidates, Geometry, SettingError, option
from formicary.kit import IntTable, require_memory, unchecked
from formicary.plugins.candidates.boxes import QUADRANTS, by_quadrant

_BYTES_PER_CANDIDATE = 64


class Nearest(Candidates):
    """Each city's nearest others. The same as giving `candidates` a number."""

    name = "nearest"

    count: int = option(20, low=1, help="candidates for each city")

    def choose(self, geometry: Geometry) -> IntTable:
        return geometry.nearest(self._width(geometry))

    def _width(self, geometry: Geometry) -> int:
        count = min(self.count, geometry.cities - 1)
        needed = _BYTES_PER_CANDIDATE * count * geometry.cities
        require_memory(needed, f"{count} candidates for each of {geometry.cities} cities")
        return count


class Quadrant(Nearest):
    """The nearest cities in each of four directions, filled up with the nearest in any.

    Unlike `nearest`, it keeps edges between clusters. It needs coordinates.
    """

    name = "quadrant"

    count: int = 10

    def choose(self, geometry: Geometry) -> IntTable:
        if geometry.plane is None:
            raise SettingError(
                "The candidates 'quadrant' need coordinates, and this problem is a matrix. "
                "Use 'nearest' or 'alpha-nearness'."
            )
        return quadrant_lists(geometry, self._width(geometry))


def quadrant_lists(geometry: Geometry, count: int) -> IntTable:
    """For a problem with coordinates."""
    assert geometry.plane is not None
    found = by_quadrant(geometry, geometry.plane, max(1, count // QUADRANTS), count)
    if geometry.points is not geometry.plane:  # the plane distorts a sphere, and drops a height
        found[:, QUADRANTS] = geometry.nearest(count)
    if count < QUADRANTS:
        found[:, :QUADRANTS] = -1
    lists = np.empty((geometry.cities, count), np.int32)
    _take_distinct(found.reshape(geometry.cities, -1), lists)
    return lists


@unchecked
def _take_distinct(offered: IntTable, lists: IntTable) -> None:
    for city in range(len(lists)):
        row, filled = lists[city], 0
        for place in range(len(offered[city])):
            other = offered[city, place]
            if other < 0 or filled == len(row):
                continue
            row[filled], first = other, 0
            while row[first] != other:
                first += 1
            filled += first == filled
