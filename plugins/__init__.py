"""The built-in construction rules, heuristics, policies, engines, candidate lists and recipes."""

from formicary import Component, hookimpl
from formicary.plugins.bounds.held_karp import HeldKarp
from formicary.plugins.candidates.alpha import AlphaNearness
from formicary.plugins.candidates.reduced import ReducedCost
from formicary.plugins.candidates.spatial import Nearest, Quadrant
from formicary.plugins.candidates.suited import Suited
from formicary.plugins.construction.bees import Forage
from formicary.plugins.construction.focused.construction import Focused
from formicary.plugins.construction.greedy import GreedySeed
from formicary.plugins.construction.heat_map import HeatMap, Hottest
from formicary.plugins.construction.heuristics import InverseDistance
from formicary.plugins.construction.patching.construction import Patching
from formicary.plugins.construction.rules import Proportional, PseudoRandom
from formicary.plugins.construction.savings import Savings
from formicary.plugins.crossover.eax.crossover import EdgeAssembly
from formicary.plugins.crossover.pmx import PartiallyMapped
from formicary.plugins.engines.colony import SingleColony
from formicary.plugins.engines.genetic import Genetic
from formicary.plugins.engines.islands import Islands
from formicary.plugins.engines.memetic import Memetic
from formicary.plugins.engines.regions.engine import Regions
from formicary.plugins.engines.rivals.bat import Bat
from formicary.plugins.engines.rivals.black_hole import BlackHole
from formicary.plugins.engines.rivals.dragonfly import Dragonfly
from formicary.plugins.engines.rivals.moth_flame import MothFlame
from formicary.plugins.engines.rivals.particles import DiscreteParticles
from formicary.plugins.engines.rivals.producer import ProducerScrounger
from formicary.plugins.engines.rivals.whale import Whale
from formicary.plugins.engines.wolf_pack import WolfPack
from formicary.plugins.perturbations.double_bridge import DoubleBridge
from formicary.plugins.pheromone.ant_system import AntSystem, Elitist, RankBased
from formicary.plugins.pheromone.best_worst import BestWorst
from formicary.plugins.pheromone.colony_system import ColonySystem
from formicary.plugins.pheromone.global_best import GlobalBest
from formicary.plugins.pheromone.max_min import MaxMin
from formicary.plugins.recipes import auto, baselines, classic, hybrids, neighbours, rivals, sequels
from formicary.plugins.trajectories.annealing import Annealing, AnnealingSearch
from formicary.plugins.trajectories.neighbourhoods import Neighbourhoods, NeighbourhoodSearch
from formicary.plugins.trajectories.tabu import Tabu, TabuSearch
from formicary.plugins.variants.function import Function
from formicary.plugins.variants.generalised import Generalised
from formicary.plugins.variants.group_moves import GroupMoves
from formicary.plugins.variants.remeasure import Remeasure
from formicary.plugins.variants.routing.moves import RouteMoves
from formicary.plugins.variants.routing.removal import StringRemoval
from formicary.plugins.variants.routing.variant import Routing

__all__: list[str] = []


@hookimpl
def formicary_components() -> list[type[Component]]:
    return [
        Proportional,
        PseudoRandom,
        Focused,
        Patching,
        Forage,
        GreedySeed,
        InverseDistance,
        Savings,
        HeatMap,
        AntSystem,
        Elitist,
        RankBased,
        MaxMin,
        ColonySystem,
        BestWorst,
        GlobalBest,
        SingleColony,
        Islands,
        Memetic,
        Regions,
        WolfPack,
        Genetic,
        *(BlackHole, Dragonfly, DiscreteParticles, Whale, Bat, MothFlame, ProducerScrounger),
        *(Annealing, Tabu, Neighbourhoods, AnnealingSearch, TabuSearch, NeighbourhoodSearch),
        PartiallyMapped,
        EdgeAssembly,
        DoubleBridge,
        Nearest,
        Quadrant,
        AlphaNearness,
        ReducedCost,
        Suited,
        Hottest,
        HeldKarp,
        *(Routing, StringRemoval, RouteMoves, Generalised, GroupMoves, Function, Remeasure),
        *classic.RECIPES,
        *hybrids.RECIPES,
        *baselines.RECIPES,
        *rivals.RECIPES,
        *sequels.RECIPES,
        *neighbours.RECIPES,
        *auto.RECIPES,
    ]
