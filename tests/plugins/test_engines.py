import functools
import random

import numpy as np
import pytest
from deap import tools

import formicary
from formicary import Budget, Crossover, PluginError, Run, SettingError, Solver
from formicary.plugins.crossover.pmx import PartiallyMapped
from formicary.plugins.engines.genetic import Genetic
from formicary.plugins.engines.islands import Islands
from formicary.plugins.engines.wolf_pack import WolfPack

PROBLEM = formicary.load("sample:uniform-20")
POPULATIONS = [WolfPack, Genetic]


def solve(engine, iterations=10, **settings):
    return Solver(engine=engine, **settings).solve(PROBLEM, seed=1, iterations=iterations)


def generations(engine, count=10, **settings):
    """The lengths of a population at the start and after each iteration."""
    run = Run(PROBLEM, Solver(engine=engine, **settings), Budget(iterations=count or 1), seed=1)
    engine.start(run)
    lengths = [engine._lengths.copy()]
    for run.iteration in range(count):
        engine.iterate(run)
        assert engine._lengths == pytest.approx([PROBLEM.length(t) for t in engine._tours])
        lengths.append(engine._lengths.copy())
    return np.array(lengths)


def test_wolves_cross_with_the_three_best_over_the_papers_breakpoint():
    class Spy(PartiallyMapped):
        def cross_all(self, tours, partners, run):
            shares.append(self.share)
            leaders.append((PROBLEM.length(partners[0]), sorted(map(PROBLEM.length, tours))))
            return super().cross_all(tours, partners, run)

    shares, leaders = [], []
    result = solve(WolfPack(population=6, crossover=Spy(), tries=2), iterations=8)
    # a = 2, 1.75, 1.5, 1.25, 1, …, and the segment is a − 1 of the cities.
    assert shares == [1] * 3 + [0.75] * 3 + [0.5] * 3 + [0.25] * 3
    assert all(leader == pack[call % 3] for call, (leader, pack) in enumerate(leaders))
    assert result.tours_built == 6 + 4 * 3 * 6 + 8 * 2 * 2 * 6


def test_a_wolf_takes_the_best_of_its_three_children():
    first, second = generations(WolfPack(population=6, tries=0), count=1)
    assert second == pytest.approx([first.min()] * 6)  # whole leaders, at the start


@pytest.mark.parametrize(
    "engine",
    [WolfPack(), WolfPack(crossover=None), Genetic(replacement="parent", mutation_rate=0.05)],
)
def test_a_tour_gives_way_only_to_a_shorter_one(engine):
    lengths = generations(engine.replace(population=8))
    assert (np.diff(lengths, axis=0) < 1e-9).all()
    assert lengths[-1].mean() < 0.9 * lengths[0].mean()


def test_a_generation_replaces_all_but_the_best_tour():
    lengths = generations(Genetic(population=8, mutation_rate=0.3))
    assert (np.diff(lengths.min(axis=1)) <= 0).all()
    assert (np.diff(lengths.max(axis=1)) > 0).any()


def test_the_rates_of_crossover_and_mutation():
    class Counting(Crossover):
        def cross(self, tour, partner, run):
            calls.append("cross")
            return tour

    calls = []
    engine = Genetic(
        crossover=Counting(),
        crossover_rate=0.3,
        mutation=lambda tour: (calls.append("mutate") or tour,),
        mutation_rate=0.01,
    )
    assert solve(engine, iterations=20).tours_built == 2100
    assert calls.count("cross") == pytest.approx(600, rel=0.12)
    assert calls.count("mutate") == pytest.approx(2000 * (1 - 0.99**20), rel=0.15)


@pytest.mark.parametrize("kind", POPULATIONS)
@pytest.mark.parametrize(
    ("when", "improved"), [("every-ant", 8), ("iteration-best", 1), ("end", 0)]
)
def test_local_search_reaches_the_tours_that_the_solver_names(kind, when, improved):
    lengths = generations(kind(population=8), 0, local_search="3-opt", local_search_on=when)
    assert (
        lengths < 1.2 * formicary.solve(PROBLEM, "mmas-3opt", seed=1, iterations=3).length
    ).sum() == improved


class Ordered(Crossover):
    def cross(self, tour, partner, run):
        return tools.cxOrdered(tour.tolist(), partner.tolist())[0]


@pytest.mark.parametrize("kind", POPULATIONS)
@pytest.mark.parametrize(
    "operator",
    [
        {"crossover": Ordered()},
        {"mutation": tools.mutInversion},
        {"selection": functools.partial(tools.selTournament, tournsize=2)},
    ],
)
def test_deaps_operators_plug_in_and_follow_the_seed(kind, operator):
    results = []
    for other_seed in (1, 2):
        random.seed(other_seed)
        state = random.getstate()
        results.append(solve(kind(population=12, **operator), iterations=20))
        assert random.getstate() == state
    assert results[0].tour == results[1].tour != solve(kind(population=12), iterations=20).tour
    assert results[0].length == pytest.approx(PROBLEM.length(results[0].tour))


class Repeating(Crossover):
    def cross(self, tour, partner, run):
        return [random.randrange(3)] * len(tour)


def forgetful(tour):
    return (tour[1:],)


@pytest.mark.parametrize("kind", POPULATIONS)
@pytest.mark.parametrize(
    ("operator", "message"),
    [
        ({"crossover": Repeating()}, "crossover plugin 'repeating'.*each city"),
        ({"mutation": forgetful}, "in forgetful, a tour must be 20"),
        ({"selection": lambda individuals, count: []}, "selection gave 0"),
    ],
)
def test_a_faulty_operator_is_named_and_random_is_left_alone(kind, operator, message):
    state = random.getstate()
    with pytest.raises(PluginError, match=message):
        solve(kind(**operator))
    assert random.getstate() == state


def test_an_operator_must_be_callable():
    with pytest.raises(SettingError, match="mutation must be a DEAP operator or none, not 'swap'"):
        Genetic(mutation="swap")


@pytest.mark.parametrize("kind", POPULATIONS)
def test_a_warm_start_joins_the_population(kind):
    good = formicary.solve(PROBLEM, "mmas-3opt", seed=1, iterations=3)
    engine = kind(population=4)
    run = Run(PROBLEM, Solver(engine=engine), Budget(iterations=1), seed=1)
    run.initial_tour = np.array(good.tour, np.int32)
    engine.start(run)
    assert good.tour in engine._tours.tolist()


def island_bests(**options):
    engine = Islands(colonies=4, **options)
    run = Run(PROBLEM, Solver(engine=engine, ants=2, beta=0), Budget(iterations=9), seed=1)
    engine.start(run)
    for run.iteration in range(2):
        engine.iterate(run)
    assert run.tours_built == 2 * 4 * 2
    return np.array([colony.best_length for colony in engine._colonies])


def test_islands_exchange_their_best_tours_at_the_interval():
    apart = island_bests(interval=3)
    assert len(set(apart)) == 4
    assert island_bests(interval=2) == pytest.approx([apart.min()] * 4)
    ring = island_bests(interval=2, topology="ring")
    assert ring == pytest.approx(np.minimum(apart, np.roll(apart, 1)))


def test_only_the_first_island_records():
    beta = solve("islands", 3, controllers="linear").records["beta"]
    assert beta.values == pytest.approx([5, 4, 3])
