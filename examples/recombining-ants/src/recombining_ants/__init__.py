"""An ant colony whose tours are merged by partition crossover."""

import formicary
from recombining_ants.engine import Recombining
from recombining_ants.partition import Partition


class RecombiningMmas(formicary.Recipe):
    """MAX-MIN Ant System with 3-opt, whose best tour absorbs the leading ants' better parts."""

    settings = {
        "engine": "recombining",
        "pheromone": "max-min",
        "rho": 0.2,
        "local_search": "3-opt",
    }


@formicary.hookimpl
def formicary_components() -> list[type]:
    return [Partition, Recombining, RecombiningMmas]
