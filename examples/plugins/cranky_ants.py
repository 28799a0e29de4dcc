"""A construction rule: a share of the ants prefer weak trails.

formicary solve sample:world --plugin examples/plugins/cranky_ants.py --recipe cranky-acs
"""

import formicary


class Cranky(formicary.Construction):
    """Cranky ants weigh an edge by η^β / τ. The others follow the trails as usual."""

    share: float = formicary.option(0.2, low=0, high=1, help="the share of ants that are cranky")

    @formicary.rule
    def choose(step, share, beta):  # noqa: N805 - a rule has no self
        if step.ant < share * step.ants:
            weights, weakest = step.weights, step.trails.min()
            for slot in range(len(weights)):
                if weights[slot] > 0:  # a visited city stays at 0, and no other may reach it
                    weight = step.heuristic[slot] ** beta * weakest / step.trails[slot]
                    weights[slot] = max(weight, 1e-30)
        return step.roulette()


class CrankyAcs(formicary.Recipe):
    """The trails of Ant Colony System, cranky ants and 2-opt."""

    settings = {"construction": "cranky", "pheromone": "colony-system", "local_search": "2-opt"}
