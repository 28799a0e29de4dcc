"""A crossover from DEAP, in the wolf pack.

formicary solve sample:uniform-50 --plugin examples/plugins/deap_crossover.py --recipe ox-gwo
"""

from deap import tools

import formicary


class Ordered(formicary.Crossover):
    """DEAP's ordered crossover: a segment of the partner, and the rest in the tour's order."""

    def cross(self, tour, partner, run):
        # DEAP changes its arguments, so it gets lists of its own. It draws from Python's
        # `random`, which the population engines seed from the run and restore afterwards.
        child, _ = tools.cxOrdered(tour.tolist(), partner.tolist())
        return child


class OxGwo(formicary.Recipe):
    """A grey wolf pack that follows its leaders by ordered crossover."""

    settings = {"engine": ("wolf-pack", {"crossover": "ordered"}), "iterations": 500}
