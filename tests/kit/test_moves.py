"""Users' moves and perturbations. Each one that compiles costs a second or two, so they are few."""

import time
import types

import numpy as np
import pytest

import formicary
from formicary import Budget, PluginError, Problem, Run, Solver, kit, rule
from formicary.testing import ContractError, check_component

MAP = formicary.load("sample:uniform-200")
FOCUSED = {"construction": "focused", "ants": 50}


def two_opt(tour, a):
    for direction in (1, -1):
        b = tour.neighbour(a, direction)
        for c in tour.candidates(a):
            saved = tour.distance(a, b) - tour.distance(a, c)
            if saved <= 0:
                break
            d = tour.neighbour(c, direction)
            gain = saved + tour.distance(c, d) - tour.distance(b, d)
            if d != a and tour.is_gain(gain):
                tour.exchange(a, b, c, d)
                return gain
    return 0.0


class Mine(formicary.LocalSearch):
    try_city = rule(two_opt)
    neighbours: int | None = None


def course(problem=MAP, threads=1, **settings):
    result = Solver(**settings).solve(problem, seed=2, iterations=3, threads=threads)
    return result.tour, [step.length for step in result.history]


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("settings", [{}, FOCUSED, {"engine": "genetic"}])
@pytest.mark.parametrize("others", [[], ["or-opt"]])
def test_a_users_two_opt_is_the_built_in_one(settings, others, threads):
    mine = course(threads=threads, local_search=[*others, Mine(neighbours=6)], **settings)
    assert mine == course(local_search=[*others, ("2-opt", {"neighbours": 6})], **settings)


def test_it_is_so_with_fixed_edges_and_in_waves_on_a_large_map():
    points = np.random.default_rng(0).random((6500, 2))
    pairs = [(1, int(np.linalg.norm(points - points[1], axis=1).argsort()[1])), (5, 6)]
    problem = Problem.from_coordinates(points, fixed_edges=pairs).with_route(start=9, open=True)
    mine = course(problem, 2, local_search=Mine, construction="focused", ants=500)
    assert mine == course(problem, local_search="2-opt", construction="focused", ants=500)


def test_a_symmetric_move_refuses_an_asymmetric_problem_by_name():
    with pytest.raises(PluginError, match=r"'mine' returned the gain .* asymmetric") as caught:
        course(formicary.load("sample:asymmetric-30"), local_search=Mine)
    assert isinstance(caught.value, formicary.SettingError)
    check_component(Mine, iterations=2)


def test_a_move_that_cannot_compile_does_the_same_in_python():
    def slow(tour, a):
        return types.SimpleNamespace(gain=two_opt(tour, a)).gain

    search, problem = type("Slow", (Mine,), {"try_city": rule(slow)}), "sample:uniform-12"
    with pytest.warns(formicary.FormicaryWarning, match="slow Python"):
        assert course(problem, local_search=search) == course(problem, local_search="2-opt")


def test_improve_applies_one_move_alone():
    run = Run(MAP, Solver(), Budget(iterations=1), seed=1)
    tour = np.random.default_rng(0).permutation(200)
    built_in = Solver(local_search="2-opt").local_search[0]
    assert Mine().improve(tour, run).tolist() == built_in.improve(tour, run).tolist() != list(tour)


def length_of(tour):
    """With a fixed edge as a large gain, so that no move that loses one is kept."""
    total = 0.0
    for city in range(tour.cities):
        total += max(tour.distance(city, tour.next(city)), -1e6)
    return total


class Blind(formicary.LocalSearch):
    """Tries random changes of every form, and measures the whole tour to learn their gain."""

    @kit.scratch
    def tried(self, run):
        return np.zeros(1, np.int64)

    def start(self, run):
        self.counts = np.zeros(2, np.int64)

    @rule
    @staticmethod
    def try_city(tour, a, tried, counts):
        counts[0] = max(counts[0], tried[0])
        tried[0] += 1
        mark, before = tour.mark(), length_of(tour)
        for _ in range(1 + tour.below(3)):
            way = 1 - 2 * tour.below(2)
            c, e, form = tour.below(tour.cities), tour.below(tour.cities), tour.below(4)
            b, d, f = tour.neighbour(a, way), tour.neighbour(c, way), tour.neighbour(e, way)
            if form == 0 and c != a:
                tour.exchange(a, b, c, d)
            elif form == 1 and 0 < tour.steps(a, c, way) < tour.steps(a, e, way):
                tour.swap_segments(a, b, c, d, e, f)
            elif form > 1 and tour.steps(a, c) < tour.steps(a, e):
                tour.move_segment(a, c, e, reverse=form == 3)
        gain = before - length_of(tour)
        if gain > 0:
            counts[1] += 1
            return gain
        tour.undo(mark)
        if length_of(tour) != before:
            raise AssertionError("undo did not lead back")
        return 0.0


def test_the_audit_agrees_with_whole_tours_for_every_form_of_change(small):
    run, rng = Run(small, Solver(local_search=Blind), Budget(1), seed=1), np.random.default_rng(0)
    tours, before = run.measure([rng.permutation(run.graph.cities) for _ in range(60)])
    improved, after = run.improve(tours)
    routes = [small.check_tour(run.closure.to_route(tour)) for tour in improved]
    assert [small.length(route) for route in routes] == after.tolist()
    most_tries, gains = run.chain.searches[0].counts
    assert (after <= before).all()
    assert gains > 60
    assert 10 < most_tries < 500  # scratch starts afresh with each tour


def test_segment_moves_match_a_plain_list():
    run = Run(formicary.load("sample:uniform-7"), Solver(), Budget(1), seed=1)
    improver, saved = kit.Improver(run), np.zeros(7, np.int32)
    for last in range(6):
        for host, reverse in ((h, r) for h in range(last + 1, 7) for r in (False, True)):
            improver.load(np.arange(7, dtype=np.int32))
            improver.tour.move_segment(0, last, host, reverse)
            segment = list(range(last + 1))[:: -1 if reverse else 1]
            expected = [*range(last + 1, host + 1), *segment, *range(host + 1, 7)]
            saved[0] = expected[0]
            improver.save(saved)
            assert saved.tolist() == expected


class Faulty(formicary.LocalSearch):
    fault: int = 0

    def start(self, run):
        self.table = np.zeros((3, 3))

    @rule
    @staticmethod
    def try_city(tour, a, fault, table):
        b = tour.next(a)
        c = tour.next(tour.next(b))
        d = tour.next(c)
        if fault == 0:
            return tour.distance(a, tour.cities)
        if fault == 1:
            return tour.next(-1)
        if fault == 2:
            return tour.candidates(a)[10**9]
        if fault == 3:
            table[a + 10**9, 0] = 1
        if fault == 4:
            table[0][np.array([10**9])] = 1
        if fault == 5:
            tour.exchange(a, b, d, c)
        if fault == 6:
            tour.swap_segments(a, b, d, tour.next(d), c, d)
        if fault == 7:
            tour.move_segment(a, c, b)
        if fault == 8:
            tour.undo(-5)
        if fault == 9:
            raise ValueError("my own words")
        while fault == 10:
            tour.exchange(a, tour.next(a), tour.previous(a), a)
        if fault == 11:
            return 1e-9
        if fault == 12:
            tour.exchange(a, b, c, d)
            return 1.0
        if fault == 13:
            tour.exchange(a, b, c, d)
        if fault == 14:
            tour.exchange(a, b, c, d)
            return np.inf
        while fault == 15:
            pass
        for _ in range(2**62 if fault == 16 else 0):
            b = tour.next(b)
        if fault == 17:
            return None
        return 0.0


FAULTS = [
    *["no such city"] * 2,
    *["IndexError"] * 3,
    *["would break the tour"] * 3,
    "undo takes what mark gave",
    "my own words",
    "thousands of changes",
    "gain 1e-09 for a change that gains 0",
    "gain 1 for a change",
    "changed the tour but returned no gain",
    "gain inf",
    *["did not return"] * 2,
    "None",
]


@pytest.mark.parametrize(("fault", "cause"), list(enumerate(FAULTS)))
@pytest.mark.parametrize(("settings", "threads"), [({}, 2), (FOCUSED, 1)])
def test_a_wrong_move_is_named_and_never_outlasts_the_limit(fault, cause, settings, threads):
    solver = Solver(local_search=["or-opt", Faulty(fault=fault), "2-opt"], **settings)
    solver.with_settings({"faulty.fault": -1}).solve(MAP, iterations=1)  # so that it is compiled
    began = time.perf_counter()
    with pytest.raises(PluginError, match=f"local-search plugin 'faulty'.*{cause}"):
        solver.solve(MAP, seed=1, time_limit=0.3 if "return" in cause else 20, threads=threads)
    assert time.perf_counter() - began < 30  # only that it ends; no measure of speed


@pytest.mark.parametrize(
    ("try_city", "cause"),
    [
        (lambda tour, a: setattr(tour, "cities", 10**9), "Tour.cities is read-only"),
        (lambda tour, a: tour.next(a + 0.5), "TypeError"),
        (lambda tour, a: tour.candidates(a)[:].flat[10**9], "IndexError"),
    ],
)
def test_a_move_that_runs_as_python_is_checked_as_well(try_city, cause):
    search = type("Odd", (formicary.LocalSearch,), {"try_city": rule(try_city)})
    with pytest.warns(match="slow Python"), pytest.raises(PluginError, match=f"'odd'.*{cause}"):
        course(local_search=search)


def test_a_distance_read_from_the_candidates_is_the_true_one(small):
    def compare(tour, a):
        for c in tour.candidates(a):
            for e in tour.candidates(c):
                if tour.distance(a, c) != apart(tour, a, c):
                    raise AssertionError("the outer loop's pair")
                if tour.distance(c, e) != apart(tour, c, e):
                    raise AssertionError("the inner loop's pair")
                if tour.distance(a, e) != apart(tour, a, e):
                    raise AssertionError("another pair")
        return 1.0 * (tour.distance(a, 0) != apart(tour, a, 0))

    apart = kit.compiled(lambda tour, a, b: tour.distance(a, b))
    search = type("Comparing", (formicary.LocalSearch,), {"try_city": rule(compare)})
    assert course(small, local_search=search, candidates=4) == course(small, candidates=4)


def test_a_move_that_removes_a_fixed_edge_is_named():
    edges = [(city, city + 1) for city in range(0, 12, 2)]
    problem = Problem.from_coordinates(MAP.coordinates[:12], fixed_edges=edges)
    with pytest.raises(PluginError, match="'faulty' removed a fixed edge"):
        Solver(local_search=Faulty(fault=12)).solve(problem, seed=1, iterations=1)


def test_ties_that_only_rounding_makes_gains_end_the_search():
    def careless(tour, a):
        b = tour.next(a)
        for c in tour.candidates(a):
            d = tour.next(c)
            gain = tour.distance(a, b) + tour.distance(c, d)
            gain = gain - tour.distance(a, c) - tour.distance(b, d)
            if gain > 0:
                tour.exchange(a, b, c, d)
                return gain
        return 0.0

    grid = Problem.from_coordinates(formicary.load("sample:grid-36").coordinates / 7 + 0.1)
    search = type("Careless", (formicary.LocalSearch,), {"try_city": rule(careless)})
    assert Solver(local_search=search).solve(grid, seed=1, iterations=20).iterations == 20


def test_check_component_checks_unchecked_code_and_ends_endless_loops(monkeypatch):
    monkeypatch.setattr(formicary.testing, "_PATIENCE", 0.5)
    reckless = {"try_city": rule(kit.unchecked(lambda tour, a: tour.distance(a, 10**9)))}
    with pytest.raises(ContractError, match=r"'reckless'.*no such city"):
        check_component(type("Reckless", (formicary.LocalSearch,), reckless))
    with pytest.raises(ContractError, match=r"'faulty'.*did not return"):
        check_component(Faulty(fault=15))


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"try_city": staticmethod(two_opt)}, r"try_city\(tour, city\) under the @formicary.rule"),
        ({"try_city": rule(lambda tour: 0)}, r"try_city\(tour, city\)"),
        ({"try_city": rule(lambda tour, a, deph: 0), "depth": 1}, "'deph'"),
        ({"try_city": rule(lambda tour, a, word: 0), "word": "text"}, "not a str"),
    ],
)
def test_a_move_that_cannot_be_called_is_refused(members, message):
    with pytest.raises(PluginError, match=f"'odd'.*{message}"):
        course(local_search=type("Odd", (formicary.LocalSearch,), members))


class Scramble(formicary.Perturbation):
    reach: int = 0

    @rule
    @staticmethod
    def perturb(tour, ant, reach):
        a, c = tour.below(tour.cities), tour.below(tour.cities) + reach
        if a != c:
            tour.exchange(a, tour.next(a), c, tour.next(c))


@pytest.mark.parametrize("kick", [Scramble, "double-bridge"])
def test_the_driver_costs_a_perturbation_and_keeps_fixed_edges(small, kick):
    kick = Solver(construction=("focused", {"perturbation": kick})).construction.perturbation
    run = Run(small, Solver(), Budget(1), seed=1)
    improver, ((tour,), (length,)) = kit.Improver(run, kick), run.measure(run.graph.greedy_tour)
    improver.load(tour)
    gains = set()
    for ant in range(200):
        gains.add(gain := improver.perturb(ant))
        improver.save(tour)
        length -= gain
        assert small.length(small.check_tour(run.closure.to_route(tour))) == length
    assert len(gains) > 20


def test_a_double_bridge_replaces_four_edges_and_reverses_nothing():
    run = Run(formicary.load("sample:asymmetric-60"), Solver(), Budget(1), seed=1)
    kick = formicary.components("perturbation")[0](stretch=15)
    improver, counts = kit.Improver(run, kick), set()
    for ant in range(30):
        improver.load(np.arange(60, dtype=np.int32))
        improver.perturb(ant)
        counts.add(sum(improver.tour.next(city) != (city + 1) % 60 for city in range(60)))
    assert counts == {4}


def test_a_wrong_perturbation_is_named():
    with pytest.raises(PluginError, match=r"perturbation plugin 'scramble'.*no such city"):
        course(construction=("focused", {"perturbation": Scramble(reach=10**6)}))
