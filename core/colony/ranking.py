"""Lets DEAP's selection operators choose among plain numbers."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from deap import base
from numpy.typing import NDArray

from formicary.core.arrays import Floats


class _Cost(base.Fitness):  # type: ignore[misc]
    weights = (-1.0,)


class _Individual:
    __slots__ = ("fitness", "row")

    def __init__(self, row: int, cost: float) -> None:
        self.row, self.fitness = row, _Cost()
        self.fitness.wvalues = (-cost,)


def select_rows(
    selection: Callable[..., Sequence[Any]], costs: Floats, count: int
) -> NDArray[np.intp]:
    """The positions in `costs` that a DEAP selection picks. A lower cost is fitter."""
    chosen = selection([_Individual(*entry) for entry in enumerate(costs.tolist())], count)
    if len(chosen) != count:
        raise ValueError(f"the selection gave {len(chosen)} individuals, not {count}")
    return np.array([individual.row for individual in chosen], np.intp)
