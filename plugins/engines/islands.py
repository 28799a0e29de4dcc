"""Several colonies that exchange their best tours."""

from typing import Literal

from formicary import Engine, Run, option


class Islands(Engine):
    """Several colonies, each with its own trails, that now and then exchange their best tours.

    In a star, each is sent the best tour of all; in a ring, the best of the colony before it.
    A colony takes a tour that beats its own, and updates its trails as if its ants had built it.
    """

    name = "islands"
    uses_colony = True

    colonies: int = option(4, low=1, high=1024, help="how many; each has the solver's ants")
    interval: int = option(25, low=1, help="iterations between exchanges")
    topology: Literal["star", "ring"] = option("star", help="who sends to whom")

    def start(self, run: Run) -> None:
        self._colonies = [run.new_colony() for _ in range(self.colonies) if not run.stopped]

    def iterate(self, run: Run) -> None:
        for colony in self._colonies:
            colony.iterate()
            if run.stopped or (run.progress >= 1 and run.best_tour is not None):
                return
        if (run.iteration + 1) % self.interval == 0:
            self._exchange()

    def _exchange(self) -> None:
        bests = [(colony.best_tour, colony.best_length) for colony in self._colonies]
        overall = min(bests, key=lambda best: best[1])
        for number, colony in enumerate(self._colonies):
            tour, length = overall if self.topology == "star" else bests[number - 1]
            if length < colony.best_length:
                colony.receive(tour)
