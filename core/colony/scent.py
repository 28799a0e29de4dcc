"""τ^α·η^β, for plugins that move ants in their own way."""

from typing import Any

import numpy as np

from formicary.core.arrays import FloatTable, Singles, SingleTable, owner_of
from formicary.core.colony.powers import weigh, weigh_among
from formicary.core.colony.trails import Trails
from formicary.core.compiling.primitives import within
from formicary.core.compiling.structs import CHECKED, Struct, operation
from formicary.core.components.kinds import Run
from formicary.core.graph.ruler import require_city

# Columns of the ants' parameters. The rules' own options follow.
ALPHA, BETA = range(2)


class Scent(Struct):
    """How strongly each candidate draws each ant: the colony's τ^α·η^β as it is now."""

    _trails: Trails
    _log_heuristic: SingleTable
    _parameters: FloatTable

    def __init__(self, trails: Trails, log_heuristic: SingleTable, parameters: FloatTable) -> None:
        super().__init__(_trails=trails, _log_heuristic=log_heuristic, _parameters=parameters)

    def snapshot(self) -> dict[str, Any]:
        return {
            "trails": self._trails,
            "log_heuristic": self._log_heuristic,
            "ants": self._parameters,
        }

    def restore(self, run: Run, state: dict[str, Any]) -> None:
        logs = owner_of(state["log_heuristic"], run.graph.candidates.shape, np.float32)
        ants = owner_of(
            state["ants"], (len(state["ants"]), max(2, state["ants"].shape[1])), np.float64
        )
        Scent.__init__(self, state["trails"], logs, ants)

    def table(self, ant: int = 0) -> SingleTable:
        """An ant's weights in the shape of the candidates, with 1 for each city's strongest."""
        weights, (alpha, beta) = np.empty_like(self._log_heuristic), self._parameters[ant, :2]
        trails, logs = self._trails.values.reshape(-1), self._log_heuristic.reshape(-1)
        weigh(trails, logs, alpha, beta, weights.reshape(-1), weights)
        return weights

    @operation
    def weigh(self, ant: int, city: int, weights: Singles) -> None:
        """Fill in the weights of a city's candidates, with 1 for the strongest.

        A candidate whose weight is 0 beforehand is left out, and stays so.
        """
        if CHECKED:
            require_city(city, len(self._log_heuristic))
            if not within(ant, len(self._parameters)):
                raise IndexError("there is no such ant")
            if len(weights) != len(self._log_heuristic[city]):
                raise ValueError("there must be a weight for each candidate")
        alpha, beta = self._parameters[ant, ALPHA], self._parameters[ant, BETA]
        weigh_among(self._trails.values[city], self._log_heuristic[city], alpha, beta, weights)
