import math
import random

import numpy as np
import pytest

import formicary
from formicary import Controller, SettingError, Solver
from formicary.tuners.controllers.heterogeneous import Heterogeneous

PROBLEM = formicary.load("sample:uniform-20")


def records(controllers, iterations=4, **settings):
    solver = Solver(controllers=controllers, **{"ants": 4, **settings})
    result = solver.solve(PROBLEM, seed=1, iterations=iterations)
    return {name: series.values for name, series in result.records.items()}


def test_a_linear_schedule():
    found = records([("linear", {"parameter": "alpha", "first": 1, "last": 3})])
    assert found["alpha"].tolist() == [1, 1.5, 2, 2.5]
    assert found["beta"].tolist() == [2] * 4


def test_a_switch():
    switch = ("switch", {"parameter": "max-min.rho", "first": 0.5, "last": 0.1, "at": 0.75})
    assert records([switch])["rho"].tolist() == [0.5, 0.5, 0.5, 0.1]


def test_the_cosine_counts_iterations_from_one():
    # cos 30° = 0.866025 and cos 60° = 0.5
    found = records([("cosine", {"amplitude": 0.8})], iterations=2)
    assert found["rho"] == pytest.approx([0.30718, 0.6], abs=1e-5)


def test_a_schedule_follows_a_budget_of_tours():
    solver = Solver(controllers=[("linear", {"first": 4, "last": 0})], ants=5)
    assert solver.solve(PROBLEM, seed=1, tours=20).records["beta"].values.tolist() == [4, 3, 2, 1]


def test_any_parameter_can_be_scheduled_and_is_then_recorded():
    xi = ("linear", {"parameter": "xi", "first": 0, "last": 0.4})
    assert records([xi], pheromone="colony-system")["xi"] == pytest.approx([0, 0.1, 0.2, 0.3])
    ranks = ("linear", {"parameter": "ranks", "first": 2, "last": 5})
    assert records([ranks], pheromone="rank-based")["ranks"].tolist() == [2, 3, 4, 4]


@pytest.mark.parametrize(
    ("controller", "message"),
    [
        (("linear", {"parameter": "rho", "first": 0.1, "last": 2}), "linear.*rho must be.*2"),
        (("switch", {"parameter": "bta"}), "Did you mean 'beta'"),
        (("heterogeneous", {"spread": {"rho": 0.1}}), "cannot vary rho by ant, only: alpha, beta"),
        (("heterogeneous", {"spread": {"beta": -1}}), "at least 0"),
        (("heterogeneous", {"mutation": "gausian"}), "Did you mean 'gaussian'"),
    ],
)
def test_a_bad_setting_is_refused_by_name(controller, message):
    with pytest.raises(SettingError, match=message):
        records([controller])


def test_a_lone_ant_cannot_be_heterogeneous():
    with pytest.raises(SettingError, match="at least 2 ants, not 1"):
        records(["heterogeneous"], ants=1)


def test_a_greedy_start_gives_way_to_the_colonys_own_values():
    found = records([("greedy-start", {"iterations": 2})], alpha=1.5, beta=3)
    assert found["alpha"].tolist() == [0, 0, 1.5, 1.5]
    assert found["beta"].tolist() == [10, 10, 3, 3]


@pytest.mark.parametrize("order", [1, -1])
def test_a_greedy_start_overrules_others_in_either_order(order):
    stack = [("greedy-start", {"iterations": 2}), ("linear", {"first": 4, "last": 0})]
    assert records(stack[::order])["beta"].tolist() == [10, 10, 2, 1]


def test_of_two_controllers_the_later_wins():
    stack = [("linear", {"first": value, "last": value}) for value in (3, 7)]
    assert records(stack)["beta"].tolist() == [7] * 4


@pytest.mark.parametrize("order", [1, -1])
def test_one_ant_is_replaced_after_each_window_that_follows_the_greedy_start(order):
    stack = [("greedy-start", {"iterations": 3}), "heterogeneous"]
    beta = records(stack[::order], iterations=15, ants=6)["beta"]
    assert beta.shape == (15, 6)
    assert (beta[:3] == 10).all()
    changed = (np.diff(beta[3:], axis=0) != 0).sum(axis=1)
    assert changed.tolist() == [0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0]


class Scripted(Controller):
    """Replaces what the ants reached by given lengths."""

    lengths: list[list[float]]

    def after_iteration(self, colony):
        colony.ant_lengths = np.array(self.lengths[colony.iteration - 1])


@pytest.mark.parametrize(
    ("lengths", "best", "worst"),
    [
        # Means 6, 4, 7, 5; neither the shortest nor the longest single tour decides.
        ([[1, 4, 7, 9], [11, 4, 7, 1], [0] * 4], 1, 2),
        ([[5] * 4] * 3, 0, 1),
    ],
)
def test_the_worst_mean_takes_the_traits_of_the_best_mean(lengths, best, worst):
    found = records([Scripted(lengths=lengths), Heterogeneous(window=2, width=0)], iterations=3)
    for name in ("alpha", "beta"):
        expected = found[name][0].copy()
        expected[worst] = expected[best]
        assert found[name][2].tolist() == expected.tolist() != found[name][0].tolist()


@pytest.mark.parametrize(
    ("mutation", "deviation"), [("gaussian", 1), ("uniform", 1 / math.sqrt(3))]
)
def test_a_mutation_has_the_stated_width(mutation, deviation):
    state = random.getstate()
    stack = [Scripted(lengths=[[1, 2]] * 400), Heterogeneous(window=1, mutation=mutation)]
    beta = records(stack, iterations=400, ants=2)["beta"][1:]
    noise = beta[:, 1] - beta[:, 0]
    assert noise.std() == pytest.approx(0.05 * deviation, rel=0.12)
    assert (abs(noise).max() <= 0.05) == (mutation == "uniform")
    assert random.getstate() == state


def test_traits_start_around_the_colonys_values_and_stay_in_range():
    controller = Heterogeneous(spread={"beta": 0.5, "q0": 0.5}, window=1, width=1)
    found = records([controller], construction="pseudo-random", beta=5, ants=400)
    assert (found["beta"][0].mean(), found["beta"][0].std()) == pytest.approx((5, 0.5), abs=0.08)
    assert (found["q0"].min(), found["q0"].max()) == (0, 1)
    assert found["alpha"].ndim == 1


def test_the_best_parameters_are_those_of_the_ant_that_built_the_best_tour():
    class Watcher(Controller):
        def after_iteration(self, colony):
            seen.append((colony.lengths.min(), colony.parameters["beta"][colony.lengths.argmin()]))

    seen = []
    result = Solver(controllers=["heterogeneous", Watcher()]).solve(PROBLEM, seed=2, iterations=4)
    assert result.best_parameters["beta"] == min(seen, key=lambda entry: entry[0])[1]
    assert set(result.best_parameters) == {"alpha", "beta", "rho"}


def test_nothing_is_recorded_unless_controlled_or_asked_for():
    result = Solver().solve(PROBLEM, seed=1, iterations=3)
    assert (result.records, result.best_parameters) == ({}, {})


def test_diagnostics_are_the_spread_and_the_branching_factor():
    class Watcher(Controller):
        def after_iteration(self, colony):
            spreads.append(np.std(colony.lengths))

    spreads = []
    solver = Solver(controllers=[Watcher()], pheromone="colony-system", candidates=6)
    found = solver.solve(PROBLEM, seed=1, iterations=30, diagnostics=True).records
    assert found["length_spread"].values.tolist() == spreads
    assert found["branching_factor"].iterations.tolist() == list(range(1, 31))
    assert found["branching_factor"].values[-1] == pytest.approx(1, abs=0.3)
