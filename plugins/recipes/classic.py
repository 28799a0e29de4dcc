"""The classic colonies, with the defaults of Stützle's ACOTSP."""

from formicary import Recipe


class Default(Recipe):
    """What a `Solver` uses for the parts it is not given."""

    name = "default"
    settings = {
        "engine": "colony",
        "construction": "proportional",
        "heuristic": "inverse-distance",
        "pheromone": "max-min",
        "ants": 25,
    }


class AntSystem(Recipe):
    """Ant System: every ant deposits."""

    name = "as"
    settings = {"pheromone": "ant-system", "ants": "cities"}


class Elitist(Recipe):
    """Elitist Ant System: the best tour so far also deposits."""

    name = "eas"
    settings = {"pheromone": "elitist", "ants": "cities"}


class RankBased(Recipe):
    """Rank-based Ant System: the best few ants deposit, by rank."""

    name = "ras"
    settings = {"pheromone": "rank-based", "ants": "cities"}


class MaxMin(Recipe):
    """MAX-MIN Ant System: one ant deposits, and trails stay within limits."""

    name = "mmas"
    settings = {"pheromone": "max-min", "ants": "cities"}


class ColonySystem(Recipe):
    """Ant Colony System: greedy ants that weaken the trails they take."""

    name = "acs"
    settings = {"construction": "pseudo-random", "pheromone": "colony-system", "ants": 10}


class BestWorst(Recipe):
    """Best-Worst Ant System: rewards the best tour, punishes the worst, and mutates trails."""

    name = "bwas"
    settings = {"pheromone": "best-worst", "ants": "cities"}


class MaxMinThreeOpt(Recipe):
    """MAX-MIN Ant System with 3-opt on every ant."""

    name = "mmas-3opt"
    settings = {"pheromone": "max-min", "rho": 0.2, "ants": 25, "local_search": "3-opt"}


RECIPES = [Default, AntSystem, Elitist, RankBased, MaxMin, ColonySystem, BestWorst, MaxMinThreeOpt]
