"""What the stops ask of the vehicles, as compiled code takes it."""

import numpy as np

from formicary.kit import Floats, Ints, Struct

ROUNDING = 1e-12
"""Sums of fractions may pass a limit by this share in the search; by ten times it in a check."""


class Terms(Struct):
    """A limit that does not apply is inf."""

    depot: int
    vehicles: int
    capacity: float
    pace: float  # time for each unit of distance
    timed: bool  # whether any window closes
    horizon: float  # the last time at which one does
    demands: Floats
    opens: Floats
    closes: Floats
    service: Floats
    by_deadline: Ints


def unlimited(cities: int) -> Terms:
    """Those of the plain TSP."""
    nothing = np.zeros(cities)
    return Terms(
        depot=0,
        vehicles=1,
        capacity=np.inf,
        pace=1.0,
        timed=False,
        horizon=1.0,
        demands=nothing,
        opens=nothing,
        closes=nothing + np.inf,
        service=nothing,
        by_deadline=np.arange(cities, dtype=np.int32),
    )
