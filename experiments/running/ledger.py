"""Runs made on demand, for experiments that choose the next ones from the last."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from formicary.experiments.running import solvers
from formicary.experiments.running.jobs import Batch, Job
from formicary.experiments.running.plan import Plan, run_seed
from formicary.experiments.running.session import Session
from formicary.experiments.storage.records import Failure, StoredRun
from formicary.experiments.storage.store import Store

if TYPE_CHECKING:
    from formicary.core.solving.solver import Solver


class Block(NamedTuple):
    """An instance and a seed's number: what solvers are compared on, in pairs."""

    instance: str
    number: int


class Ledger:
    """Makes each run once, and keeps it in the store. A solver that fails is not run again.

    Attributes:
        runs: By solver and block.
        failed, refused: By solver, why a run of it failed; why it cannot run at all.
        timeout: The seconds after which a run counts as hung.
        after_run: Called after each new run.
    """

    def __init__(self, session: Session, store: Store, plan: Plan) -> None:
        """The plan gives the instances, the budget and the first solvers."""
        self._session, self._store, self._design = session, store, plan.design
        store.admit(plan.design, tidy=not store.finished())
        session.warn_of_crowding(plan, 2**20)
        self.packed = dict(plan.solvers)
        self._problems = {
            name: solvers.pack_problem(problem) for name, problem in plan.problems.items()
        }
        self.runs = {(run.recipe, Block(run.instance, run.number)): run for run in store.runs()}
        # The first solvers are tried again, since nothing can go on without them.
        self.failed = {f.recipe: f.error for f in store.failures() if f.recipe not in self.packed}
        self.refused: dict[str, str] = {}
        self.timeout: float | None = None
        self.after_run: Callable[[], None] = lambda: None

    def enter(self, named: Mapping[str, Solver]) -> None:
        """More solvers. One that is stored under that name must be the same."""
        new = {n: solvers.pack(n, solver) for n, solver in named.items() if n not in self.packed}
        self.packed |= new
        stored = {name for name, _ in self.runs}
        if known := [packed.recipe for name, packed in new.items() if name in stored]:
            self._store.admit(replace(self._design, recipes=known), tidy=False)

    def fault(self, name: str) -> str | None:
        return self.failed.get(name) or self.refused.get(name)

    def missing(self, names: Iterable[str], blocks: Sequence[Block]) -> list[tuple[str, Block]]:
        wanted = [(name, block) for name in names if not self.fault(name) for block in blocks]
        return [key for key in wanted if key not in self.runs]

    def make(self, names: Iterable[str], blocks: Sequence[Block]) -> None:
        """Whichever of these runs are missing."""
        wanted, design = self.missing(names, blocks), self._design
        budget, packed = design.instances[0].budget, {name: self.packed[name] for name, _ in wanted}
        jobs = [
            Job(
                name,
                at,
                number,
                run_seed(design.seed, number),
                budget,
                False,
                packed[name].packages,
                self.timeout,
            )
            for name, (at, number) in wanted
        ]
        design = replace(design, recipes=[each.recipe for each in packed.values()])
        batch = Batch(
            jobs,
            {name: each.pickled for name, each in packed.items()},
            {job.instance: self._problems[job.instance] for job in jobs},
        )
        for reply in self._session.replies(batch) if jobs else ():
            outcome = reply.outcome
            if not reply.refused:
                self._store.add(outcome, design)
            if isinstance(outcome, Failure):
                (self.refused if reply.refused else self.failed)[outcome.recipe] = outcome.error
            else:
                self.runs[outcome.recipe, Block(outcome.instance, outcome.number)] = outcome
            self.after_run()

    def of(self, name: str, blocks: Iterable[Block]) -> list[StoredRun]:
        return [self.runs[name, block] for block in blocks]
