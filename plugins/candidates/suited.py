"""Candidate lists for any problem."""

from formicary import Geometry
from formicary.kit import IntTable
from formicary.plugins.candidates.alpha import AlphaNearness
from formicary.plugins.candidates.reduced import ReducedCost
from formicary.plugins.candidates.spatial import Nearest, Quadrant

# A few rounds are enough for lists this long, and a matrix's graph is dense.
_ALPHA_STEPS = 20


class Suited(Nearest):
    """`quadrant` for coordinates, `alpha-nearness` for a symmetric matrix, else `reduced-cost`."""

    name = "suited"

    count: int = 10

    def choose(self, geometry: Geometry) -> IntTable:
        if geometry.plane is not None:
            return Quadrant(count=self.count).choose(geometry)
        if geometry.symmetric:
            return AlphaNearness(count=self.count, steps=_ALPHA_STEPS).choose(geometry)
        return ReducedCost(count=self.count).choose(geometry)
