"""A second set of trails: ants shun the edges that only poor tours took.

formicary solve sample:world --plugin examples/kit/negative_pheromone.py --recipe wary-mmas
"""

import formicary


class Wary(formicary.Construction):
    """Weighs an edge by τ^α · η^β / (1 + caution·ν), where ν is its no-entry trail."""

    caution: float = formicary.option(3.0, low=0, high=1e6, help="how much ν deters an ant")

    def start(self, colony):
        self.no_entry = colony.trails_named("no-entry")
        self.no_entry.assign(0)

    @formicary.rule
    @staticmethod
    def choose(step, no_entry, caution):
        weights, warnings = step.weights, no_entry.values[step.city]
        for slot in range(len(weights)):
            weights[slot] /= 1 + caution * warnings[slot]
        return step.roulette()


class MarkWorst(formicary.Controller):
    """The iteration's longest tour marks those of its edges that the best tour so far lacks."""

    rate: float = formicary.option(0.1, low=0, high=1, help="how fast marks come and go")

    def after_iteration(self, colony):
        no_entry = colony.trails_named("no-entry")
        no_entry.evaporate(self.rate)
        no_entry.deposit(colony.tours[colony.lengths.argmax()], self.rate)
        no_entry.evaporate(1, where=no_entry.along(colony.best_tour))


class WaryMmas(formicary.Recipe):
    """MAX-MIN Ant System with negative pheromone."""

    settings = {"construction": "wary", "controllers": ["mark-worst"], "iterations": 500}
