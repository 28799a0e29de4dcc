"""The firefly algorithm."""

import numpy as np

from formicary import option
from formicary.kit import Floats, FloatTable
from formicary.tuners.optimisers.swarm import Swarm


class Firefly(Swarm):
    """The firefly algorithm: each firefly moves towards every brighter one.

    In the box scaled to a unit cube, x_i ← x_i + β0·exp(−γ·r²)·u·(x_j − x_i) + α·λ, where r is
    the distance between the two, u is uniform in [0, 1) and λ in ±0.5. α is `mutation` times
    `cooling` to the power of the progress. After Yang, as Rokbani et al. give it.
    """

    name = "firefly"

    attraction: float = option(1.5, low=0, help="β0, the attraction at distance 0")
    absorption: float = option(1.0, low=0, help="γ, how fast attraction fades with distance")
    mutation: float = option(0.3, low=0, help="α at the start, the size of the random step")
    cooling: float = option(0.001, above=0, high=1, help="the share of α left at the end")
    randomise: bool = option(False, help="scale β0 and α by one uniform number each, at the start")

    def start(self, low: Floats, high: Floats, rng: np.random.Generator) -> None:
        super().start(low, high, rng)
        self._attraction = self.attraction * (rng.random() if self.randomise else 1)
        self._mutation = self.mutation * (rng.random() if self.randomise else 1)

    def _move(self, costs: Floats, progress: float) -> FloatTable:
        lights = self._to_unit(self._points)
        flies, mutation = lights.copy(), self._mutation * self.cooling**progress
        for light in np.argsort(-costs, kind="stable"):  # the brightest has the last word
            # Of two that tie, the later follows; otherwise a level swarm would never move.
            dimmer = costs > costs[light]
            dimmer[light + 1 :] |= costs[light + 1 :] == costs[light]
            gaps = lights[light] - flies[dimmer]
            pull = self._attraction * np.exp(-self.absorption * (gaps**2).sum(1, keepdims=True))
            share, noise = self._rng.random((2, *gaps.shape))
            moved = flies[dimmer] + pull * share * gaps + mutation * (noise - 0.5)
            flies[dimmer] = moved.clip(0, 1)
        return self._from_unit(flies)
