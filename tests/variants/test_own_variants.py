"""A user's own kind of problem, and the examples of one."""

import itertools
import math
import runpy
from pathlib import Path

import numpy as np
import pytest

import formicary
from formicary import InputError, NoTourError, PluginError, Problem, Solver, kit, rule
from formicary.testing import ContractError, check_component

EXAMPLES = Path(__file__).parents[2] / "examples" / "variants"
CITIES = Problem.from_coordinates(100 * np.random.default_rng(2).random((8, 2)))
D = CITIES.distances(np.arange(8)[:, None], np.arange(8))
TOURS = [[0, *order] for order in itertools.permutations(range(1, 8))]


def latency(tour):
    return float(np.cumsum(D[tour[:-1], tour[1:]]).sum())


def test_the_latency_example_and_a_plain_function_find_the_optimum():
    example = runpy.run_path(EXAMPLES / "minimum_latency.py")["Latency"]
    for variant in (example, latency):
        result = formicary.solve(formicary.load(CITIES, variant=variant), seed=1, iterations=5)
        assert result.length == pytest.approx(min(map(latency, TOURS)))
    check_component(example, iterations=2)


def test_an_option_is_read_from_the_column_of_its_name():
    example = runpy.run_path(EXAMPLES / "minimum_latency.py")["Latency"]
    rows = [{"x": x, "y": 0, "urgency": urgency} for x, urgency in [(0, 0), (1, 1), (-5, 100)]]
    result = formicary.solve(formicary.load(rows, variant=example))
    assert (result.tour, result.length) == ([0, 2, 1], 511)
    assert [row["arrival"] for row in result.schedule] == [0, 5, 11]


def test_the_time_dependent_example():
    example = runpy.run_path(EXAMPLES / "time_dependent.py")["TimeDependent"]
    day = example(period=2, speeds=(10, 30), centre_speeds=(5, 10), centre=np.arange(8) > 4)
    # 20 in the first two hours, and the other 60 at 30 an hour.
    there_and_back = Problem.from_coordinates([[0, 0], [40, 0]])
    plain = formicary.load(there_and_back, variant=day.replace(centre=None))
    assert plain.length([0, 1]) == pytest.approx(4)
    problem = formicary.load(CITIES, variant=day)
    best = min(map(problem.length, TOURS[::7]))
    assert formicary.solve(problem, seed=1, iterations=5).length <= best
    with pytest.raises(NoTourError, match="exceeds the limits of time-dependent"):
        formicary.solve(formicary.load(CITIES, variant=day.replace(deadline=1)), iterations=2)


@pytest.mark.parametrize("script", ["minimum_latency.py", "time_dependent.py"])
def test_each_example_beats_the_shortest_tour(script, capsys):
    runpy.run_path(EXAMPLES / script, run_name="__main__")
    lines = capsys.readouterr().out.splitlines()
    shortest, *others = (float(line.removesuffix(" h").split()[-1]) for line in lines)
    assert min(others) < shortest


class Descending(formicary.Variant):
    """City 7 comes before 5, and 5 before 3."""

    def prepare(self, problem):
        self.needs = np.zeros(problem.cities, int)
        self.needs[[5, 3]] = 7, 5

    allows = rule(lambda step, city, needs: step.visited(needs[city]))

    @kit.scratch
    def seen(self, problem):
        return np.zeros(problem.cities, bool)

    @rule
    @staticmethod
    def excess(plan, needs, seen):
        early = 0
        for city in plan.tour:
            seen[city] = True
            early += not seen[needs[city]]
        return early


class PlainDescending(formicary.Variant):
    def allows(self, step, city):
        return step.visited({5: 7, 3: 5}.get(city, 0))

    def excess(self, plan):
        return not descends(plan.tour.tolist())


def descends(tour):
    return tour.index(7) < tour.index(5) < tour.index(3)


class Nearest(formicary.Construction):
    """It looks at no weight."""

    @rule
    @staticmethod
    def choose(step):
        for city in step.candidates:
            if not step.visited(city):
                return city
        return -1


@pytest.mark.parametrize("variant", [Descending, PlainDescending])
def test_ants_take_only_allowed_steps_and_other_engines_are_judged(variant):
    problem = formicary.load(CITIES, variant=variant)
    for construction in ("proportional", Nearest):
        search = Solver(construction=construction, ants=30, candidates=3).start(problem, seed=1)
        search.step()
        assert all(map(descends, search.colony.tours.tolist()))
    best = min(map(CITIES.length, filter(descends, TOURS)))
    assert formicary.solve(problem, "a-gwo", seed=1, iterations=5).length == pytest.approx(best)


def test_a_function_can_call_a_tour_infeasible():
    def cost(tour):
        return CITIES.length(tour) if descends(tour.tolist()) else math.inf

    assert descends(
        formicary.solve(formicary.load(CITIES, variant=cost), seed=1, iterations=3).tour
    )
    with pytest.raises(NoTourError, match="cost is infinite"):
        formicary.solve(formicary.load(CITIES, variant=lambda tour: math.inf), iterations=1)


def broken(**members):
    return type("Broken", (formicary.Variant,), members)


@pytest.mark.parametrize(
    ("variant", "fault"),
    [
        (broken(cost=rule(lambda plan: -1.0)), "'broken'.*not negative"),
        (broken(cost=rule(lambda plan: plan.distance(0, 99))), "'broken'.*no such city"),
        (broken(cost=rule(lambda plan, fee: fee)), "takes 'fee'"),
        (broken(lay_out=rule(lambda plan: None)), "'broken'.*plan.add"),
        (broken(allows=rule(lambda step, city: True)), "also needs excess"),
        (lambda tour: 1 / 0, "'function'.*ZeroDivisionError"),
        (lambda tour: math.nan, "'function'.*must be a number"),
    ],
)
def test_a_fault_names_the_variant(variant, fault):
    with pytest.raises(PluginError, match=fault):
        formicary.solve(formicary.load(CITIES, variant=variant), iterations=1)


def test_a_check_that_the_search_does_not_know_is_caught():
    strict = broken(violations=lambda self, problem, tour: ["Never on a Sunday."])
    with pytest.raises(NoTourError, match="Never on a Sunday"):
        formicary.solve(formicary.load(CITIES, variant=strict), iterations=1)
    with pytest.raises(ContractError, match=r"and the check inf. Never on a Sunday"):
        check_component(strict, iterations=1)


def test_what_only_the_plain_problem_can_have_is_refused():
    with pytest.raises(InputError, match="an open route"):
        formicary.load(CITIES, variant=Descending).with_route(open=True)
    with pytest.raises(InputError, match="fixed edges"):
        formicary.load(CITIES.select(range(8), [(0, 1)]), variant=Descending)


def test_forbidden_edges_are_avoided():
    d = np.where(np.random.default_rng(1).random((8, 8)) < 0.4, np.inf, D)
    problem = formicary.load(Problem.from_matrix(d), variant=latency)
    allowed = [tour for tour in TOURS if d[tour, np.roll(tour, -1)].sum() < np.inf]
    assert formicary.solve(problem, seed=1).length == min(map(latency, allowed))


def measure_one(job, gauge, tours, lengths):
    lengths[job.number] = gauge.measure(tours[job.number])


def test_a_gauge_measures_as_the_run_does(neighbours):
    locked = CITIES.select(range(8), [(0, 1)])
    for problem in (CITIES, locked, *neighbours.values()):
        run = Solver().start(problem, seed=1).run
        tours, expected = run.measure([run.rng.permutation(len(problem)) for _ in range(5)])
        kit.spread(run, measure_one, 5, kit.Gauge(run), tours, lengths := np.empty(5))
        assert lengths == pytest.approx(expected)
    run = Solver().start(locked).run
    assert kit.Gauge(run).measure(np.array([0, 2, 1, 3, 4, 5, 6, 7], np.int32)) == math.inf
