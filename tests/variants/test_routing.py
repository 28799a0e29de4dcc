"""Capacities and time windows, against brute force and cases worked by hand."""

import itertools
import math

import numpy as np
import pytest

import formicary
from formicary import InputError, NoTourError, Problem, Solver

LINE = Problem.from_coordinates([[0, 0], [10, 0], [20, 0], [-10, 0]], labels=[*"DABC"])


def routing(problem=LINE, **options):
    return formicary.load(problem, variant=("routing", options))


@pytest.mark.parametrize("seed", range(45))
def test_auto_finds_the_optimum_or_there_is_none(case, seed):
    made = case(seed)
    if (optimum := made.optimum()) == math.inf:
        with pytest.raises(InputError, match=r"No solution|no feasible solution"):
            formicary.solve(made.problem, seed=seed, iterations=3)
        return
    result = formicary.solve(made.problem, seed=seed, iterations=10)
    assert result.length == made.cost(result.routes) == optimum


def feasible_runs(case, seeds, cities, **settings):
    for seed in seeds:
        try:
            made = case(seed, cities)
            yield made, Solver(**settings).start(made.problem, seed=seed, iterations=1).run
        except InputError:
            continue


def test_an_order_is_cut_at_the_best_places(case):
    seen = set()
    for made, run in feasible_runs(case, range(90), 8):
        for _ in range(6):
            order = run.rng.permutation(made.stops).tolist()
            (length,) = run.measure(np.roll([made.depot, *order], 3))[1]
            best = made.best_cutting(order)
            assert run.graph.true_length(length) == best
            assert run.problem.length(run.graph.lay_out([made.depot, *order])) == best
            seen.add(best < math.inf)
    assert seen == {True, False}


def single_moves(routes):
    """Each stop anywhere, each swap and exchange of tails between routes, and each reversal."""
    for (i, one), (j, other) in itertools.product(enumerate(routes), repeat=2):
        rest = [route for at, route in enumerate(routes) if at not in (i, j)]
        for a, b in itertools.product(range(len(one)), range(len(other))):
            less = one[:a] + one[a + 1 :]
            if i == j:
                yield [*rest, [*less[:b], one[a], *less[b:]]]
                yield [*rest, one[:a] + one[a : b + 1][::-1] + one[max(a, b + 1) :]]
                continue
            yield from ([*rest, less, [*other[:c], one[a], *other[c:]]] for c in (b, b + 1))
            yield [
                *rest,
                [*one[:a], other[b], *one[a + 1 :]],
                [*other[:b], one[a], *other[b + 1 :]],
            ]
            yield [*rest, one[: a + 1] + other[b:], other[:b] + one[a + 1 :]]


def test_route_moves_leave_no_move_that_gains(case):
    checked = 0
    for made, run in feasible_runs(case, range(90), 12, local_search="route-moves"):
        tours, lengths = run.measure(run.rng.permutation(12))
        while (improved := run.improve(tours))[1] < lengths:  # a new cutting can open new moves
            tours, lengths = improved
        routes = run.problem.routes(run.graph.lay_out(tours[0]))
        if (cost := made.cost(routes)) < math.inf:
            assert cost == lengths[0] <= min(map(made.cost, single_moves(routes)))
            checked += 1
    assert checked > 40


def note_edge(step, edges):
    count = edges[0, 0] = edges[0, 0] + 1
    edges[count, 0], edges[count, 1] = step.previous, step.city


class Noting(formicary.Construction):
    choose = formicary.rule(lambda step: step.roulette())
    after_step = formicary.rule(note_edge)

    def start(self, colony):
        self.edges = colony.run.edges = np.zeros((99, 2), int)


@pytest.mark.parametrize("seed", [4, 8, 13, 14, 19, 23])  # any number of vehicles
def test_an_ant_goes_back_to_the_depot_rather_than_break_a_limit(case, seed):
    made = case(seed, 20)
    search = Solver(construction=Noting, ants=1, candidates=5).start(made.problem, seed=1)
    search.step()
    edges = search.run.edges[1 : search.run.edges[0, 0] + 1]
    assert (edges[1:, 0] == edges[:-1, 1]).all()
    routes = made.problem.routes(edges[:, 0])
    assert len(routes) > 1
    assert made.cost(routes) < math.inf


def test_the_schedule_gives_each_arrival_and_wait():
    problem = routing(
        demands=[0, 2, 3, 4], capacity=5, opens=[0, 30, 0, 0], closes=[99, 35, 60, 10], service=5
    )
    assert problem.schedule([[1, 2], [3]]) == [
        {"city": 0, "route": 1, "load": 5, "arrival": 70, "wait": 0, "departure": 0},
        {"city": 1, "route": 1, "load": 3, "arrival": 10, "wait": 20, "departure": 35},
        {"city": 2, "route": 1, "load": 0, "arrival": 45, "wait": 0, "departure": 50},
        {"city": 0, "route": 2, "load": 4, "arrival": 25, "wait": 0, "departure": 0},
        {"city": 3, "route": 2, "load": 0, "arrival": 10, "wait": 0, "departure": 15},
    ]


def test_each_violation_is_named():
    problem = routing(demands=[0, 2, 3, 4], capacity=5, vehicles=2, closes=[99, 99, 99, 15])
    assert problem.violations([[1, 2], [3]]) == []
    assert problem.violations([[1, 3], [2]]) == [
        "Route 1 carries 6, over the capacity of 5.",
        "Route 1 reaches 'C' at 30, after its window closes at 15.",
    ]
    assert problem.violations([[1], [2], [3]]) == ["There are 3 routes, but a fleet of 2."]
    assert problem.violations([[1], [1]]) == [
        "The tour is missing 'B', 'C'.",
        "The tour repeats 'A'.",
    ]
    assert problem.length([0, 1, 3, 0, 2]) == math.inf


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"demands": [0, 2, 7, 4], "capacity": 5}, "demand of 'B', 7, exceeds the capacity of 5"),
        ({"demands": [0, 4, 4, 4], "capacity": 5, "vehicles": 2}, "add up to 12.*2 × 5"),
        ({"demands": [1, 1, 1, 1], "capacity": 5}, "depot, 'D', has the demand 1"),
        ({"demands": [0, -1, 1, 1], "capacity": 5}, "-1 at 'A'.*Pickups are not supported"),
        ({"demands": [0, 1], "capacity": 5}, "each of the 4 cities"),
        ({"demands": [0, 1, 1, 1]}, "--capacity"),
        ({"closes": [99, 99, 19, 99]}, "window of 'B' cannot be reached.*19.*arrival is 20"),
        ({"closes": [44, 99, 99, 99], "service": 5}, "serves 'B'.*back at 45.*closes at 44"),
        ({"opens": [0, 50, 0, 0], "closes": 40}, "'A' closes at 40, before it opens at 50"),
        ({"clock": True}, "need a --speed"),
    ],
)
def test_an_impossible_problem_is_refused_with_its_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        routing(**options)


def test_a_window_that_only_a_detour_reaches_is_no_fault():
    d = np.array([[0, 1, 50, 9], [9, 0, 1, 9], [9, 9, 0, 1], [1, 9, 9, 0]])
    problem = routing(Problem.from_matrix(d), closes=[99, 99, 2, 99], vehicles=3)
    assert formicary.solve(problem, seed=1, iterations=2).routes == [[1, 2, 3]]


def test_no_feasible_solution_is_said_with_the_violations():
    with pytest.raises(NoTourError, match=r"(?s)no feasible solution.*Route 1 reaches '.' at 30"):
        formicary.solve(routing(closes=[99, 10, 99, 10]), seed=1, iterations=3)
    with pytest.raises(NoTourError, match="3 routes, but a fleet of 2"):
        formicary.solve(routing(demands=[0, 3, 3, 3], capacity=5, vehicles=2), iterations=3)


def test_fractions_that_fill_a_vehicle_exactly_fit():
    problem = routing(demands=[0, 0.1, 0.1, 0.1], capacity=0.3, vehicles=1)
    assert formicary.solve(problem, seed=1, iterations=1).length == 60


@pytest.mark.parametrize("cities", [1, 2, 3])
def test_tiny_problems(cities):
    problem = routing(LINE.select(range(cities)), demands=[0, 1, 1][:cities], capacity=1)
    result = formicary.solve(problem)
    assert (sorted(result.routes), result.length) == (
        [[1], [2]][: cities - 1],
        [0, 20, 60][cities - 1],
    )


def test_a_large_map_needs_no_matrix_and_a_moment_gives_a_valid_answer():
    rng = np.random.default_rng(0)
    cities = Problem.from_coordinates(rng.random((2600, 2)))
    problem = routing(cities, demands=np.arange(2600) > 0, capacity=30)
    hasty = formicary.solve(problem, time_limit=1e-6)
    searched = formicary.solve(problem, seed=1, tours=300)
    assert max(map(len, hasty.routes + searched.routes)) <= 30
    assert searched.length < hasty.length


def test_auto_sends_a_team_only_to_a_small_fleet_with_windows_and_time(neighbours):
    def chosen(kind, **budget):
        search = Solver.from_recipe("auto").start(neighbours[kind], **budget)
        return search.run.solver.name

    assert chosen("windows") == chosen("windows", time_limit=30) == "routing-team"
    assert chosen("loads") == chosen("windows", time_limit=1) == "routing-strings"
