"""Harris's hawks optimisation. Equations are numbered as in Yasear and Ku-Mahamud's paper."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from formicary.kit import Floats, FloatTable
from formicary.tuners.optimisers.swarm import Objective, Swarm

PERCH_BY_HAWK, PERCH_BY_FLOCK, SOFT_BESIEGE, HARD_BESIEGE, SOFT_DIVE, HARD_DIVE = range(6)

_LEVY_INDEX = 1.5
_LEVY_SIGMA = (
    math.gamma(1 + _LEVY_INDEX)
    * math.sin(math.pi * _LEVY_INDEX / 2)
    / (math.gamma((1 + _LEVY_INDEX) / 2) * _LEVY_INDEX * 2 ** ((_LEVY_INDEX - 1) / 2))
) ** (1 / _LEVY_INDEX)


class Draws(NamedTuple):
    """One step's uniform numbers in [0, 1), a row per hawk. r1 to r5 have one per coordinate."""

    energy: FloatTable  # E0 = 2·energy − 1
    chance: FloatTable  # q when exploring, r when besieging
    other: FloatTable  # which hawk is X_rand
    r1: FloatTable
    r2: FloatTable
    r3: FloatTable
    r4: FloatTable
    r5: FloatTable


class HarrisHawks(Swarm):
    """Harris's hawks optimisation: hawks explore, then besiege the best point, the rabbit.

    The rabbit's energy is E = 2·E0·(1 − progress), with E0 uniform in (−1, 1). At |E| ≥ 1 a
    hawk perches by another hawk or by the flock. Below that it besieges, softly at |E| ≥ 0.5
    and otherwise hard, and half the time as a dive: it moves only if the target, or failing
    that a Lévy flight from it, is better. After Heidari et al., "Harris hawks optimization".

    Flights are measured in sides of the box, and r1 to r5 are drawn for each coordinate.
    Otherwise it does no better than random search when the optimum is far from the origin.
    """

    name = "hho"

    def start(self, low: Floats, high: Floats, rng: np.random.Generator) -> None:
        super().start(low, high, rng)
        self._costs = np.full(self.population, np.nan)  # of the hawks that have not moved since
        self._rabbit, self._rabbit_cost = self._points[0].copy(), math.inf

    def step(self, objective: Objective, progress: float) -> None:
        hawks, costs, rng = self._points, self._costs, self._rng
        for hawk in np.flatnonzero(np.isnan(costs)).tolist():
            costs[hawk] = self._evaluate(objective, hawks[hawk])
        draws = Draws(*rng.random((3, len(hawks), 1)), *rng.random((5, *hawks.shape)))
        moves, targets = plan_moves(hawks, self._rabbit, self._low, self._high, draws, progress)
        flights = rng.random(hawks.shape) * levy(*rng.standard_normal((2, *hawks.shape)))
        flights *= self._high - self._low
        targets, swerves = self._clip(targets), self._clip(targets - flights)  # Eq. 15
        for hawk, move in enumerate(moves.tolist()):
            if move < SOFT_DIVE:
                hawks[hawk], costs[hawk] = targets[hawk], np.nan
                continue
            for point in (targets[hawk], swerves[hawk]):  # Eq. 13
                if (cost := self._evaluate(objective, point)) < costs[hawk]:
                    hawks[hawk], costs[hawk] = point, cost
                    break

    def _evaluate(self, objective: Objective, point: Floats) -> float:
        cost = objective(point.copy())
        if cost < self._rabbit_cost:
            self._rabbit, self._rabbit_cost = point.copy(), cost
        return cost


def plan_moves(
    hawks: FloatTable, rabbit: Floats, low: Floats, high: Floats, draws: Draws, progress: float
) -> tuple[NDArray[np.intp], FloatTable]:
    """Which of the six moves each hawk makes, and where to."""
    energy = 2 * (2 * draws.energy - 1) * (1 - progress)  # Eq. 9
    centre = hawks.mean(axis=0)  # Eq. 8
    others = hawks[(draws.other[:, 0] * len(hawks)).astype(np.intp)]
    jump = 2 * (1 - draws.r5) * rabbit
    targets = np.array(
        [
            others - draws.r1 * abs(others - 2 * draws.r2 * hawks),  # Eq. 7
            rabbit - centre - draws.r3 * (low + draws.r4 * (high - low)),
            rabbit - hawks - energy * abs(jump - hawks),  # Eq. 10 and 11
            rabbit - energy * abs(rabbit - hawks),  # Eq. 12
            rabbit - energy * abs(jump - hawks),  # Eq. 14
            rabbit - energy * abs(jump - centre),  # Eq. 16
        ]
    )
    vigour, unlikely = abs(energy[:, 0]), draws.chance[:, 0] < 0.5
    besiege = np.where(unlikely, SOFT_DIVE, SOFT_BESIEGE) + (vigour < 0.5)
    moves = np.where(vigour >= 1, np.where(unlikely, PERCH_BY_FLOCK, PERCH_BY_HAWK), besiege)
    return moves, targets[moves, np.arange(len(hawks))]


def levy(u: FloatTable, v: FloatTable) -> FloatTable:
    """Steps of a Lévy flight from standard normal `u` and `v`, by Mantegna's method."""
    steps: FloatTable = 0.01 * _LEVY_SIGMA * u / abs(v) ** (1 / _LEVY_INDEX)
    return steps
