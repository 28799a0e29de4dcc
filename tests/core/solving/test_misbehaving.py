"""A plugin that breaks its contract is named, and never causes a crash or a wrong answer."""

import numpy as np
import pytest

import formicary
from formicary import PluginError, Solver

CITIES = formicary.load("sample:uniform-12")
ORDER = np.arange(12)


def culprit(kind, **members):
    return type("Culprit", (kind,), members)()


def assert_blamed(kind, cause, budget=None, **settings):
    with pytest.raises(PluginError, match=f"The {kind} plugin 'culprit'.*{cause}"):
        Solver(**settings).solve(CITIES, seed=1, **(budget or {"iterations": 3}))


def wayward(step, fault):
    if fault == 0:
        return step.city
    if fault == 1:
        return step.cities
    if fault == 2:
        return -1
    if fault == 3:
        return step.candidates[10**6]
    if fault == 4:
        raise ValueError("no idea")
    step.weights[:] = np.nan
    return step.roulette()


class Wayward(formicary.Construction):
    name = "culprit"
    choose = formicary.rule(wayward)
    fault: int = 0


@pytest.mark.parametrize(
    ("fault", "cause"),
    list(enumerate(["already visited", "outside", "outside", "IndexError", "no idea", "visited"])),
)
@pytest.mark.parametrize("threads", [1, 2])
def test_a_rule(fault, cause, threads):
    budget = {"iterations": 1, "threads": threads}
    assert_blamed("construction", cause, budget, construction=Wayward(fault=fault), ants=1000)


@pytest.mark.parametrize(
    ("improve", "cause"),
    [
        (lambda tour: tour[1:], "12 whole numbers"),
        (lambda tour: tour + 1, "each city"),
        (lambda tour: tour.astype(np.int64) + 2**32, "each city"),
        (lambda tour: tour.fill(0), "each city"),
        (lambda tour: tour / 1, "whole numbers"),
        (lambda tour: [tour, tour], ""),
        (lambda tour: "done", "whole numbers"),
        (lambda tour: 1 / 0, "ZeroDivisionError"),
    ],
)
def test_a_search(improve, cause):
    search = culprit(formicary.LocalSearch, improve=lambda self, tour, run: improve(tour))
    assert_blamed("local-search", cause, local_search=["2-opt", search])


def test_a_search_that_lengthens_tours_changes_nothing():
    search = culprit(formicary.LocalSearch, improve=lambda self, tour, run: ORDER)
    plain, spoilt = (
        Solver(local_search=searches).solve(CITIES, seed=1, iterations=1)
        for searches in (["2-opt"], ["2-opt", search])
    )
    assert plain.tour == spoilt.tour


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda colony: colony.trails.assign(np.nan), "nan"),
        (lambda colony: colony.trails.deposit(ORDER, np.nan), "nan"),
        (lambda colony: colony.trails.deposit(ORDER * 99, 1), "each city"),
        (lambda colony: colony.trails.values.fill(np.nan), "read-only"),
        (lambda colony: setattr(colony.trails, "values", np.nan), "assign"),
        (lambda colony: colony.best_tour.fill(99), "read-only"),
        (lambda colony: colony.graph.candidates.fill(99), "read-only"),
    ],
)
@pytest.mark.parametrize("method", ["start", "update"])
def test_a_policy(change, cause, method):
    members = {"update": lambda self, colony: None, method: lambda self, colony: change(colony)}
    assert_blamed("pheromone", cause, pheromone=culprit(formicary.Pheromone, **members))


@pytest.mark.parametrize(
    ("values", "cause"),
    [(np.full((12, 11), bad), "finite and not negative") for bad in (np.nan, np.inf, -1)]
    + [(np.ones((12, 12)), "shape"), (None, "shape")],
)
def test_a_heuristic(values, cause):
    heuristic = culprit(formicary.Heuristic, values=lambda self, graph: values)
    assert_blamed("heuristic", cause, heuristic=heuristic)


@pytest.mark.parametrize(
    ("lists", "cause"),
    [
        (ORDER[:, None], "differ"),
        (ORDER[:, None] + 1, "numbered 0 to 11"),
        (np.roll(ORDER, 1)[:, None].repeat(2, axis=1), "differ"),
        (np.empty((12, 0), int), "shape"),
        (None, "shape"),
    ],
)
def test_candidates(lists, cause):
    choice = culprit(formicary.Candidates, choose=lambda self, geometry: lists)
    assert_blamed("candidates", cause, candidates=choice)


@pytest.mark.parametrize(
    ("iterate", "cause", "budget"),
    [
        (lambda run: None, "offered no tour", None),
        (lambda run: None, "offered no tour", {"time_limit": 0.3}),
        (lambda run: run.offer(ORDER), "counts no tours", {"tours": 5}),
        (lambda run: run.offer(ORDER * 2), "each city", None),
        (lambda run: run.improve([[0] * 12]), "each city", None),
    ],
)
def test_an_engine(iterate, cause, budget):
    engine = culprit(formicary.Engine, iterate=lambda self, run: iterate(run))
    assert_blamed("engine", cause, budget, engine=engine)


def test_a_controller():
    def spoil(self, colony):
        colony.parameters["alpha"] = np.nan

    controller = culprit(formicary.Controller, before_iteration=spoil)
    with pytest.raises(formicary.FormicaryError, match=r"controller plugin 'culprit'.*nan"):
        Solver(controllers=controller).solve(CITIES, iterations=1)


@pytest.mark.parametrize(
    ("role", "kind"),
    [
        ("pheromone", formicary.Pheromone),
        ("heuristic", formicary.Heuristic),
        ("local_search", formicary.LocalSearch),
        ("candidates", formicary.Candidates),
        ("engine", formicary.Engine),
        ("construction", formicary.Construction),
    ],
)
def test_a_missing_method(role, kind):
    assert_blamed(kind.kind, "define", **{role: culprit(kind)})


def test_a_component_that_cannot_be_copied():
    policy = culprit(formicary.Pheromone)
    policy.lines = (line for line in "ab")
    assert_blamed("pheromone", "generator", pheromone=policy)


def test_an_observer_is_blamed_and_not_the_engine():
    class Clumsy:
        @formicary.hookimpl
        def formicary_best_improved(self):
            raise KeyError("oops")

    with pytest.raises(PluginError, match=r"Clumsy\.formicary_best_improved failed: KeyError"):
        Solver().solve(CITIES, iterations=1, observers=[Clumsy()])
