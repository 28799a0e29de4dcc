"""Checks a component against its contract. Call `check_component` from a plugin's tests."""

import contextlib
import dataclasses
import difflib
import inspect
import math
import random
import tempfile
import threading
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np

from formicary.core.arrays import Floats
from formicary.core.colony.kernel import AFTER_STEP, CHOICE
from formicary.core.compiling import interrupts
from formicary.core.compiling.functions import policy
from formicary.core.compiling.rules import Rule
from formicary.core.components import catalogue, registry
from formicary.core.components.base import Component, fresh
from formicary.core.components.hooks import hookimpl
from formicary.core.components.kinds import KINDS, LocalSearch, Reader, Recipe, Tuner
from formicary.core.components.variants import RULES, Variant
from formicary.core.errors import InputError, NoTourError, PluginError, SettingError, suggest
from formicary.core.problem.problem import Problem
from formicary.core.search.driver import MOVE, PERTURBATION
from formicary.core.search.improver import is_move
from formicary.core.solving.result import Result
from formicary.core.solving.solver import Solver
from formicary.formats.input_file import InputFile

__all__ = ["ContractError", "check_component"]

_ANTS = 6
_PATIENCE = 5.0  # seconds for one call of compiled code, on at most 40 cities
_ADVICE = (
    "Draw only from the generator it is given, and set up all state on self when a run starts."
)


class ContractError(PluginError, AssertionError):
    """What `check_component` raises."""


def check_component(
    component: Component | type[Component] | str,
    *,
    settings: Mapping[str, Any] | None = None,
    iterations: int = 10,
    problem: Problem | None = None,
) -> None:
    """Raise a `ContractError` that says how a component breaks its contract, if it does.

    It must give valid tours on awkward problems, or refuse them with a `SettingError` that
    names it. A seed must fix its result, whatever ran before, on any number of threads and
    after pickling. Its compiled code is checked throughout, even if it is marked `unchecked`.

    Args:
        component: An object, a class, or a registered name. It need not be registered.
        settings: Changes to the solver that it is tried in, as for `Solver.with_settings`.
        iterations: How long each run is.
        problem: One to try it on in place of ours, such as one that has a variant.
    """
    if isinstance(component, str):
        for found in registry.named(component):
            check_component(found, settings=settings, iterations=iterations, problem=problem)
        return
    cls = component if isinstance(component, type) else type(component)
    catalogue.check_class(cls, cls)
    with _reporting(cls, "cannot be set up"):
        _check_methods(cls)
        part = component() if isinstance(component, type) else component
        part.replace()  # which checks the defaults against their own ranges
        if isinstance(part, Reader):
            _check_reader(part)
            return
        solvers = [solver.with_settings(settings or {}) for solver in _solvers_with(part)]
    saved = random.getstate(), np.random.get_state()
    try:
        if isinstance(part, Tuner):
            with _reporting(cls, "fails on a plain function"):
                _check_tuner(part)
        with policy.checking_everything(), _breaking_endless_loops():
            problems = _problems() if problem is None else {problem.name: problem}
            if isinstance(part, Variant):
                with _reporting(cls, "cannot be set up"):
                    problems = _under(part, problems)
            for solver in solvers:
                _check_runs(cls, solver, iterations, problems)
    finally:
        random.setstate(saved[0])
        np.random.set_state(saved[1])


@contextlib.contextmanager
def _reporting(cls: type[Component], fault: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        plain = isinstance(error, AssertionError | PluginError | SettingError)
        cause = str(error) if plain else f"{type(error).__name__}: {error}"
        raise ContractError(f"The {cls.kind} {cls.name!r} {fault}: {cause}") from error


@contextlib.contextmanager
def _breaking_endless_loops() -> Iterator[None]:
    """A time limit would do it too, but would change what a seed gives."""
    done, caller = threading.Event(), threading.current_thread()

    def guard() -> None:
        while not done.wait(_PATIENCE / 10):
            ours = [
                t for t in threading.enumerate() if t is caller or t.name.startswith("formicary")
            ]
            interrupts.break_into([thread.ident or 0 for thread in ours], _PATIENCE)

    threading.Thread(target=guard, daemon=True).start()
    try:
        yield
    finally:
        done.set()


def _require(condition: object, fault: str) -> None:
    if not condition:
        raise AssertionError(fault)


def _check_methods(cls: type[Component]) -> None:
    """A method with nearly the name of one that the framework calls would be passed over."""
    base = KINDS[cls.kind]
    untouched = [
        name
        for name, member in vars(base).items()
        if inspect.isfunction(member) and not name.startswith("_") and getattr(cls, name) is member
    ]
    known = {contract.method for contract in (CHOICE, AFTER_STEP, MOVE, PERTURBATION)}
    known = set(RULES) if base is Variant else known
    for name, _ in inspect.getmembers(cls, lambda member: isinstance(member, Rule)):
        _require(name in known, f"nothing calls its rule {name!r}. {suggest(name, known)}")
    for name, _ in inspect.getmembers(cls, inspect.isfunction):
        if not (name.startswith("_") or hasattr(base, name)):
            for meant in difflib.get_close_matches(name, untouched, n=1, cutoff=0.8):
                raise AssertionError(f"nothing calls its method {name!r}. Did you mean {meant!r}?")


def _solvers_with(part: Component) -> list[Solver]:
    """Small solvers in which `part` has a say in every iteration."""
    if isinstance(part, Recipe):
        return [Solver.from_recipe(type(part))]
    # Half-greedy ants, so that a controller finds all four usual parameters.
    colony = {"construction": ("pseudo-random", {"q0": 0.5}), "ants": _ANTS}
    arguments: dict[str, Any]
    if part.kind == "variant":
        arguments = {"ants": _ANTS, "local_search": "remeasure", "local_search_on": "improvement"}
    elif part.kind == "engine":
        arguments = {"engine": part}
    elif part.kind == "crossover":
        arguments = {"engine": ("genetic", {"crossover": part, "population": _ANTS})}
    elif part.kind == "perturbation":
        focused = ("focused", {"perturbation": part})
        arguments = {"construction": focused, "local_search": "or-opt", "ants": _ANTS}
    elif part.kind == "tuner":
        arguments = {**colony, "controllers": [("supervised", {"tuner": part, "steps": 1})]}
    elif part.kind == "controller":
        arguments = {**colony, "controllers": [part]}
    else:
        arguments = {"ants": _ANTS, part.kind.replace("-", "_"): part}
    if isinstance(part, LocalSearch) and is_move(part):
        return [Solver(**arguments), Solver(**arguments, construction="focused")]
    return [Solver(**arguments)]


def _under(variant: Variant, problems: dict[str, Problem]) -> dict[str, Problem]:
    """Those that it does not refuse. One that has it already keeps its data."""
    taken, refusal = {}, ""
    for title, problem in problems.items():
        try:
            has_it = type(problem.variant) is type(variant)
            taken[title] = problem if has_it else dataclasses.replace(problem, variant=variant)
        except InputError as error:
            refusal = refusal or f"{error} Give check_component a problem= that suits it."
    _require(taken, refusal)
    return taken


class _Lengths:
    """A variant's rules run compiled in the search, and as Python in the final check."""

    @hookimpl
    def formicary_best_improved(self, run: Any, tour: list[int], length: float) -> None:
        checked = run.problem.length(tour) if run.problem.variant else length
        faults = " ".join(run.problem.violations(tour)) if checked == math.inf else ""
        if not math.isclose(length, checked):
            raise PluginError(f"the search measured {length}, and the check {checked}. {faults}")


def _check_reader(reader: Reader) -> None:
    """It is asked about every file that anyone loads."""
    _require(type(reader).read is not Reader.read, "it must define read(file).")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "other")
        for content in (b"", b"\xff\0\x80", b"x,y\n1,2\n"):
            path.write_bytes(content)
            taken = reader.recognises(InputFile(path))
            _require(not taken or reader.priority < 0, f"it takes a file that holds {content!r}.")


def _check_tuner(tuner: Tuner) -> None:
    low, high = np.array([-3.0, 0.5, 10.0]), np.array([-1.0, 0.75, 500.0])
    points: list[Floats] = []

    def objective(point: Floats) -> float:
        points.append(np.array(point, np.float64))
        return float(((points[-1] - low) ** 2).sum())

    tuner = fresh(tuner)
    tuner.start(low.copy(), high.copy(), np.random.default_rng(0))
    for progress in (0.0, 0.25, 0.5, 1.0):
        tuner.step(objective, progress)
    _require(points, "it never called the objective.")
    for point in points:
        inside = point.shape == low.shape and ((low <= point) & (point <= high)).all()
        _require(inside, f"it tried {point}, outside the box from {low} to {high}.")


def _check_runs(
    cls: type[Component], solver: Solver, iterations: int, problems: dict[str, Problem]
) -> None:
    def run(solver: Solver, problem: Problem, scramble: int, threads: int = 1) -> Result:
        random.seed(scramble)
        np.random.seed(scramble)
        before = _global_randomness()
        result = solver.solve(
            problem,
            seed=1,
            iterations=iterations,
            threads=threads,
            diagnostics=True,
            observers=[_Lengths()] if problem.variant else [],
        )
        if result.stop_reason == "interrupted":
            raise KeyboardInterrupt
        _require(_global_randomness() == before, f"it used a global random generator. {_ADVICE}")
        length = problem.length(problem.check_tour(result.tour))
        _require(math.isclose(length, result.length), f"{result.length} is not the tour's length.")
        return result

    served: list[tuple[Problem, Result]] = []
    refusals: list[SettingError] = []
    for title, problem in problems.items():
        with _reporting(cls, f"fails on {title}"), contextlib.suppress(NoTourError):
            try:
                if (result := run(solver, problem, 1)).iterations:  # some need no search
                    served.append((problem, result))
            except SettingError as refusal:
                if cls.kind != Recipe.kind and cls.name not in str(refusal):
                    raise
                refusals.append(refusal)
    with _reporting(cls, "solves no problem"):
        _require(served, " ".join(map(str, refusals[:1])))
    for problem, first in served[:2]:
        with _reporting(cls, "is not repeatable"):
            same = _trace(run(solver, problem, 2)) == _trace(first)
            _require(same, f"the same seed gave another run the second time. {_ADVICE}")
            same = _trace(run(solver, problem, 2, threads=2)) == _trace(first)
            _require(same, "two threads gave another run. Give each its own kit.scratch.")
    with _reporting(cls, "does not survive pickling, which comparisons need"):
        problem, first = served[0]
        copy = cloudpickle.loads(cloudpickle.dumps(solver))
        _require(_trace(run(copy, problem, 3)) == _trace(first), "its copy gave another run.")


def _global_randomness() -> object:
    return random.getstate(), cloudpickle.dumps(np.random.get_state())


def _trace(result: Result) -> list[object]:
    """All that a seed should fix. The best tour alone would hide most differences."""
    steps = [(step.iteration, step.tours_built, step.length) for step in result.history]
    # A plugin's own records may hold times.
    ours = ("length_spread", "branching_factor", "alpha", "beta", "rho", "q0")
    records = [series.values.tobytes() for name, series in result.records.items() if name in ours]
    trails = result.trails.strength.tobytes() if result.trails else None
    return [result.tour, result.tours_built, steps, records, trails]


def _problems() -> dict[str, Problem]:
    rng = np.random.default_rng(0)
    points, matrix = 1000 * rng.random((40, 2)), rng.integers(1, 100, (30, 30)).astype(float)
    few, small, chance = points[:12], matrix[:12, :12], rng.random((12, 12))
    at, between = Problem.from_coordinates, Problem.from_matrix
    return {
        "40 random points": at(points),
        "an asymmetric matrix": between(matrix),
        "a symmetric matrix": between(small + small.T),
        "three cities": at(points[:3]),
        "four cities": at(points[:4]),
        "five cities": at(points[:5]),
        "repeated points": at(np.vstack([few, few[:4], few[:2]])),
        "cities all in one place": at(np.ones((6, 2))),
        "cities on a line": at(few * [1, 0]),
        "equal distances": between(np.ones((8, 8))),
        "distances near 1e-9": at(few * 1e-12),
        "distances near 1e15": at(few * 1e12),
        "latitudes and longitudes": at(few * [0.18, 0.36] - [90, 180], "haversine"),
        "edges of length zero": between(np.where(chance < 0.1, 0, small)),
        "negative distances": between(small - 50),
        "forbidden edges": between(np.where(chance < 0.1, np.inf, small)),
        "fixed edges": at(few, fixed_edges=[(0, 5), (5, 9), (2, 3)]),
        "an open route": at(few).with_route(open=True),
        "an asymmetric route from one city to another": between(small).with_route(3, 7),
    }
