"""A solver, and the ways to run one."""

from __future__ import annotations

import contextlib
import dataclasses
import os
import secrets
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from formicary.core.components import registry
from formicary.core.components.kinds import Recipe
from formicary.core.components.options import Option
from formicary.core.components.wiring import hook_manager
from formicary.core.errors import InputError, SettingError
from formicary.core.problem import frames
from formicary.core.problem.problem import Problem
from formicary.core.problem.visits import order_of
from formicary.core.solving import checkpoints, sources
from formicary.core.solving.assembly import Assembly
from formicary.core.solving.batches import finish_all
from formicary.core.solving.budget import Budget
from formicary.core.solving.result import Result
from formicary.core.solving.run import Run
from formicary.core.solving.search import Course, Search

_SEED = Option(None, low=0, name="seed", type=int)
_THREADS = Option(1, low=1, high=1024, name="threads", type=int)


class Solver(Assembly):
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
        bound: What proves a lower bound, so that the run can stop at an optimal tour.
    """

    def solve(
        self,
        problem: object,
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
        budget = Budget(iterations, time_limit, tours, target, stagnation)
        return self.search(
            problem, budget, seed, threads, initial_tour, observers, diagnostics
        ).finish()

    def start(
        self,
        problem: object,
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
    ) -> Search:
        """Set up a search to drive by hand. The arguments are those of `solve`."""
        budget = Budget(iterations, time_limit, tours, target, stagnation)
        search = self.search(problem, budget, seed, threads, initial_tour, observers, diagnostics)
        search.step(0)
        return search

    def search(
        self,
        source: object,
        budget: Budget,
        seed: int | None,
        threads: int,
        initial_tour: ArrayLike | None,
        observers: Iterable[object],
        diagnostics: bool = False,
    ) -> Search:
        """One that has done nothing yet."""
        problem = _as_problem(source)
        solver = self.chosen_for(problem, budget)
        run = Run(
            problem,
            solver,
            budget if budget.bounded else solver.own_budget(problem, budget.target),
            seed=secrets.randbelow(2**31) if seed is None else _SEED.check(seed),
            threads=_THREADS.check(threads),
            hooks=_hooks(solver, observers),
            diagnostics=diagnostics,
        )
        course = Course(self.name, budget, not budget.bounded)
        if initial_tour is not None:
            try:
                start = problem.check_tour(initial_tour)
            except InputError as error:
                raise InputError(f"The initial tour is not valid: {error}") from None
            start = order_of(problem.cities, start) if problem.variant else start
            course.start = run.numbering.apply(start)
        return Search(run, course)


def _hooks(solver: Assembly, observers: Iterable[object]) -> Any:
    plugins = [*registry.listeners(solver.components()), *observers]
    return hook_manager(plugins).hook if plugins else None


def _as_problem(source: Any) -> Problem:
    problem: Problem = source if isinstance(source, Problem) else sources.load(source)
    return problem


def solve(
    problem: object,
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


def solve_many(
    problems: Iterable[Any],
    recipe: str | os.PathLike[str] | Solver | type[Recipe] = "auto",
    *,
    settings: Mapping[str, Any] | Sequence[Mapping[str, Any]] | None = None,
    seed: int | None = None,
    iterations: int | None = None,
    time_limit: float | None = None,
    tours: int | None = None,
    stagnation: int | None = None,
    threads: int = 1,
    observers: Iterable[object] = (),
    diagnostics: bool = False,
) -> list[Result]:
    """What `solve` gives for each problem, in order. The seed and the limits hold for each.

    Args:
        problems: Whatever `solve` takes; so also a (batch, n, 2) array of points.
        settings: For all problems, or a list with one mapping for each, as for their heat maps.
        threads: How many problems are solved at once. Observers are called from those threads.
    """
    if isinstance(problems, str | os.PathLike | Problem) or getattr(problems, "ndim", 3) != 3:
        raise InputError("solve_many takes a list of problems, or a (batch, n, 2) array of points.")
    batch = [_one_of_many(source, number) for number, source in enumerate(problems)]
    changes = [settings or {}] * len(batch) if isinstance(settings, Mapping | None) else settings
    if len(changes) != len(batch):
        raise SettingError(f"There are {len(changes)} settings for {len(batch)} problems.")
    base, listeners = Solver.from_recipe(recipe), list(observers)
    solvers = [base.with_settings(change) if change else base for change in changes]
    budget = Budget(iterations, time_limit, tours, None, stagnation)
    each = max(1, _THREADS.check(threads) // max(1, len(batch)))

    def begin(at: int) -> Search:
        return solvers[at].search(batch[at], budget, seed, each, None, listeners, diagnostics)

    return finish_all(begin, len(batch), threads // each)


def _is_points(source: Any) -> bool:
    """In a batch, even 3 × 3 numbers are points."""
    if frames.is_frame(source):
        return False
    with contextlib.suppress(TypeError, ValueError):
        dense = isinstance(source, list | tuple) or hasattr(source, "__array__")
        return dense and np.asarray(source, float).shape[1:] in ((2,), (3,))
    return False


def _one_of_many(source: Any, number: int) -> Problem:
    try:
        if _is_points(source):
            return Problem.from_coordinates(source, name=f"problem-{number}")
        return _as_problem(source)
    except InputError as error:
        raise InputError(f"Problem {number} of the batch: {error}") from None


def resume(
    path: str | os.PathLike[str],
    *,
    problem: object = None,
    iterations: int | None = None,
    time_limit: float | None = None,
    tours: int | None = None,
    target: float | None = None,
    stagnation: int | None = None,
    threads: int = 1,
    observers: Iterable[object] = (),
) -> Search:
    """The search that a checkpoint holds. Its components must be registered, or at least defined.

    Args:
        problem: The file holds its own. If one is given, a checkpoint of any other is refused.
        iterations, time_limit, tours, stagnation: Any of them replaces the saved limits. They
            count from the search's beginning.
    """
    given = Budget(iterations, time_limit, tours, target, stagnation)
    threads, expected = _THREADS.check(threads), None if problem is None else _as_problem(problem)

    def make_run(problem: Problem, parts: dict[str, Any], **asked: Any) -> Run:
        solver = Solver(**parts)
        return Run(problem, solver, threads=threads, hooks=_hooks(solver, observers), **asked)

    run, progress, engine = checkpoints.read(path, make_run, expected)
    with checkpoints.explaining(path):
        search = Search(run, Course(**{**progress, "asked": Budget(**progress["asked"])}), engine)
    target = run.budget.target if given.target is None else given.target
    budget = dataclasses.replace(given if given.bounded else run.budget, target=target)
    search.course.own_budget &= not given.bounded
    if budget != run.budget:
        search.go_on(budget)
    return search
