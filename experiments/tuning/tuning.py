"""`tune`: from a recipe and instances to a better solver, tested on instances held out."""

from __future__ import annotations

import contextlib
import os
import tempfile
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from formicary.core.components.descriptions import spell
from formicary.core.components.options import Option
from formicary.core.errors import FormicaryWarning, SettingError
from formicary.core.problem.problem import Problem
from formicary.core.solving.budget import Budget
from formicary.core.solving.solver import Solver
from formicary.experiments.analysis import paired
from formicary.experiments.running import plan
from formicary.experiments.running import progress as showing
from formicary.experiments.running.ledger import Block, Ledger
from formicary.experiments.running.session import Session
from formicary.experiments.storage.store import Store
from formicary.experiments.text import counted
from formicary.experiments.tuning import common, ranges, sampling
from formicary.experiments.tuning.allowance import FRESH, Allowance
from formicary.experiments.tuning.contest import START, Contest
from formicary.experiments.tuning.journal import Journal
from formicary.experiments.tuning.outcome import BEST_FILE, Tuning
from formicary.experiments.tuning.space import Space

_LEAST_TIMEOUT = 5.0


def tune(
    recipe: plan.RecipeSource,
    instances: plan.Instances,
    *,
    budget: float | None = None,
    max_runs: int | None = None,
    iterations: int | None = None,
    tours: int | None = None,
    time_limit: float | None = None,
    structure: bool = False,
    space: Mapping[str, Any] | str | os.PathLike[str] | None = None,
    hold: Iterable[str] = (),
    aim: str = "length",
    held_out: plan.Instances | None = None,
    runs: int | None = None,
    race_size: int = 8,
    timeout: float | None = None,
    seed: int = 0,
    metric: str | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: bool = True,
) -> Tuning:
    """Searches for better settings of a recipe, and tests the winner on instances held out.

    Args:
        budget: Seconds on the clock, the final test included. A resumed tuning counts on.
        max_runs: The most runs that the search may make, instead or as well.
        iterations, tours, time_limit: The budget of each run.
        structure: Also search which components to use, and options that are not numbers.
        space: By setting, a range as (low, high), a list of choices, or one value to hold it
            at. Or the path of a TOML file of those.
        hold: Settings, or whole components, that stay as they are.
        aim: "length" at the end, or the "area" under the curve of length against budget.
        held_out: The instances of the final test. By default a third of `instances`.
        runs: Of the winner and of the start on each of those. By default, as the budget allows.
        race_size: New candidates in each race. Raise it to keep many workers busy.
        timeout: Seconds after which a run counts as hung.
        seed, metric, jobs, scheduler, progress: As for `compare`.
        out: A folder for the runs, `best.toml` and the report. The same call resumes.
    """
    sampling.require_optuna()
    paired.check_aim(aim)
    each = common.budget_of_a_run(iterations, tours, time_limit)
    budget = Option(None, above=0, name="budget", type=float | None).check(budget)
    timeout = Option(None, above=0, name="timeout", type=float | None).check(timeout)
    for name, count in (("max_runs", max_runs), ("runs", runs), ("race_size", race_size)):
        plan.whole_number(name, 1 if count is None else count, least=1)
    if budget is None and max_runs is None:
        raise SettingError("Say how long to tune: --budget SECONDS or --max-runs N.")
    problems, training, testing = _split(instances, held_out, metric, seed)
    start = common.definite(recipe, problems.values(), each)
    searched = make_space(start, space, hold, structure, problems.values())
    first = plan.make_plan({START: searched.start}, problems, each, runs=1, seed=seed)
    if out is not None:
        with tempfile.TemporaryDirectory() as folder:  # fail now if no file could hold the winner
            searched.start.save(Path(folder, BEST_FILE))
    given = ranges.read_space(space) if isinstance(space, str | os.PathLike) else space or {}
    journal = Journal.open(
        out,
        {
            "recipe": searched.start.name,
            "start": searched.start.settings(),
            "training": training,
            "held_out": testing,
            "budget": each.given(),
            "space": {key: str(ranges.written_domain(key, given[key])) for key in given},
            "hold": sorted(_listed(hold)),
            "structure": bool(structure),
            "aim": aim,
            "race_size": race_size,
            "seed": seed,
        },
    )
    journal.space = {key: describe(found.domain) for key, found in searched.dimensions.items()}
    with (
        Session(jobs, scheduler) as session,
        Store.create(out) as store,
        showing.display(progress) as show,
    ):
        ledger = Ledger(session, store, first)
        clock = Allowance(journal, ledger, budget, max_runs, len(testing), runs, jobs)
        ledger.timeout = timeout or journal.timeout or _timeout(each, budget, None)
        show(f"Tuning {counted(len(journal.space), 'setting')} of {searched.start.name}", 0)
        # Off the clock, since it starts a worker and may compile.
        ledger.make([START], [Block(training[0], 1)])
        if fault := ledger.fault(START):
            raise SettingError(f"The starting recipe {searched.start.name} fails: {fault}")
        taken = ledger.runs[START, Block(training[0], 1)].seconds
        growth = max(p.cities for p in problems.values()) / problems[training[0]].cities
        ledger.timeout = journal.timeout = (
            timeout or journal.timeout or _timeout(each, budget, taken * growth**2)
        )
        ledger.after_run = lambda: show(*clock.status())
        contest = Contest(
            searched, ledger, journal, training, each, clock.affords, lambda: journal.write(out)
        )
        winner = contest.hold()
        best = searched.start if winner.name == START else searched.solver_at(winner.settings)
        if out is not None:
            best.with_settings({"name": "tuned"}).save(Path(out, BEST_FILE))
        show("Testing the winner on the instances held out", 0.95)
        ledger.after_run = lambda: None
        journal.held_out = _test(ledger, winner.name, testing, clock.test_runs(), aim, each)
        journal.runs = clock.runs()
        journal.write(out)
        show(f"Tuned in {counted(journal.runs, 'run')}", 1)
    tuning = Tuning(journal, best)
    if out is not None:
        tuning.save_report(out)
    return tuning


def make_space(
    start: Solver,
    space: Any,
    hold: Iterable[str],
    structure: bool,
    problems: Iterable[Problem] = (),
) -> Space:
    """A value that is held applies to the starting recipe too, if that has the setting."""
    given = ranges.read_space(space) if isinstance(space, str | os.PathLike) else dict(space or {})
    for key in sorted(given, key=lambda key: "." in key):
        domain = ranges.written_domain(key, given[key])
        if isinstance(domain, tuple) and len(domain) == 1:
            with contextlib.suppress(SettingError):  # `Space` tells a slip from an absent part
                start = start.with_settings({key: domain[0]})
    return Space(start, given, _listed(hold), structure, [p.variant for p in problems] or [None])


def describe(domain: ranges.Domain) -> str:
    return str(domain) if isinstance(domain, ranges.Range) else ", ".join(map(spell, domain))


def _listed(hold: Iterable[str]) -> list[str]:
    return [hold] if isinstance(hold, str) else list(hold)


def _split(
    instances: plan.Instances, held_out: plan.Instances | None, metric: str | None, seed: int
) -> tuple[dict[str, Problem], list[str], list[str]]:
    """All problems, and the names of those to tune on and of those to test on."""
    problems = plan.name_problems(instances, metric)
    rng = np.random.default_rng(plan.whole_number("seed", seed, least=0))
    distinct = list({problem.fingerprint: name for name, problem in problems.items()}.values())
    names = [distinct[at] for at in rng.permutation(len(distinct))]
    if held_out is not None:
        others, used = (
            plan.name_problems(held_out, metric),
            {p.fingerprint for p in problems.values()},
        )
        for name in (n for n, p in others.items() if n in problems or p.fingerprint in used):
            raise SettingError(f"{name} is both tuned on and held out. Give it, or its name, once.")
        return problems | others, names, list(others)
    if len(names) == 1:
        message = "With one instance none is held out, so the winner may suit only that one."
        warnings.warn(message, FormicaryWarning, stacklevel=3)
        return problems, names, names
    count = max(1, round(len(names) / 3))
    return problems, names[count:], names[:count]


def _timeout(each: Budget, budget: float | None, usual: float | None) -> float | None:
    if each.time_limit:
        return 2 * each.time_limit + _LEAST_TIMEOUT
    if usual is None:
        return None if budget is None else budget + _LEAST_TIMEOUT
    return 20 * usual + _LEAST_TIMEOUT


def _test(
    ledger: Ledger, winner: str, instances: list[str], runs: int, aim: str, each: Budget
) -> dict[str, Any]:
    """The winner against the start, on seeds that no race has used."""
    if winner == START:
        return {"runs": 0, "change": None, "instances": [], "error": None}
    blocks = [Block(name, FRESH + number) for name in instances for number in range(runs)]
    ledger.make([START, winner], blocks)
    if fault := ledger.fault(winner) or ledger.fault(START):
        return {"runs": runs, "change": None, "instances": [], "error": fault}
    won, base = ledger.of(winner, blocks), ledger.of(START, blocks)
    differences = paired.excesses(won, base, aim, each)
    lengths = np.array([[run.length for run in side] for side in (base, won)], float)
    means = np.vstack([lengths, differences]).reshape(3, -1, runs).mean(axis=2).T.tolist()
    return {
        "runs": runs,
        "change": asdict(paired.change(differences, [block.instance for block in blocks])),
        "instances": [
            dict(zip(("instance", "start", "winner", "change"), (name, *row), strict=True))
            for name, row in zip(instances, means, strict=True)
        ],
        "error": None,
    }
