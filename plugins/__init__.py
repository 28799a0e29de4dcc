"""The built-in construction rules, heuristics, policies, engines, candidate lists and recipes."""

from formicary.core.components.base import Component
from formicary.core.components.hooks import hookimpl
from formicary.plugins.construction.heuristics import InverseDistance
from formicary.plugins.construction.rules import Proportional, PseudoRandom
from formicary.plugins.engines.colony import SingleColony
from formicary.plugins.pheromone.ant_system import AntSystem, Elitist, RankBased
from formicary.plugins.pheromone.best_worst import BestWorst
from formicary.plugins.pheromone.colony_system import ColonySystem
from formicary.plugins.pheromone.max_min import MaxMin
from formicary.plugins.recipes import auto, classic

__all__: list[str] = []


@hookimpl
def formicary_components() -> list[type[Component]]:
    return [
        Proportional,
        PseudoRandom,
        InverseDistance,
        AntSystem,
        Elitist,
        RankBased,
        MaxMin,
        ColonySystem,
        BestWorst,
        SingleColony,
        *classic.RECIPES,
        *auto.RECIPES,
    ]
