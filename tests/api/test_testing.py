"""Each way to break the contract is caught, and the built-in components keep it."""

import itertools
import random
import threading

import numpy as np
import pytest

import formicary
from formicary.testing import ContractError, check_component

BUILT_IN = [
    component
    for component in formicary.components()
    if component.__module__.startswith("formicary.") and component.kind != "recipe"
    # These need data for each problem, and have tests of their own.
    if component.name not in ("heat-map", "generalised", "function")
]


@pytest.mark.parametrize("component", BUILT_IN, ids=lambda c: f"{c.kind}:{c.name}")
def test_built_in_components_keep_the_contract(component):
    check_component(component, iterations=3)


def test_a_name_an_object_and_a_recipe_are_taken():
    check_component("mmas-3opt", iterations=2)
    check_component(formicary.Solver(rho=0.9).pheromone, settings={"ants": 1}, iterations=2)
    with pytest.raises(formicary.SettingError, match="Did you mean 'mmas'"):
        check_component("mmass")
    with pytest.raises(formicary.PluginError, match="not a subclass"):
        check_component(dict)


def policy(deposit, **members):
    def update(self, colony):
        colony.trails.deposit(colony.best_tour, deposit(self, colony))

    return type("Broken", (formicary.Pheromone,), {"update": update, **members})


def component(base, **members):
    return type("Broken", (base,), members)


def refuse(message):
    raise formicary.SettingError(message)


def local_lock():
    lock = threading.Lock()
    return lambda self, colony: 1 + lock.locked()


BROKEN = {
    "global random generator": policy(lambda self, colony: random.random()),
    "global random gen": policy(lambda self, colony: np.random.random()),
    "not repeatable": policy(lambda self, colony: np.random.default_rng().random()),
    "the second time": policy(lambda self, colony: next(self.calls), calls=itertools.count(1)),
    "survive pickling": policy(local_lock()),
    "repeated points.*ZeroDivisionError": policy(
        lambda self, colony: 1 / float(colony.graph.candidate_distances.min())
    ),
    "four cities.*IndexError": policy(lambda self, colony: colony.best_tour[4]),
    "open route.*IndexError": policy(
        lambda self, colony: np.ones(colony.run.problem.cities)[colony.best_tour].sum()
    ),
    "asymmetric matrix: not for me": policy(
        lambda self, colony: colony.graph.symmetric or refuse("not for me")
    ),
    "solves no problem": policy(lambda self, colony: refuse("broken needs more")),
    "define update": component(formicary.Pheromone),
    "Did you mean 'after_iteration'": component(
        formicary.Controller, after_iteraton=lambda self, colony: None
    ),
    "rho must be from 0 to 1": component(
        formicary.Pheromone,
        __annotations__={"rho": float},
        rho=formicary.option(2.0, low=0, high=1),
    ),
    "each city": component(formicary.LocalSearch, improve=lambda self, tour, run: tour * 0),
    "whole numbers": component(formicary.Crossover, cross=lambda self, a, b, run: a[1:]),
    "finite": component(formicary.Heuristic, values=lambda self, g: -g.candidate_distances),
    "offered no tour": component(formicary.Engine, iterate=lambda self, run: None),
    "must differ": component(formicary.Candidates, choose=lambda self, g: g.nearest(2) * 0),
    "outside the box": component(
        formicary.Tuner, start=lambda *_: None, step=lambda self, f, progress: f(np.zeros(3))
    ),
    "never called": component(formicary.Tuner, start=lambda *_: None, step=lambda *_: None),
    "Unknown pheromone": component(formicary.Recipe, settings={"pheromone": "missing"}),
}


@pytest.mark.parametrize("message", BROKEN)
def test_a_broken_component_is_named_with_its_fault(message):
    with pytest.raises(ContractError, match=f"'broken'.*{message}"):
        check_component(BROKEN[message], iterations=2)


def test_a_problem_may_be_refused_by_name():
    picky = policy(lambda self, colony: colony.graph.symmetric or refuse("broken needs symmetry"))
    check_component(picky, iterations=2)


def test_the_callers_random_state_is_left_alone():
    before = random.getstate(), np.random.get_state()[1].tolist()
    check_component("elitist", iterations=1)
    assert (random.getstate(), np.random.get_state()[1].tolist()) == before
