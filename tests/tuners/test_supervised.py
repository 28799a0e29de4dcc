import numpy as np
import pytest
from scipy import optimize

import formicary
from formicary import Controller, Pheromone, PluginError, SettingError, Solver, Tuner
from formicary.core.colony.trials import Trial
from formicary.tuners.controllers.supervised import Supervised

PROBLEM = formicary.load("sample:uniform-30")
MODES = ["online", "offline"]


def listed(*points):
    """A tuner that tries these points in each step, and the list of what it is told."""
    told = []

    class Listed(Tuner):
        def start(self, low, high, rng):
            told.append("start")

        def step(self, objective, progress):
            told.append((progress, [objective(np.array(point)) for point in points]))

    return Listed(), told


def solve(supervised, *others, iterations=3, **settings):
    solver = Solver(controllers=[supervised, *others], **{"ants": 4, **settings})
    return solver.solve(PROBLEM, seed=1, iterations=iterations)


def test_online_the_colony_goes_on_with_the_best_setting_and_every_tour_counts():
    tuner, told = listed([0], [9], [0.1])
    result = solve(Supervised(tuner=tuner, bounds={"beta": (0, 9)}, trial_ants=2))
    assert result.records["beta"].values.tolist() == [2, 9, 9]
    assert [entry if entry == "start" else entry[0] for entry in told] == ["start", 0, 0.5] * 2
    assert result.tours_built == 3 * 4 + 2 * 2 * 3 * 2


def test_online_the_policys_own_parameters_change_the_length():
    # Greedy ants follow the best tour if ρ = 1 has just wiped out all other trails.
    tuner, told = listed([0.0], [1.0])
    supervised = Supervised(tuner=tuner, bounds={"rho": (0, 1)}, steps=1)
    settings = {"construction": "pseudo-random", "q0": 1, "beta": 0, "candidates": "all"}
    result = solve(supervised, iterations=2, pheromone="global-best", rho=0, **settings)
    ((_, (without, with_update)),) = told[1:]
    first_best = [step.length for step in result.history if step.iteration == 1][-1]
    assert with_update == pytest.approx(first_best)
    assert without != pytest.approx(first_best)


class Remembering(Pheromone):
    rho: float = 0.1

    def start(self, colony):
        self.trails, self.lengths = colony.trails, []
        colony.trails.blend_on_visit(0.1, 0.5)

    def update(self, colony):
        self.lengths.append(colony.best_length)
        self.trails.evaporate(self.rho)


def test_a_probe_leaves_the_colony_as_it_was():
    def state(colony):
        arrays = colony.trails.values, colony.tours, colony.lengths, colony.best_tour
        return [a.tolist() for a in arrays], dict(colony.parameters), [*colony.pheromone.lengths]

    class Probing(Controller):
        def after_iteration(self, colony):
            trial, before = Trial(colony, self), state(colony)
            trial.probe({"alpha": 3.0, "rho": 0.9}, ants=4)
            checks.append(state(colony) == before != state(trial))

    checks = []
    solve(Probing(), pheromone=Remembering())
    assert checks == [True] * 3


def test_offline_each_setting_has_a_fresh_colony_with_the_other_controllers():
    class Watcher(Controller):
        def before_iteration(self, colony):
            if colony.iteration == 0:
                fresh = np.unique(colony.trails.values) * colony.graph.greedy_length
                seen.append((colony.best_length, fresh.item()))

    tuner, told, seen = *listed([0.5], [0.25]), []
    bounds = {"rho": (0.1, 0.9)}
    supervised = Supervised(tuner=tuner, bounds=bounds, mode="offline", steps=1, trial_iterations=5)
    result = solve(supervised, Watcher(), iterations=2, pheromone="ant-system")
    assert seen == [(np.inf, pytest.approx(2)), (np.inf, pytest.approx(4))] * 2  # 1/ρ
    assert [told[0], told[1][0], told[2][0]] == ["start", 0, 0.5]
    assert result.tours_built == 2 * 2 * 5 * 4
    lengths = np.array([told[1][1], told[2][1]])
    assert result.length == pytest.approx(lengths.min())
    assert result.records["rho"].values.tolist() == [[0.5, 0.25][i] for i in lengths.argmin(1)]
    assert result.best_parameters["rho"] == [0.5, 0.25][lengths.argmin() % 2]


def test_offline_a_search_at_the_end_finishes_every_colony():
    def lengths(**settings):
        tuner, told = listed([0], [0], [0])
        bounds = {"beta": (0, 1)}
        supervised = Supervised(tuner=tuner, bounds=bounds, mode="offline", trial_iterations=1)
        solve(supervised, iterations=1, **settings)
        return told[1][1]

    assert max(lengths(local_search="2-opt", local_search_on="end")) < min(lengths()) / 2


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("tuner", [tuner.name for tuner in formicary.components("tuner")])
def test_any_tuner_keeps_any_parameters_in_their_bounds(tuner, mode):
    bounds = {"xi": (0.2, 0.3), "savings.c": (1, 2), "q0": (0.1, 0.2)}
    supervised = Supervised(tuner=tuner, bounds=bounds, mode=mode, trial_iterations=2)
    parts = {"construction": "pseudo-random", "pheromone": "colony-system", "heuristic": "savings"}
    found = solve(supervised, **parts).records
    for name, (low, high) in bounds.items():
        values = found[name.removeprefix("savings.")].values[1:]
        assert ((low <= values) & (values <= high)).all()


class Endless(Tuner):
    """scipy's optimiser, set never to converge."""

    def start(self, low, high, rng):
        self.bounds, self.rng = optimize.Bounds(low, high), rng

    def step(self, objective, progress):
        optimize.differential_evolution(
            objective, self.bounds, maxiter=10**9, tol=0, atol=-1, rng=self.rng
        )


@pytest.mark.parametrize("mode", MODES)
def test_a_budget_ends_a_step_that_would_not_end(mode):
    solver = Solver(controllers=[Supervised(tuner=Endless(), mode=mode)], ants=4)
    result = solver.solve(PROBLEM, seed=1, tours=300)
    assert result.stop_reason == "tours"
    assert 300 <= result.tours_built <= 304
    assert solver.solve(PROBLEM, seed=1, time_limit=0.05).stop_reason == "time_limit"


@pytest.mark.parametrize(
    ("points", "message"),
    [([], "never called"), ([[np.nan]], "must be 1 numbers"), ([[1, 2]], "must be 1 numbers")],
)
def test_a_faulty_tuner_is_named(points, message):
    with pytest.raises(PluginError, match=f"tuner plugin 'listed'.*{message}"):
        solve(Supervised(tuner=listed(*points)[0], bounds={"beta": (0, 9)}))


@pytest.mark.parametrize(
    ("bounds", "message"),
    [
        ({}, "at least one"),
        ({"beta": (3, 1)}, "the lower first"),
        ({"beta": (0, np.inf)}, "finite"),
        ({"rho": (0, 1)}, "cannot tune rho from 0 to 1: it must be above 0"),
        ({"q0": (0, 1)}, "'q0' is not a parameter of proportional"),
    ],
)
def test_bad_bounds_are_refused(bounds, message):
    with pytest.raises(SettingError, match=message):
        solve(Supervised(bounds=bounds))


def test_an_online_tuner_works_inside_an_offline_one():
    (outer, _), (inner, told) = listed([0.3]), listed([4.0])
    result = solve(
        Supervised(tuner=outer, bounds={"rho": (0.1, 1)}, mode="offline", steps=1),
        Supervised(tuner=inner, bounds={"beta": (0, 9)}, steps=1),
        iterations=1,
    )
    assert told.count("start") == 9
    assert (result.records["rho"].values[0], result.records["beta"].values[0]) == (0.3, 4)
