"""Hybrid ant colony optimisation for the travelling salesman problem.

The names in `__all__` are the public interface. Each is imported on first use, so that the
command line starts quickly.
"""

import importlib
from typing import TYPE_CHECKING, Any

from formicary.core.solving import sources as _sources

if TYPE_CHECKING:
    from formicary import experiments as experiments
    from formicary import kit as kit
    from formicary import testing as testing
    from formicary.core.colony.colony import Colony as Colony
    from formicary.core.colony.step import Step as Step
    from formicary.core.compiling.rules import rule as rule
    from formicary.core.components.base import Component as Component
    from formicary.core.components.hooks import hookimpl as hookimpl
    from formicary.core.components.kinds import Bound as Bound
    from formicary.core.components.kinds import Candidates as Candidates
    from formicary.core.components.kinds import Construction as Construction
    from formicary.core.components.kinds import Controller as Controller
    from formicary.core.components.kinds import Crossover as Crossover
    from formicary.core.components.kinds import Engine as Engine
    from formicary.core.components.kinds import Heuristic as Heuristic
    from formicary.core.components.kinds import LocalSearch as LocalSearch
    from formicary.core.components.kinds import Perturbation as Perturbation
    from formicary.core.components.kinds import Pheromone as Pheromone
    from formicary.core.components.kinds import Reader as Reader
    from formicary.core.components.kinds import Recipe as Recipe
    from formicary.core.components.kinds import Tuner as Tuner
    from formicary.core.components.options import option as option
    from formicary.core.components.registry import components as components
    from formicary.core.components.registry import register as register
    from formicary.core.components.registry import unregister as unregister
    from formicary.core.components.variants import Variant as Variant
    from formicary.core.errors import FormicaryError as FormicaryError
    from formicary.core.errors import FormicaryWarning as FormicaryWarning
    from formicary.core.errors import InputError as InputError
    from formicary.core.errors import NoTourError as NoTourError
    from formicary.core.errors import PluginError as PluginError
    from formicary.core.errors import SettingError as SettingError
    from formicary.core.graph.geometry import Geometry as Geometry
    from formicary.core.graph.graph import Graph as Graph
    from formicary.core.problem.problem import Problem as Problem
    from formicary.core.solving.budget import Budget as Budget
    from formicary.core.solving.result import Result as Result
    from formicary.core.solving.run import Run as Run
    from formicary.core.solving.search import Search as Search
    from formicary.core.solving.solver import Solver as Solver
    from formicary.core.solving.solver import resume as resume
    from formicary.core.solving.solver import solve as solve
    from formicary.core.solving.solver import solve_many as solve_many
    from formicary.experiments import ablate as ablate
    from formicary.experiments import compare as compare
    from formicary.experiments import tune as tune
    from formicary.formats.input_file import InputFile as InputFile
    from formicary.formats.loading import load as load
    from formicary.formats.tours import read_tour as read_tour
    from formicary.formats.writers.output import write_tour as write_tour

    __version__: str

_HOMES = {
    "core.colony.colony": "Colony",
    "core.compiling.rules": "rule",
    "core.colony.step": "Step",
    "core.components.base": "Component",
    "core.components.hooks": "hookimpl",
    "core.components.kinds": (
        "Bound Candidates Construction Controller Crossover Engine Heuristic LocalSearch "
        "Perturbation Pheromone Reader Recipe Tuner"
    ),
    "core.components.options": "option",
    "core.components.registry": "components register unregister",
    "core.components.variants": "Variant",
    "core.errors": (
        "FormicaryError FormicaryWarning InputError NoTourError PluginError SettingError"
    ),
    "formats.writers.output": "write_tour",
    "formats.tours": "read_tour",
    "core.graph.geometry": "Geometry",
    "core.graph.graph": "Graph",
    "formats.input_file": "InputFile",
    "formats.loading": "load",
    "core.problem.problem": "Problem",
    "core.solving.budget": "Budget",
    "core.solving.result": "Result",
    "core.solving.run": "Run",
    "core.solving.search": "Search",
    "core.solving.solver": "Solver resume solve solve_many",
    "experiments": "ablate compare tune",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}

# Hidden from type checkers, which would otherwise accept any name.
if not TYPE_CHECKING:
    __all__ = sorted(_HOME_OF)

    def __getattr__(name: str) -> Any:
        if name == "__version__":
            return importlib.import_module("importlib.metadata").version(__name__)
        if name in ("experiments", "kit", "testing"):
            return importlib.import_module(f"{__name__}.{name}")
        if name not in _HOME_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(importlib.import_module(f"{__name__}.{_HOME_OF[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]

    _sources.load = lambda source: __getattr__("load")(source)
