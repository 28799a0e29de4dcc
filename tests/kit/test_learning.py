"""Heat maps, sampled choices and batches."""

import itertools

import numpy as np
import pytest
from scipy import sparse

import formicary
from formicary import Problem, SettingError, Solver
from formicary.testing import check_component

RNG = np.random.default_rng(0)
POINTS, HEAT = RNG.random((30, 2)), RNG.random((30, 30))
MAP = Problem.from_coordinates(POINTS)


def heated(values, **settings):
    return Solver(heuristic=("heat-map", {"values": values}), **settings)


def ring_of(way):
    return sparse.coo_array((np.ones(len(way)), (way, np.roll(way, -1))))


@pytest.mark.parametrize("form", [lambda a: a, sparse.csc_matrix, lambda a: a.toarray().tolist()])
def test_ants_follow_the_map_and_it_supplies_their_candidates(form):
    way = RNG.permutation(30)
    solver = heated(form(ring_of(way)), candidates=("heat-map", {"count": 3}), ants=1)
    result = solver.solve(MAP, seed=1, iterations=1)
    assert result.tour == np.roll(way, -way.argmin()).tolist()
    assert Solver(**result.settings) == solver


def test_the_map_keeps_the_users_numbers_under_renumbering():
    way, problem = RNG.permutation(2100), Problem.from_coordinates(RNG.random((2100, 2)))
    solver = heated(ring_of(way), candidates=("heat-map", {"count": 2}), ants=1, renumber=True)
    assert solver.solve(problem, seed=1, iterations=1).tour == np.roll(way, -way.argmin()).tolist()


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_candidates_are_the_hottest_and_then_the_nearest(form):
    heat = np.where(HEAT > 0.9, HEAT, 0)
    solver = Solver(candidates=("heat-map", {"values": form(heat), "count": 4}))
    for city, row in enumerate(solver.start(MAP).run.graph.candidates):
        others = [other for other in range(30) if other != city]
        others.sort(key=lambda other: (-heat[city, other], MAP.distances(city, other)))
        assert set(row) == set(others[:4])


def test_a_map_of_inverse_distances_is_the_usual_heuristic():
    with np.errstate(divide="ignore"):
        heat = 1 / MAP.distances(*np.indices((30, 30)))
    usual = Solver(heuristic=("inverse-distance", {"offset": 1e-12}))
    assert len({tuple(s.solve(MAP, seed=1, iterations=5).tour) for s in (heated(heat), usual)}) == 1


def test_a_map_is_copied_saved_and_serves_an_open_route(tmp_path):
    solver = heated(heat := HEAT.copy(), candidates="heat-map")
    heat[:] = 0
    solver.save(tmp_path / "hot.toml")
    assert Solver.load(tmp_path / "hot.toml") == solver == heated(HEAT, candidates="heat-map")
    assert solver.solve(MAP.with_route(3, 7), iterations=2).tour[-1] == 7
    check_component(solver.heuristic, iterations=2)  # which has a problem of 30 cities


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (HEAT[:5], r"shape \(5, 30\)"),
        (HEAT[:5, :5], "for 5 cities; the problem has 30"),
        (sparse.eye_array(5), "for 5 cities"),
        (HEAT - 1, "not negative"),
        (-sparse.eye_array(30), "not negative"),
        (HEAT * np.nan, "not nan"),
        ("hot", "array of numbers"),
        (None, "array of numbers"),
    ],
)
@pytest.mark.parametrize("candidates", [5, "heat-map"])
def test_a_wrong_map_is_refused(values, message, candidates):
    with pytest.raises(SettingError, match=f"heat-map.values.*{message}"):
        heated(values, candidates=candidates).solve(MAP, iterations=1)


def test_candidates_need_a_map_from_somewhere():
    with pytest.raises(SettingError, match="need `values`"):
        Solver(candidates="heat-map").solve(MAP, iterations=1)


@pytest.mark.parametrize("width", [2, 4])
@pytest.mark.parametrize("route", [{}, {"start": 1, "open": True}, {"open": True}, {"end": 2}])
def test_the_reported_choices_give_each_tour_its_true_frequency(width, route):
    problem, ants = Problem.from_coordinates(POINTS[:5]).with_route(**route), 40_000
    solver = heated(HEAT[:5, :5] + 0.2, beta=1, candidates=width, ants=ants)
    colony = solver.start(problem, seed=1).colony
    sample = colony.sample()
    weights = colony.scent.table()[sample.tours[:, :-1]] * sample.allowed
    taken = np.take_along_axis(weights, sample.chosen[..., None], 2)[..., 0]
    free = sample.chosen >= 0
    assert (free == sample.allowed.any(axis=2)).all()
    chances = np.where(free, taken / np.maximum(weights.sum(axis=2), 1e-30), 1).prod(axis=1)
    chances /= 1 if {"start", "end"} & set(route) else 5  # for a random first city
    _, first, counts = np.unique(sample.tours, axis=0, return_index=True, return_counts=True)
    expected = ants * chances[first]
    assert (abs(counts - expected) < 5 * np.sqrt(expected) + 2).all()
    assert expected.sum() == pytest.approx(ants, rel=0.01)
    assert sample.lengths.tolist() == colony.run.measure(sample.tours)[1].tolist()


def test_sampling_counts_its_tours_and_leaves_the_colony_as_it_was():
    search = Solver(local_search="2-opt").start(MAP, seed=1)
    search.step()
    tours, trails = search.colony.tours.copy(), search.colony.trails.values.copy()
    assert search.colony.sample().lengths.min() > search.colony.lengths.max()
    np.testing.assert_array_equal(search.colony.tours, tours)
    np.testing.assert_array_equal(search.colony.trails.values, trails)
    assert search.result().tours_built == 50


def test_a_batch_gives_a_result_each_in_order():
    batch = RNG.random((4, 7, 2))
    for points, result in zip(batch, formicary.solve_many(batch, seed=1), strict=True):
        orders = itertools.permutations(range(1, 7))
        problem = Problem.from_coordinates(points)
        assert result.length == pytest.approx(min(problem.length([0, *rest]) for rest in orders))
    mixed, ants = [MAP, "sample:uniform-20", POINTS[:9]], [{"ants": n} for n in (1, 2, 3)]
    results = formicary.solve_many(mixed, "mmas", settings=ants, seed=5, iterations=2)
    assert [(each.cities, each.tours_built) for each in results] == [(30, 2), (20, 4), (9, 6)]
    assert (
        results[0].tour == formicary.solve(MAP, "mmas", settings=ants[0], seed=5, iterations=2).tour
    )


@pytest.mark.parametrize(
    ("problems", "settings", "message"),
    [
        (POINTS, None, r"\(batch, n, 2\)"),
        ("sample:world", None, "a list of problems"),
        ([POINTS, POINTS * np.nan], None, "Problem 1 of the batch"),
        ([POINTS], [{}, {}], "2 settings for 1 problems"),
    ],
)
def test_a_wrong_batch_is_refused_before_any_run(problems, settings, message):
    with pytest.raises(ValueError, match=message):
        formicary.solve_many(problems, settings=settings)
