from types import SimpleNamespace

import numpy as np
import pytest

import formicary
from formicary.testing import check_component
from recombining_ants import Partition, Recombining, formicary_components


def child_of(problem, tour, partner):
    graph = SimpleNamespace(distances=problem.distances, symmetric=problem.symmetric)
    return Partition().cross(np.array(tour), np.array(partner), SimpleNamespace(graph=graph))


@pytest.mark.parametrize("component", formicary_components())
def test_each_part_keeps_its_contract(component):
    check_component(component, iterations=4)


@pytest.mark.parametrize("direction", [1, -1])
def test_two_tours_with_one_flaw_each_merge_into_the_optimum(direction):
    angles = np.arange(12) * np.pi / 6
    circle = formicary.Problem.from_coordinates(np.column_stack([np.cos(angles), np.sin(angles)]))
    tour, partner = [0, 2, 1, 3, 4, 5, 6, 7, 8, 9, 10, 11], [6, 8, 7, 9, 10, 11, 0, 1, 2, 3, 4, 5]
    assert child_of(circle, tour, partner[::direction]).tolist() == list(range(12))


@pytest.mark.parametrize("sample", ["sample:uniform-30", "sample:asymmetric-30"])
def test_a_child_is_a_tour_and_never_longer(sample):
    problem, rng, gains = formicary.load(sample), np.random.default_rng(0), 0
    for _ in range(300):
        tour = rng.permutation(30)
        partner = tour.copy()
        for first in rng.integers(26, size=4):
            rng.shuffle(partner[first : first + 4])
        child = child_of(problem, tour, np.roll(partner, rng.integers(30)))
        assert problem.length(child) <= problem.length(tour)
        gains += problem.length(child) < problem.length(tour)
    assert gains > 100


def test_merging_shortens_the_first_iterations_tour():
    plain = formicary.Solver(local_search="3-opt")
    merging = plain.with_settings({"engine": Recombining(partners=25)})
    merged, alone = (
        np.array([solver.solve("sample:world", seed=n, iterations=1).length for n in range(10)])
        for solver in (merging, plain)
    )
    assert (merged <= alone).all()
    assert (merged < alone).sum() >= 5
