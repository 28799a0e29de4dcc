"""Lets components use DEAP's operators: repeatably, and on plain numbers."""

import contextlib
import functools
import random
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from formicary.core.arrays import Floats

# Runs in different threads share the module's one generator.
_LOCK = threading.RLock()


@contextlib.contextmanager
def seeded_random(rng: np.random.Generator) -> Iterator[None]:
    """Inside, `random` is seeded from `rng`. Its state is put back, whatever happens."""
    with _LOCK:
        state = random.getstate()
        try:
            random.seed(int(rng.integers(2**63)))
            yield
        finally:
            random.setstate(state)


@functools.cache
def _cost_class() -> Any:
    from deap import base  # only on use, since it slows every start

    # As a tuple it is made and compared in C, several times quicker than DEAP's own.
    members = {"weights": (-1.0,), "wvalues": property(tuple)}
    return type("Cost", (tuple, base.Fitness), members)


class _Individual:
    __slots__ = ("fitness", "row")

    def __init__(self, row: int, fitness: Any) -> None:
        self.row, self.fitness = row, fitness


def select_rows(
    selection: Callable[..., Sequence[Any]], costs: Floats, count: int
) -> NDArray[np.intp]:
    """The positions in `costs` that a DEAP selection picks. A lower cost is fitter."""
    fitness = functools.partial(tuple.__new__, _cost_class())
    individuals = [_Individual(row, fitness([-cost])) for row, cost in enumerate(costs.tolist())]
    chosen = selection(individuals, count)
    if len(chosen) != count:
        raise ValueError(f"the selection gave {len(chosen)} individuals, not {count}")
    return np.array([individual.row for individual in chosen], np.intp)
