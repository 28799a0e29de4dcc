"""`compare`: from recipes and instances to a `Comparison`."""

from __future__ import annotations

import os
import warnings

from formicary.core.errors import FormicaryWarning
from formicary.core.solving.budget import Budget
from formicary.experiments.comparison import Comparison
from formicary.experiments.running import plan
from formicary.experiments.running.session import Session


def compare(
    recipes: plan.Recipes,
    instances: plan.Instances,
    *,
    runs: int = 10,
    seed: int = 0,
    iterations: int | None = None,
    tours: int | None = None,
    time_limit: float | None = None,
    metric: str | None = None,
    diagnostics: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: bool = True,
) -> Comparison:
    """Runs every recipe on every instance `runs` times, under one budget.

    Args:
        recipes: Recipe names, solver files or `Solver` objects; a dict gives them names.
        instances: Whatever `load` takes, or `Problem` objects; a dict gives them names.
        seed: The base seed. A run's own seed depends only on this and on its number.
        iterations, tours, time_limit: The budget of each run; the first one reached stops it.
            With none, each recipe uses its own.
        metric: How to measure the instances that are loaded here.
        diagnostics: Also record the branching factor, the spread of lengths and the trails.
        jobs: How many local processes make the runs.
        scheduler: The address of a Dask scheduler whose workers make them instead.
        out: A folder to store the runs in. Those it already holds are not made again.
        progress: Whether to show progress on standard error.

    A run that raises or crashes stops no other: it gives a warning and is listed in `failures`.
    """
    budget = Budget(iterations=iterations, tours=tours, time_limit=time_limit)
    with Session(jobs, scheduler, progress) as session:
        solvers, problems = plan.name_solvers(recipes), plan.name_problems(instances, metric)
        planned = plan.make_plan(
            solvers, problems, budget, runs=runs, seed=seed, diagnostics=diagnostics
        )
        if budget == Budget() and len(solvers) > 1:
            message = (
                "No budget is given, so each recipe uses its own and they may be unequal. "
                "Give iterations, tours or a time limit."
            )
            warnings.warn(message, FormicaryWarning, stacklevel=2)
        return session.run(planned, out)
