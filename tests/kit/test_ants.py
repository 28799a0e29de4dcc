"""Rules with arrays, state and local updates; further trails; whole tour builders."""

import numpy as np
import pytest

import formicary
from formicary import Construction, PluginError, Solver, kit, rule

MAP = formicary.load("sample:uniform-60")


def walked(problem=MAP, threads=1, iterations=3, **settings):
    search = Solver(**{"ants": 200, **settings}).start(problem, seed=3, threads=threads)
    search.step(iterations)
    return search.colony


class Remembering(Construction):
    """Takes the candidate of least price, and checks all that it is shown against its own notes."""

    def start(self, colony):
        self.prices = colony.rng.random((colony.graph.cities,) * 2).T
        self.exact = colony.graph.distances(*np.indices(self.prices.shape))
        self.calls = np.zeros(colony.ants, np.int64)

    @kit.scratch
    def seen(self, run):
        return np.zeros(run.graph.cities, np.int64)

    @rule
    @staticmethod
    def choose(step, prices, exact, calls, seen):
        tour = step.tour
        before = tour[-2] if step.position > 1 else -1
        if len(tour) != step.position or tour[-1] != step.city or step.previous != before:
            raise AssertionError("the tour so far")
        if seen[step.city] or step.distance(tour[0], step.city) != exact[tour[0], step.city]:
            raise AssertionError("state or distance")
        seen[step.city] = 1
        calls[step.ant] += 1
        free = step.candidates[step.weights > 0]
        return free[prices[step.city][free].argmin()]


@pytest.mark.parametrize("threads", [1, 2])
def test_a_rule_has_arrays_state_the_tour_and_any_distance(threads):
    colony = walked(threads=threads, construction=Remembering, candidates="all")
    prices = colony.construction.prices
    for tour in colony.tours[::20]:
        for place in range(59):
            assert tour[place + 1] == min(tour[place + 1 :], key=prices[tour[place]].__getitem__)
    assert (colony.construction.calls == 3 * 59).all()


def test_an_array_that_is_replaced_is_read_afresh():
    class Reprice(formicary.Controller):
        def before_iteration(self, colony):
            if colony.iteration:
                colony.construction.prices = colony.construction.exact.T

    colony = walked(construction=Remembering, candidates="all", controllers=[Reprice])
    starting_at_0 = [tour.tolist() for tour in colony.tours if tour[0] == 0]
    assert starting_at_0[0] == colony.graph.greedy_tour.tolist()


class OwnAcs(formicary.Pheromone):
    xi: float = 0.1

    def start(self, colony):
        self.floor = 1 / (colony.graph.cities * colony.graph.greedy_length)
        colony.trails.assign(self.floor)

    def update(self, colony):
        colony.trails.blend(colony.best_tour, 0.1, 1 / colony.best_length)

    @rule
    @staticmethod
    def after_step(step, xi, floor):
        trail = step.trail(step.previous, step.city)
        if trail != floor:
            step.set_trail(step.previous, step.city, (1 - xi) * trail + xi * floor)


@pytest.mark.parametrize("problem", [MAP, "sample:asymmetric-40"])
def test_a_users_local_update_is_that_of_ant_colony_system(problem):
    mine, theirs = (
        walked(problem, 2, 8, pheromone=policy, ants=20) for policy in (OwnAcs, "colony-system")
    )
    np.testing.assert_array_equal(mine.tours, theirs.tours)
    np.testing.assert_allclose(mine.trails.values, theirs.trails.values, rtol=1e-12)


class Odometer(Construction):
    weight: float = 1.0

    def start(self, colony):
        self.travelled = np.zeros((colony.ants, 2))

    choose = rule(lambda step: step.roulette())

    @rule
    @staticmethod
    def after_step(step, travelled, weight):
        travelled[step.ant, 0] += step.distance(step.previous, step.city)
        travelled[step.ant, 1] += weight


@pytest.mark.parametrize("route", [{}, {"open": True}, {"start": 4, "end": 9}])
def test_after_step_hears_of_every_edge_with_its_ants_own_option(route):
    class Weights(formicary.Controller):
        def start(self, colony):
            colony.parameters["weight"] = np.arange(11.0)

    settings = {"construction": Odometer, "controllers": [Weights], "ants": 11, "candidates": 2}
    colony = walked(MAP.with_route(**route), iterations=1, **settings)
    lengths, counts = colony.construction.travelled.T
    assert lengths == pytest.approx(colony.lengths)
    assert counts.tolist() == [colony.graph.cities * ant for ant in range(11)]


def test_a_trail_cannot_be_set_while_ants_may_be_on_several_threads():
    def choose(step):
        step.set_trail(step.city, step.candidates[0], 1.0)
        return step.roulette()

    with pytest.raises(PluginError, match=r"'eager'.*after_step"):
        walked(construction=type("Eager", (Construction,), {"choose": rule(choose)}))


class Castes(Construction):
    choose = rule(lambda step: step.strongest())

    def build(self, colony, ants):
        tours = np.empty((ants, colony.graph.cities), np.int32)
        for caste in range(2):
            trails = colony.trails_named(f"caste {caste}")
            tours[caste::2] = colony.walk(range(caste, ants, 2), trails)
        return tours


def test_each_caste_follows_its_own_trails():
    ways = [np.random.default_rng(caste).permutation(60) for caste in range(2)]
    colony = walked(construction=Castes, candidates="all", iterations=0, ants=9)
    for caste, way in enumerate(ways):
        colony.trails_named(f"caste {caste}").deposit(way, 1e12)
    colony.iterate()
    assert colony.lengths == pytest.approx([MAP.length(ways[ant % 2]) for ant in range(9)])
    assert colony.run.tours_built == 9


def test_trial_colonies_have_their_own_copy_of_further_trails():
    class Counting(formicary.Pheromone):
        def start(self, colony):
            self.count = colony.trails_named("count")

        def update(self, colony):
            self.count.assign(self.count.values + 1)

    supervised = ("supervised", {"tuner": "random", "bounds": {"beta": (1, 3)}})
    colony = walked(pheromone=Counting, controllers=[supervised], ants=3)
    assert (colony.trails_named("count").values == 1 + 3).all()


def test_single_trails_are_read_and_set_in_compiled_code():
    @kit.compiled
    def double(trails, a, b):
        trails.set(a, b, 2 * trails.get(a, b))
        return trails.get(b, a)

    colony = walked(iterations=0, candidates="all")
    trails = colony.trails_named("mine")
    assert double(trails, 3, 7) == 2
    assert trails.values.sum() == trails.values.size + 2
    with pytest.raises(IndexError, match="no such city"):
        double(trails, 3, 60)


def test_the_scent_follows_the_formula():
    colony = walked(alpha=1.5, beta=3, pheromone="ant-system")
    graph, weights = colony.graph, np.ones(20, np.float32)
    eta = 1 / (graph.candidate_distances + 0.001 * graph.typical_distance)
    expected = colony.trails.values**1.5 * eta**3
    assert colony.scent.table() == pytest.approx(expected / expected.max(1)[:, None], rel=1e-3)
    weights[:3] = 0
    colony.scent.weigh(0, 5, weights)
    assert weights == pytest.approx([0, 0, 0, *expected[5, 3:] / expected[5, 3:].max()], rel=1e-3)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda colony, ants: np.zeros((ants, 60), int), "each city"),
        (lambda colony, ants: colony.walk([0]), "tours of 1 ants, not of 200"),
        (lambda colony, ants: None, "whole numbers"),
        (lambda colony, ants: kit.Searched(colony.walk(), [1.0]), "tours of 1 ants"),
    ],
)
def test_a_wrong_builder_is_named(build, cause):
    with pytest.raises(PluginError, match=f"construction plugin 'odd'.*{cause}"):
        walked(construction=type("Odd", (Castes,), {"build": staticmethod(build)}))


def test_a_builders_claimed_lengths_never_reach_the_result():
    build = staticmethod(lambda colony, ants: kit.Searched(colony.walk([0]), np.zeros(ants)))
    result = Solver(construction=type("Liar", (Castes,), {"build": build})).solve(MAP, iterations=2)
    assert result.length == MAP.length(result.tour) > 0


def test_an_endless_rule_is_broken_off():
    def choose(step):
        while step.position > 5:
            pass
        return step.roulette()

    solver = Solver(construction=type("Stuck", (Construction,), {"choose": rule(choose)}), ants=400)
    with pytest.raises(PluginError, match=r"'stuck'.*did not return"):
        solver.solve(MAP, time_limit=0.2, threads=2)


def test_options_of_earlier_plugins_may_share_the_new_methods_names():
    class Old(Construction):
        start: int = 3
        build: float = 0.5
        choose = rule(lambda step: step.roulette())

    np.testing.assert_array_equal(walked(construction=Old).tours, walked().tours)
