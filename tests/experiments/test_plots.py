from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

from formicary.core.errors import InputError, SettingError
from formicary.core.problem.problem import Problem
from formicary.core.solving.result import EdgeTrails, Improvement, Result, Series
from formicary.experiments import plots

SQUARE = Problem.from_coordinates([[0, 0], [2, 0], [2, 2], [0, 2]], name="$quare$")


@pytest.fixture
def ax():
    return Figure().add_subplot()


def result(steps=((10, 12.0), (30, 8.0)), **changes):
    history = tuple(Improvement(tours // 10, tours, tours / 100, length) for tours, length in steps)
    made = Result(
        instance="square", cities=4, recipe="a", seed=1, length=steps[-1][1], tour=[0, 1, 2, 3],
        iterations=10, tours_built=100, seconds=1.0, stop_reason="tours", settings={},
        history=history,
    )  # fmt: skip
    return replace(made, **changes)


def line(ax, label):
    [found] = [each for each in ax.lines if each.get_label() == label]
    return found.get_xydata()


def test_a_tour_closes_and_lies_over_its_reference(ax):
    assert plots.tour(SQUARE, [0, 2, 1, 3], reference=[0, 1, 2, 3], ax=ax) is ax
    assert line(ax, "tour").tolist() == [[0, 0], [2, 2], [2, 0], [0, 2], [0, 0]]
    assert [each.get_label() for each in ax.lines][:2] == ["reference", "tour"]


def test_an_open_tour_does_not_close(ax):
    plots.tour(SQUARE.with_route(open=True), [1, 2, 3, 0], ax=ax)
    assert len(line(ax, "tour")) == 4
    assert line(ax, "start").tolist() == [[2, 0]]


def test_an_edge_over_the_date_line_does_not_cross_the_map(ax):
    pacific = Problem.from_coordinates([[0, 170], [10, -170], [20, 175]], "haversine")
    plots.tour(pacific, [0, 1, 2], ax=ax)
    assert np.nanmax(np.abs(np.diff(line(ax, "tour")[:, 0]))) == 20


@pytest.mark.parametrize(
    ("against", "x"),
    [("tours", [10, 30, 100]), ("time", [0.1, 0.3, 1]), ("iterations", [1, 3, 10])],
)
def test_one_run_converges_to_the_end_of_its_budget(ax, against, x):
    plots.convergence(result(), against=against, ax=ax)
    assert line(ax, "a").T.tolist() == [x, [12, 8, 8]]


def test_many_runs_give_their_median_in_a_band(ax):
    runs = [result(((10, 20.0), (50, end)), best_known=10.0) for end in (10.0, 11.0, 14.0)]
    plots.convergence(runs, ax=ax)
    x, y = line(ax, "a").T
    assert (set(y[x < 50]), set(y[x >= 50])) == ({100}, {10})
    [band] = ax.collections
    assert set(band.get_paths()[0].vertices[:, 1]) == {100, 5, 25}


def test_boxes_stand_in_the_order_given(ax):
    runs = [result(recipe=r, length=x) for r, x in (("z", 1.0), ("z", 3.0), ("a", 7.0))]
    plots.boxes(runs, ax=ax)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["z", "a"]
    assert [each.get_xdata()[0] for each in ax.lines if each.get_marker() == "D"] == [2, 7]


def test_critical_difference_names_each_rank(made_up, ax):
    lengths = {f"x{n}": {"a": [1], "b": [2 + n % 2], "c": [3 - n % 2]} for n in range(20)}
    plots.critical_difference(made_up(lengths), ax=ax)
    assert [text.get_text() for text in ax.texts] == ["a (1.00)", "b (2.50)", "c (2.50)"]
    assert [list(bar.get_xdata()) for bar in ax.lines if bar.get_linewidth() > 2] == [[2.5, 2.5]]


def test_per_ant_parameters():
    alpha = [[0, 0, 0, 0], [1, 3, 1, 1.5], [2, 2, 2, 2.0]]
    beta = [[9, 9, 9, 9], [1, 1, 3, 1.5], [1, 2, 3, 4.0]]
    steps = np.array([1, 6, 10])
    run = result(
        records={"alpha": Series(steps, np.array(alpha)), "beta": Series(steps, np.array(beta))}
    )
    means, hull, histogram = Figure().subplots(3)
    assert line(plots.parameters(run, ax=means), "β")[:, 1].tolist() == [9, 1.625, 2.5]
    plots.parameter_hull(run, ax=hull)
    assert [each.get_label()[10:] for each in hull.lines] == ["6", "8", "10"]
    assert set(map(tuple, hull.patches[0].get_xy())) == {(1, 1), (3, 1), (1, 3)}
    plots.parameter_histogram(run, "beta", [1, 10], ax=histogram)
    assert [max(bars.datavalues) for bars in histogram.containers] == [4, 1]


def test_diagnostics():
    series = Series(np.array([1, 2]), np.array([5.0, 1.0]))
    trails = EdgeTrails(np.array([0, 1]), np.array([1, 2]), np.array([4.0, 1.0]))
    run = result(records={"branching_factor": series}, trails=trails)
    first, second = Figure().subplots(2)
    assert plots.branching_factor(run, ax=first).lines[0].get_ydata().tolist() == [5, 1]
    [drawn] = plots.trails(SQUARE, run, ax=second).collections
    assert drawn.get_array().tolist() == [0.25, 1]
    assert drawn.get_segments()[-1].tolist() == [[0, 0], [2, 0]]


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: plots.tour(SQUARE, [1, 2, 3, 4]), "from 0 to 3 once"),
        (lambda: plots.tour(Problem.from_matrix([[0, 1], [1, 0]]), [0, 1]), "no coordinates"),
        (lambda: plots.trails(SQUARE, result()), "diagnostics=True"),
        (lambda: plots.length_spread(result()), "diagnostics=True"),
        (lambda: plots.parameters(result()), "needs a controller"),
        (lambda: plots.boxes([result(), result(instance="other")]), "one instance"),
        (lambda: plots.convergence(result(), against="tour"), "Did you mean 'tours'"),
        (lambda: plots.save_summary(SQUARE, result(), "plot.pgn"), "Did you mean 'png'"),
    ],
)
def test_what_cannot_be_drawn_is_explained(draw, message):
    with pytest.raises((InputError, SettingError), match=message):
        draw()


def test_a_summary_is_saved_with_or_without_coordinates(tmp_path):
    plots.save_summary(SQUARE, result(), tmp_path / "a.PNG")
    assert (tmp_path / "a.PNG").read_bytes().startswith(b"\x89PNG")
    plots.save_summary(Problem.from_matrix(np.ones((4, 4))), result(), tmp_path / "b.svg")
    assert "matrix: length 8" in (tmp_path / "b.svg").read_text("utf-8")
