"""The methods that the hybrids' papers compare themselves with."""

from formicary import Recipe
from formicary.plugins.recipes.hybrids import FIREFLY_COLONIES, AGwo, AsFaLs, Haaco


class Mmas1(Recipe):
    """`haaco` with ants that are all alike: MAX-MIN Ant System, a greedy start and 3-opt."""

    name = "mmas1"
    settings = {**Haaco.settings, "controllers": [("greedy-start", {"iterations": 5, "beta": 10})]}


class Mmas2(Recipe):
    """`mmas1` without the greedy start."""

    name = "mmas2"
    settings = {**Haaco.settings, "controllers": []}


class PsoAco3Opt(Recipe):
    """A particle swarm searches α and β of an Ant System, which 3-opt finishes.

    Mahi, Baykan and Kodaz's method, built only from its summary in the paper on HAACO.
    """

    name = "pso-aco-3opt"
    settings = {
        "pheromone": "ant-system",
        "controllers": [
            {
                "name": "supervised",
                "tuner": ("pso", {"population": 10}),
                "bounds": {"alpha": (0, 2), "beta": (0, 5)},
                "mode": "offline",
                "steps": 1,
                "trial_iterations": 5,
            },
            ("greedy-start", {"iterations": 1, "beta": 10}),
        ],
        "local_search": "3-opt",
        "local_search_on": "end",
        "rho": 0.1,
        "ants": 10,
        "iterations": 20,
    }


class Paco3Opt(Recipe):
    """Ant System colonies with 3-opt that share their best tour.

    Gülcü, Mahi, Baykan and Kodaz's method, built only from its summary in the paper on HAACO.
    """

    name = "paco-3opt"
    settings = {
        "engine": ("islands", {"colonies": 2, "interval": 25, "topology": "star"}),
        "pheromone": "ant-system",
        "controllers": [("greedy-start", {"iterations": 1, "beta": 10})],
        "local_search": "3-opt",
        "local_search_on": "iteration-best",
        "rho": 0.1,
        "ants": 5,
        "iterations": 1000,
    }


class AsPso2Opt(Recipe):
    """`as-fa-ls` with a particle swarm in place of the fireflies."""

    name = "as-pso-2opt"
    settings = {
        **AsFaLs.settings,
        "controllers": [{**FIREFLY_COLONIES, "tuner": ("pso", {"population": 10})}],
    }


class Ga(Recipe):
    """A plain genetic algorithm, with the settings of the paper on A-GWO."""

    name = "ga"
    settings = {
        "engine": ("genetic", {"population": 100, "crossover_rate": 0.8, "mutation_rate": 0.001}),
        "iterations": 500,
    }


class Gwo(Recipe):
    """`a-gwo` without crossover: each wolf searches alone."""

    name = "gwo"
    settings = {
        **AGwo.settings,
        "engine": ("wolf-pack", {"population": 100, "crossover": None, "tries": 10}),
    }


RECIPES = [Mmas1, Mmas2, PsoAco3Opt, Paco3Opt, AsPso2Opt, Ga, Gwo]
