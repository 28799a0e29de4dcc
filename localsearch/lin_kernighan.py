"""Lin and Kernighan's variable-depth search."""

from formicary import Run, option
from formicary.localsearch.three_opt import ThreeOpt


class LinKernighan(ThreeOpt):
    """Variable-depth search: chains 2-opt and Or-opt moves while the running gain is positive.

    Each link is the best 3-opt move, so segments of any length are moved and reversed. On an
    asymmetric problem no link reverses a segment. After Lin and Kernighan, "An Effective
    Heuristic Algorithm for the Traveling-Salesman Problem".
    """

    name = "lin-kernighan"

    neighbours: int | None = option(8, low=1, help="candidates tried at a city; none for all")
    depth: int = option(10, low=1, high=100, help="the most 3-opt moves in a chain")

    def start(self, run: Run) -> None:
        self.links, self._reversals = self.depth, run.graph.symmetric
