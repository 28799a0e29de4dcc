"""Compiled functions, structs, scratch and jobs."""

import copy
import subprocess
import sys
import warnings

import numpy as np
import pytest

import formicary
from formicary import Budget, PluginError, Run, Solver, kit

MAP = formicary.load("sample:uniform-30")
FACTOR = 2


def run_of(threads=1):
    return Run(MAP, Solver(), Budget(iterations=1), seed=1, threads=threads)


class Tally(kit.Struct):
    values: kit.Floats
    total: float = 0.5
    calls: int = 0


@kit.inlined
def scaled(value: float, by: float = 1.0) -> float:
    return FACTOR * value * by


@kit.compiled
def add(tally: Tally, rows: kit.IntTable, extra):
    for row in rows:
        for place in row:
            tally.total += scaled(tally.values[place], by=extra.sum())
    tally.values[:1] = rows.shape[1] + rows[0][1:].sum() + (7 in rows[0]) * rows.max()
    tally.calls += 1
    return tally.calls > 1


def test_structs_bare_arrays_and_numpy_arrays_work_together(monkeypatch):
    tally, rows = Tally(values=np.array([1.0, 10, 100])), np.array([[1, 2], [1, 1]], np.int32)
    assert add(tally, rows, np.array([1, 2])) is False
    assert (tally.total, tally.calls, tally.values[0]) == (0.5 + 2 * 3 * 130, 1, 4)
    twin, tally.total = copy.deepcopy(tally), 0
    monkeypatch.setitem(globals(), "FACTOR", 5)
    run_of()  # each run looks for edits
    assert add(tally, extra=np.array([1, 2]), rows=rows) is True
    assert (tally.total, twin.total, twin.calls) == (5 * 3 * 130, 780.5, 1)
    for place in (3, -1):
        with pytest.raises(IndexError):
            add(tally, np.array([[place]], np.int32), np.array([1, 2]))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda t: add(t, np.zeros((1, 1)), t.values),
            "2-D array of int32, not a 2-D one of float",
        ),
        (lambda t: add(t, np.zeros((4, 4), np.int32)[:, ::2], t.values), "strided"),
        (lambda t: add(kit.Stream(), np.zeros((1, 1), np.int32), t.values), "expected a Tally"),
        (lambda t: add(t, 7, t.values), "not a int"),
        (lambda t: add(t, [[0]], t.values), "not a list"),
        (lambda t: Tally(), "needs the field 'values'"),
        (lambda t: Tally(values=t.values, totl=1), "no field 'totl'"),
        (lambda t: Tally(values=run_of().graph.candidate_distances[0]), "read-only"),
        (
            lambda t: type("Odd", (kit.Struct,), {"__annotations__": {"a": str}}),
            "must be annotated",
        ),
    ],
)
def test_what_compiled_code_would_misread_is_refused(call, message):
    with pytest.raises(TypeError, match=message):
        call(Tally(values=np.zeros(3)))


def test_checked_code_cannot_write_to_the_graph():
    @kit.compiled
    def spoil(rows: kit.IntTable):
        rows[0, 0] = 10**6

    graph = run_of().graph
    warnings.simplefilter("ignore")  # each falls back to Python, where NumPy refuses
    for write in (spoil, kit.compiled(lambda rows: rows.fill(10**6))):
        with pytest.raises(ValueError, match="read-only"):
            write(graph.candidates)
    with pytest.raises(ValueError, match="read-only"):
        kit.compiled(lambda graph: spoil(graph.candidates))(graph)
    assert graph.candidates.max() < 30


def test_the_graph_measures_in_compiled_code():
    @kit.compiled
    def nearest_sum(graph):
        total = 0.0
        for city in range(graph.cities):
            total += graph.distance(city, graph.candidates[city, 0])
        return total

    gaps = MAP.distances(*np.indices((30, 30))) + np.diag([np.inf] * 30)
    assert nearest_sum(run_of().graph) == pytest.approx(gaps.min(axis=1).sum())


def draw(job, drawn, notes, fail_at):
    notes[0] += 1
    drawn[job.number] = job.stream.random() + notes[0] + (job.number == fail_at) * notes[fail_at]


class Owner:
    @kit.scratch
    def notes(self, run):
        return np.ones(1)


def test_jobs_have_their_own_streams_and_scratch_on_any_number_of_threads():
    def drawn(threads, **seed):
        run, found = run_of(threads), np.zeros(5000)
        assert kit.spread(run, draw, 5000, found, Owner().notes(run), -1, **seed) == 5000
        return found.tolist()

    assert drawn(1) == drawn(2) != drawn(1, seed=0)
    assert len(set(drawn(2))) == 5000
    assert 1 <= min(drawn(2)) < max(drawn(2)) < 2


def test_no_job_starts_once_the_run_has_stopped():
    run = run_of()
    run.stop()
    assert kit.spread(run, draw, 5, np.zeros(5), np.zeros(1), -1) == 0


def test_a_fault_in_a_job_names_the_component_that_spread_it():
    class Wrong(formicary.Crossover):
        def cross_all(self, tours, partners, run):
            kit.spread(run, draw, 9, np.zeros(9), np.zeros(1), 5)

    with pytest.raises(PluginError, match=r"crossover plugin 'wrong'.*IndexError"):
        Solver(engine=("genetic", {"crossover": Wrong})).solve(MAP, iterations=1, threads=2)


def test_an_improver_refuses_what_is_no_tour_and_descends_from_woken_cities():
    run = Run(MAP, Solver(local_search="2-opt"), Budget(iterations=1), seed=1)
    improver, tour = kit.Improver(run), np.arange(30, dtype=np.int32)
    for wrong in (tour[1:], tour * 0, tour + 1):
        with pytest.raises(ValueError, match="each city once"):
            improver.load(wrong)
    improver.load(tour)
    assert improver.descend() == 0
    for city in tour:
        improver.wake(city)
    gain, before = improver.descend(), MAP.length(tour)
    improver.save(tour)
    assert before - MAP.length(tour) == pytest.approx(gain)
    assert gain > before / 2
    improver.tour.undo(0)
    improver.save(tour)
    assert tour.tolist() == list(range(30))


SCRIPT = """
from __future__ import annotations
import formicary, numpy as np
from formicary import kit

class Notes(kit.Struct):
    taken: kit.Flags
    filled: int = 0

@kit.inlined
def put(notes: Notes, child: kit.Ints, city: int):
    child[notes.filled], notes.taken[city] = city, 1
    notes.filled += 1

@kit.unchecked
def alternate(job, children: kit.IntTable, tours, partners, notes: Notes):
    notes.taken[:], notes.filled = 0, 0
    for place in range(len(notes.taken)):
        for city in (tours[job.number, place], partners[job.number, place]):
            if not notes.taken[city]:
                put(notes, children[job.number], city)

class Alternate(formicary.Crossover):
    @kit.scratch
    def notes(self, run):
        return Notes(taken=np.zeros(run.graph.cities, np.uint8))

    def cross_all(self, tours, partners, run):
        children = np.empty_like(tours)
        kit.spread(run, alternate, len(tours), children, tours, partners, self.notes(run))
        return children

if __name__ == "__main__":
    solver = formicary.Solver(engine=("genetic", {"crossover": Alternate}))
    compared = formicary.compare([solver], ["sample:uniform-20"], runs=2, iterations=3, jobs=2)
    assert not compared.failures, compared.failures
    for run in compared.runs:
        assert run.tour == solver.solve("sample:uniform-20", seed=run.seed, iterations=3).tour
    formicary.testing.check_component(Alternate, iterations=2)
    formicary.compare([solver], ["sample:uniform-20"], runs=1, iterations=1).runs[0]
"""


def test_a_scripts_structs_and_functions_travel_to_workers(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "slow Python" not in done.stderr
