import numpy as np
import pytest

import formicary
from formicary.core.compiling.streams import Stream
from formicary.core.solving.run import Run
from formicary.plugins.crossover.eax.crossover import EdgeAssembly
from formicary.plugins.crossover.eax.cycles import find_cycles, make_cycles


def start_run(problem, **settings):
    return Run(problem, formicary.Solver(**settings), formicary.Budget(iterations=10), seed=1)


def edges(tour, symmetric):
    pairs = zip(tour.tolist(), np.roll(tour, -1).tolist(), strict=True)
    return {tuple(sorted(pair)) if symmetric else pair for pair in pairs}


@pytest.mark.parametrize("symmetric", [True, False])
@pytest.mark.parametrize("size", [4, 5, 9, 60])
def test_cycles_alternate_and_use_each_differing_edge_once(size, symmetric):
    rng, cycles, a = np.random.default_rng(size), make_cycles(size), np.arange(size, dtype="i4")
    for trial in range(30):
        b = rng.permutation(a)
        find_cycles(cycles, a, b, symmetric, Stream(trial))
        from_a, from_b = [], []
        for cycle in range(cycles.count):
            cities = (cycles.ends[cycles.starts[cycle] : cycles.starts[cycle + 1]] // 2).tolist()
            from_a += zip(cities[::2], cities[1::2], strict=True)
            from_b += zip(cities[2::2] + cities[:1], cities[1::2], strict=True)
        if symmetric:
            from_a, from_b = ([tuple(sorted(e)) for e in found] for found in (from_a, from_b))
        assert sorted(from_a) == sorted(edges(a, symmetric) - edges(b, symmetric))
        assert sorted(from_b) == sorted(edges(b, symmetric) - edges(a, symmetric))


def test_a_child_takes_the_partners_good_part_and_keeps_its_own():
    angles = np.linspace(0, 2 * np.pi, 20, endpoint=False)
    run = start_run(formicary.Problem.from_coordinates(np.c_[np.cos(angles), np.sin(angles)]))
    tour, partner = np.arange(20), np.arange(20)
    tour[3:6], partner[12:16] = [5, 4, 3], [15, 14, 13, 12]
    child = EdgeAssembly().cross(tour, partner, run)
    assert edges(child, True) == edges(np.arange(20), True)


@pytest.mark.parametrize("share", [0, 1])
@pytest.mark.parametrize("route", [{}, {"start": 2, "end": 1}, {"open": True}])
@pytest.mark.parametrize("name", ["uniform-6", "clustered-300", "asymmetric-5", "asymmetric-80"])
def test_children_are_tours_and_never_longer(name, route, share):
    run = start_run(formicary.load(f"sample:{name}").with_route(**route), candidates=4)
    tours, lengths = run.measure([run.rng.permutation(run.graph.cities) for _ in range(12)])
    crossover, first_total = EdgeAssembly(share=share), lengths.sum()
    for _ in range(8):
        children = crossover.cross_all(tours, tours[run.rng.permutation(12)], run)
        tours, child_lengths = run.measure(children)
        assert (tours == children).all(), "a fixed edge was lost"
        assert (child_lengths <= lengths * (1 + 1e-12)).all()
        lengths = child_lengths
    assert lengths.sum() < first_total


@pytest.mark.parametrize("engine", ["genetic", "wolf-pack"])
def test_eax_beats_pmx_in_the_population_engines(engine):
    def length(crossover):
        solver = formicary.Solver(engine=(engine, {"crossover": crossover, "population": 20}))
        return solver.solve("sample:uniform-100", seed=1, iterations=40).length

    assert length("eax") < 0.9 * length("pmx")
