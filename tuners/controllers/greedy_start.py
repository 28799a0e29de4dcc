"""A greedy start."""

from formicary import Colony, Controller, option


class GreedyStart(Controller):
    """In the first iterations ants ignore the trails (α = 0) and follow the heuristic alone.

    It overrules other controllers meanwhile, wherever it stands among them. After Tuani,
    Keedwell and Collett's HAACO.
    """

    name = "greedy-start"

    iterations: int = option(5, low=0, help="how many iterations are greedy")
    beta: float = option(10.0, low=0, help="β in those iterations")

    def before_iteration(self, colony: Colony) -> None:
        if colony.iteration < self.iterations:
            colony.parameters.hold("alpha", 0.0)
            colony.parameters.hold("beta", self.beta)
