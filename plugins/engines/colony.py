"""The plain ant colony."""

from formicary import Engine, Run


class SingleColony(Engine):
    """One colony: its ants build tours, local search improves them, and the trails change."""

    name = "colony"
    uses_colony = True

    def start(self, run: Run) -> None:
        self._colony = run.new_colony()

    def iterate(self, run: Run) -> None:
        self._colony.iterate()
