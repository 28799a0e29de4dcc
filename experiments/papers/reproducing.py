"""Runs a paper's experiments, then its baselines with as many tours as the hybrid built."""

from __future__ import annotations

import math
import os
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from formicary.core.errors import SettingError, suggest
from formicary.core.solving.budget import Budget
from formicary.experiments.comparison import Comparison
from formicary.experiments.papers.figures import Outcome
from formicary.experiments.papers.protocols import Experiment, Paper
from formicary.experiments.papers.reproduction import EQUAL_TOURS, Reproduction
from formicary.experiments.running.plan import make_plan
from formicary.experiments.running.session import Session
from formicary.experiments.storage.records import StoredRun

if TYPE_CHECKING:
    from formicary.core.problem.problem import Problem
    from formicary.core.solving.solver import Solver

_QUICK_RUNS = 2
_QUICK_INSTANCES = 3
_QUICK_SHORTENING = 10
_SAME_TOURS = 0.01


@dataclass(frozen=True, kw_only=True)
class Scope:
    """How much of a paper to run. The default is all of it, as published."""

    only: Sequence[str] = ()
    instances: Sequence[str] = ()
    runs: int | None = None
    seed: int = 0
    quick: bool = False


def reproduce(
    paper: Paper, scope: Scope, session: Session, out: str | os.PathLike[str] | None
) -> Reproduction:
    """Stores each experiment's runs in a folder of its own under `out`."""
    chosen, equal_tours = _choose(paper, scope)
    # Everything is loaded first, so that a missing file is not found an hour in.
    problems = {each.name: _problems(each, scope) for each in chosen}
    chosen = [each for each in chosen if problems[each.name]]
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()) if out is None else out)
        runner = _Runner(paper, scope, session, folder)
        outcomes = [runner.experiment(each, problems[each.name]) for each in chosen]
        first = paper.experiments[0]
        if not (equal_tours and problems[first.name]):
            return Reproduction(paper, outcomes, {}, None, scope.quick)
        rivals, extra = runner.baselines(outcomes[0], problems[first.name])
        return Reproduction(paper, outcomes, rivals, extra, scope.quick)


def solver(paper: Paper, name: str) -> Solver:
    from formicary.core.solving.solver import Solver

    if name not in paper.variants:
        return Solver.from_recipe(name)
    variant = paper.variants[name]
    return Solver.from_recipe(variant["recipe"]).with_settings(variant["settings"])


@dataclass(frozen=True)
class _Runner:
    paper: Paper
    scope: Scope
    session: Session
    folder: Path

    def experiment(self, experiment: Experiment, problems: Mapping[str, Problem]) -> Outcome:
        runs = experiment.runs
        if self.scope.runs is not None and not experiment.diagnostics:
            runs = self.scope.runs
        elif self.scope.quick:
            runs = min(runs, _QUICK_RUNS)
        budgets = {name: self._budget(experiment, problem) for name, problem in problems.items()}
        return Outcome(experiment, self._run(experiment, problems, budgets, runs), runs)

    def baselines(
        self, outcome: Outcome, problems: Mapping[str, Problem]
    ) -> tuple[dict[str, list[StoredRun]], Comparison | None]:
        """Each baseline's runs at the hybrid's tours, and the comparison that had to be added."""
        hybrid = outcome.comparison.select(recipe=self.paper.name)
        first = {run.instance: run for run in reversed(hybrid)}
        rivals = {
            name: outcome.comparison.select(recipe=name)
            for name in self.paper.baselines
            if name in outcome.comparison.recipes and self._built_as_many(outcome, name)
        }
        others = [name for name in self.paper.baselines if name not in rivals]
        if not others or not first:
            return rivals, None
        experiment = replace(outcome.experiment, name=EQUAL_TOURS, store=None, recipes=others)
        solved = {name: problem for name, problem in problems.items() if name in first}
        budgets = {name: Budget(tours=first[name].tours_built) for name in solved}
        extra = self._run(experiment, solved, budgets, outcome.runs)
        rivals |= {name: extra.select(recipe=name) for name in others}
        return {name: rivals[name] for name in self.paper.baselines}, extra

    def _built_as_many(self, outcome: Outcome, baseline: str) -> bool:
        pairs = (
            (outcome.ours.get((instance, self.paper.name)), outcome.ours.get((instance, baseline)))
            for instance in outcome.comparison.instances
        )
        return all(
            a and b and math.isclose(a.tours_built, b.tours_built, rel_tol=_SAME_TOURS)
            for a, b in pairs
        )

    def _budget(self, experiment: Experiment, problem: Problem) -> Budget:
        per_city = experiment.iterations_per_city
        iterations = per_city * problem.cities if per_city else experiment.iterations
        return Budget(iterations=iterations and self._scaled(iterations))

    def _solver(self, name: str) -> Solver:
        made = solver(self.paper, name)
        if self.scope.quick and made.iterations:
            return made.with_settings({"iterations": self._scaled(made.iterations)})
        return made

    def _scaled(self, iterations: int) -> int:
        return math.ceil(iterations / _QUICK_SHORTENING) if self.scope.quick else iterations

    def _run(
        self,
        experiment: Experiment,
        problems: Mapping[str, Problem],
        budgets: Mapping[str, Budget],
        runs: int,
    ) -> Comparison:
        solvers = {name: self._solver(name) for name in experiment.recipes}
        seed, diagnostics = self.scope.seed, experiment.diagnostics
        plan = make_plan(solvers, problems, budgets, runs=runs, seed=seed, diagnostics=diagnostics)
        store = self.folder / (experiment.store or experiment.name)
        return self.session.run(plan, store, experiment.name)


def _choose(paper: Paper, scope: Scope) -> tuple[list[Experiment], bool]:
    """The experiments asked for, and whether the one at equal tours is among them."""
    names = [*(experiment.name for experiment in paper.experiments), EQUAL_TOURS]
    for name in scope.only:
        if name not in names:
            raise SettingError(f"{paper.name} has no experiment {name!r}. {suggest(name, names)}")
    wanted = set(scope.only or names)
    if EQUAL_TOURS in wanted:
        wanted.add(names[0])
    chosen = [experiment for experiment in paper.experiments if experiment.name in wanted]
    known = {name.lower() for experiment in chosen for name in experiment.instances}
    for name in scope.instances:
        if name.lower() not in known:
            raise SettingError(f"These experiments do not use {name!r}. {suggest(name, known)}")
    return chosen, EQUAL_TOURS in wanted


def _problems(experiment: Experiment, scope: Scope) -> dict[str, Problem]:
    from formicary.formats.loading import load

    wanted = {name.lower() for name in scope.instances}
    names = [name for name in experiment.instances if not wanted or name.lower() in wanted]
    if scope.quick and not wanted:
        names = names[:_QUICK_INSTANCES]
    return {
        name: load(name, metric=experiment.metrics.get(name, experiment.metric)) for name in names
    }
