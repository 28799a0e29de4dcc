"""The engine that joins a colony to a crossover."""

import numpy as np

import formicary
from recombining_ants.partition import Partition


class Recombining(formicary.Engine):
    """A colony whose best tour is crossed with the leading ants' tours after each iteration."""

    uses_colony = True

    crossover: formicary.Crossover = formicary.option(Partition(), help="how two tours merge")
    partners: int = formicary.option(5, low=1, help="how many leading ants take part")

    def start(self, run: formicary.Run) -> None:
        self.colony = run.new_colony()

    def iterate(self, run: formicary.Run) -> None:
        colony = self.colony
        colony.iterate()
        best, best_length = colony.best_tour, colony.best_length
        for ant in np.argsort(colony.lengths, kind="stable")[: self.partners]:
            if run.stopped:
                break
            (child,), (length,) = run.measure(self.crossover.cross(best, colony.tours[ant], run))
            run.count_tours(1)
            if length < best_length:
                best, best_length = child, length
        if best_length < colony.best_length:
            colony.receive(best)
