"""A solver: named components in an explicit order."""

from __future__ import annotations

import os
import secrets
from collections.abc import Iterable, Mapping
from typing import Any, Literal

from numpy.typing import ArrayLike

from formicary.core.components import registry
from formicary.core.components.base import Component
from formicary.core.components.kinds import (
    Candidates,
    Construction,
    Controller,
    Engine,
    Heuristic,
    LocalSearch,
    Pheromone,
    Recipe,
)
from formicary.core.components.options import Option
from formicary.core.errors import SettingError
from formicary.core.problem.problem import Problem
from formicary.core.solving import assembly, solver_files, sources
from formicary.core.solving.budget import Budget
from formicary.core.solving.loop import carry_out
from formicary.core.solving.result import Result
from formicary.core.solving.run import Run

_DEFAULT_ITERATIONS = 1000
_SEED = Option(None, low=0, name="seed", type=int)
_THREADS = Option(1, low=1, high=1024, name="threads", type=int)


class Solver:
    """An assembly of components. It holds no state, so it can be run again, or pickled.

    A component is given as a name, a `(name, options)` pair or an object.

    Args:
        construction: Which city an ant takes next.
        heuristic: η of an edge.
        pheromone: How trails start and change.
        local_search: The searches, in order; one or a list.
        local_search_on: Which tours they improve: "every-ant", "iteration-best", "improvement"
            (the iteration's best, if it beats every tour built before) or "end".
        controllers: What changes the parameters, in order.
        engine: What one iteration does.
        ants: How many; "cities" for one per city.
        candidates: How many nearest cities are considered, "all", or a candidates component.
        alpha, beta, rho, q0: Shorthands for the options of the components that have them.
        iterations, iterations_per_city, stagnation: The budget when `solve` is given none.
            Without any it is 1000 iterations.
        renumber: Number a large map's cities along a space-filling curve during the run, which
            suits the processor's cache. `run.problem` is then the renumbered problem; results
            keep the original numbers.
        name: What results call it.
    """

    construction: Construction
    heuristic: Heuristic
    pheromone: Pheromone
    local_search: tuple[LocalSearch, ...]
    local_search_on: Literal["every-ant", "iteration-best", "improvement", "end"]
    controllers: tuple[Controller, ...]
    engine: Engine
    ants: int | Literal["cities"]
    candidates: int | Literal["all"] | Candidates
    iterations: int | None
    iterations_per_city: float | None
    stagnation: int | None
    renumber: bool
    name: str

    def __init__(
        self,
        *,
        construction: Any = None,
        heuristic: Any = None,
        pheromone: Any = None,
        local_search: Any = (),
        local_search_on: str = "every-ant",
        controllers: Any = (),
        engine: Any = None,
        ants: int | str | None = None,
        candidates: Any = 20,
        alpha: float | None = None,
        beta: float | None = None,
        rho: float | None = None,
        q0: float | None = None,
        iterations: int | None = None,
        iterations_per_city: float | None = None,
        stagnation: int | None = None,
        renumber: bool = False,
        name: str = "custom",
    ) -> None:
        given = {key: value for key, value in locals().items() if key != "self"}
        vars(self).update(assembly.assemble(type(self), given))
        # A recipe that chooses another for each problem, and the settings to apply to its choice.
        self._chooser: tuple[Recipe, dict[str, Any]] | None = None

    @classmethod
    def from_recipe(cls, recipe: str | os.PathLike[str] | Solver | type[Recipe]) -> Solver:
        """The solver for a recipe's name or class, or for the path of a solver file."""
        if isinstance(recipe, Solver):
            return recipe
        if isinstance(recipe, os.PathLike) or (
            isinstance(recipe, str) and solver_files.is_path(recipe)
        ):
            return cls.load(recipe)
        found = registry.resolve(Recipe, recipe)
        solver = assembly.construct(cls, {**found.settings, "name": found.name})
        if type(found).delegate is not Recipe.delegate:
            solver._chooser = (found, {})
        return solver

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Solver:
        """Read a solver file."""
        return solver_files.read(cls, path)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a solver file, in TOML. Every component must be registered."""
        solver_files.write(self, path)

    def with_settings(self, settings: Mapping[str, Any]) -> Solver:
        """A new solver with some settings changed.

        A key is an argument of `Solver`, or "COMPONENT.OPTION" such as "max-min.rho".
        """
        if not self._chooser:
            return assembly.construct(type(self), assembly.changed(self._parts(), settings))
        recipe, earlier = self._chooser
        assembly.check_keys(settings)
        solver = assembly.construct(type(self), self._parts())
        solver.name = str(settings.get("name", self.name))
        later = {key: value for key, value in settings.items() if key != "name"}
        solver._chooser = (recipe, {**earlier, **later})
        return solver

    def settings(self) -> dict[str, Any]:
        """Every component and option as plain data: the arguments of an equal solver.

        For a recipe that chooses another, such as `auto`: its name and the changes to apply.
        """
        if self._chooser:
            recipe, changes = self._chooser
            return {"name": self.name, "recipe": recipe.name, **assembly.plain(changes)}
        settings: dict[str, Any] = assembly.plain(self._parts())
        return settings

    def components(self) -> list[Component]:
        """Every component it holds, those inside others included."""
        return list(assembly.walk([self._parts(), self._chooser]))

    def solve(
        self,
        problem: Problem | str | os.PathLike[str],
        *,
        seed: int | None = None,
        iterations: int | None = None,
        time_limit: float | None = None,
        tours: int | None = None,
        target: float | None = None,
        stagnation: int | None = None,
        threads: int = 1,
        initial_tour: ArrayLike | None = None,
        observers: Iterable[object] = (),
        diagnostics: bool = False,
    ) -> Result:
        """Search for a short tour. Ctrl-C ends the search and returns the best so far.

        Args:
            problem: A `Problem`, or whatever `load` takes.
            seed: With a budget of iterations or tours it fixes the result. Drawn if not given.
            iterations, time_limit, tours, stagnation: The budget; see `Budget`. Any of them
                replaces the solver's own.
            target: Stop at a tour this short.
            threads: How many cores to use. They never change what an iteration does.
            initial_tour: A warm start. It seeds the trails, and the result is never worse.
            observers: Objects with hooks, for this run alone.
            diagnostics: Also record the spread of lengths, the branching factor and the trails.
        """
        problem = _as_problem(problem)
        budget = Budget(iterations, time_limit, tours, target, stagnation)
        solver = self._chosen_for(problem, budget)
        plugins = [*registry.listeners(solver.components()), *observers]
        run = Run(
            problem,
            solver,
            budget if budget.bounded else solver._own_budget(problem, budget.target),
            seed=secrets.randbelow(2**31) if seed is None else _SEED.check(seed),
            threads=_THREADS.check(threads),
            hooks=registry.hook_manager(plugins).hook if plugins else None,
            diagnostics=diagnostics,
        )
        return carry_out(run, self.name, initial_tour)

    def _chosen_for(self, problem: Problem, budget: Budget) -> Solver:
        if not self._chooser:
            return self
        recipe, changes = self._chooser
        name = recipe.delegate(problem, budget)
        chosen = self.from_recipe(name) if name else assembly.construct(Solver, self._parts())
        try:
            return chosen._chosen_for(problem, budget).with_settings(changes)
        except SettingError as error:
            raise SettingError(f"{recipe.name} chose the recipe {chosen.name}: {error}") from None

    def _own_budget(self, problem: Problem, target: float | None) -> Budget:
        iterations = self.iterations
        if self.iterations_per_city and not iterations:
            iterations = max(1, round(self.iterations_per_city * problem.cities))
        if not (iterations or self.stagnation):
            iterations = _DEFAULT_ITERATIONS
        return Budget(iterations=iterations, stagnation=self.stagnation, target=target)

    def _parts(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if not key.startswith("_")}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Solver) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash(self.name)

    def __repr__(self) -> str:
        if self._chooser:
            recipe, changes = self._chooser
            made = f"Solver.from_recipe({recipe.name!r})"
            return f"{made}.with_settings({changes!r})" if changes else made
        return f"Solver({', '.join(f'{key}={part!r}' for key, part in self._parts().items())})"


def _as_problem(source: Any) -> Problem:
    if isinstance(source, Problem):
        return source
    if not isinstance(source, str | os.PathLike):
        raise SettingError(
            f"Expected a Problem, a path or an instance's name, not {type(source).__name__}. "
            "For an array, use Problem.from_coordinates or Problem.from_matrix."
        )
    problem: Problem = sources.load(source)
    return problem


def solve(
    problem: Problem | str | os.PathLike[str],
    recipe: str | os.PathLike[str] | Solver | type[Recipe] = "auto",
    *,
    settings: Mapping[str, Any] | None = None,
    seed: int | None = None,
    iterations: int | None = None,
    time_limit: float | None = None,
    tours: int | None = None,
    target: float | None = None,
    stagnation: int | None = None,
    threads: int = 1,
    initial_tour: ArrayLike | None = None,
    observers: Iterable[object] = (),
    diagnostics: bool = False,
) -> Result:
    """Solve a problem with a recipe, a solver file or a `Solver`.

    `settings` changes the recipe, as `Solver.with_settings` does. The rest is `Solver.solve`'s.
    """
    solver = Solver.from_recipe(recipe)
    return (solver.with_settings(settings) if settings else solver).solve(
        problem,
        seed=seed,
        iterations=iterations,
        time_limit=time_limit,
        tours=tours,
        target=target,
        stagnation=stagnation,
        threads=threads,
        initial_tour=initial_tour,
        observers=observers,
        diagnostics=diagnostics,
    )
