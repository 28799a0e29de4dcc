import numpy as np
import pytest

import formicary


class Untouched(formicary.LocalSearch):
    def improve(self, tour, run):
        return tour


class Watching(formicary.Pheromone):
    """Keeps what each iteration showed, and can make one candidate of every city stand out."""

    favourite: int | None = None
    seen: object = None

    def __deepcopy__(self, memo):
        return self

    def start(self, colony):
        if self.favourite is not None:
            trails = np.ones(colony.trails.values.shape)
            trails[:, self.favourite] = 1e9
            colony.trails.assign(trails)

    def update(self, colony):
        self.seen.append((colony.tours.copy(), colony.ant_lengths.copy(), colony.graph))


def edges(tour):
    return {frozenset(edge) for edge in zip(tour, np.roll(tour, -1), strict=True)}


def test_an_ant_changes_few_edges_and_takes_them_from_the_trails():
    seen = []
    formicary.Solver(
        construction=("focused", {"new_edges": 1}),
        pheromone=Watching(favourite=15, seen=seen),
        local_search=Untouched(),
        ants=40,
    ).solve("sample:uniform-200", seed=1, iterations=1)
    ((tours, _, graph),) = seen
    favoured = {frozenset(edge) for edge in enumerate(graph.candidates[:, 15])}
    new = [edges(tour) - edges(graph.greedy_tour) for tour in tours]
    assert all(len(taken) <= 3 for taken in new)
    assert sum(bool(taken & favoured) for taken in new) >= 38


@pytest.mark.parametrize("name", ["uniform-150", "asymmetric-200"])
def test_the_ants_own_accounts_add_up_to_the_measured_tour(name):
    seen, problem = [], formicary.load(f"sample:{name}")
    formicary.Solver(
        construction="focused", pheromone=Watching(seen=seen), local_search="3-opt", ants=50
    ).solve(problem, seed=1, iterations=5)
    lengths = [problem.length(tours[0]) for tours, _, _ in seen]
    for before, after, (_, ant_lengths, _) in zip(lengths, lengths[1:], seen[1:], strict=False):
        assert before - after == pytest.approx(np.maximum(before - ant_lengths, 0).sum(), abs=1e-6)
    assert lengths[-1] < lengths[0]


def test_waves_give_the_same_shorter_tour_on_one_or_two_threads():
    problem = formicary.load("sample:uniform-6000").with_route(start=5, end=9)
    solver = formicary.Solver.from_recipe("focused-lk").with_settings({"ants": 500})
    one, two = (solver.solve(problem, seed=3, iterations=3, threads=count) for count in (1, 2))
    assert one.tour == two.tour
    assert (one.tour[0], one.tour[-1], one.tours_built) == (5, 9, 1500)
    assert one.length < one.history[0].length
