"""Grey wolf optimisation of real numbers."""

import numpy as np

from formicary.kit import Floats, FloatTable
from formicary.tuners.optimisers.swarm import Swarm

_LEADERS = 3


class GreyWolf(Swarm):
    """Grey wolf optimisation: each wolf moves to the mean of a step near each of three leaders.

    The leaders are the best points so far. The step near leader X is X − A·|C·X − x|, with A
    uniform in ±a, C in [0, 2) and a = 2·(1 − progress). After Mirjalili, Mirjalili and Lewis.
    """

    name = "grey-wolf"

    def start(self, low: Floats, high: Floats, rng: np.random.Generator) -> None:
        super().start(low, high, rng)
        self._leaders, self._leader_costs = self._points[:0], np.empty(0)

    def _move(self, costs: Floats, progress: float) -> FloatTable:
        known = np.concatenate([self._leader_costs, costs])
        best = np.argsort(known, kind="stable")[:_LEADERS]
        self._leaders = np.vstack([self._leaders, self._points])[best]
        self._leader_costs = known[best]
        leaders = self._leaders[:, None]
        reach, weight = self._rng.random((2, len(leaders), *self._points.shape))
        reach = 2 * (1 - progress) * (2 * reach - 1)
        moved: FloatTable = (leaders - reach * abs(2 * weight * leaders - self._points)).mean(0)
        return moved
