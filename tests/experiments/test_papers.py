import math
from dataclasses import replace

import pytest

from formicary.core.problem import catalog
from formicary.experiments.papers import figures, verdicts
from formicary.experiments.papers.figures import Outcome, published_figures
from formicary.experiments.papers.protocols import PAPERS, Claim, Experiment, read_paper
from formicary.experiments.papers.reproducing import solver

EXPERIMENT = Experiment(
    name="table",
    title="A table",
    runs=4,
    instances=["x", "y", "z"],
    recipes=["new", "old"],
    published={"mean": {"new": [102, 104, 99], "Quoted": [101, math.nan, 101]}},
)


def experiment(paper, name):
    return next(each for each in read_paper(paper).experiments if each.name == name)


def optima(tsplib, described):
    return {
        name: tsplib(name, metric=described.metrics.get(name, described.metric)).best_known
        for name in described.instances
    }


@pytest.mark.parametrize("name", PAPERS)
def test_a_protocol_is_complete(name):
    paper = read_paper(name)
    assert paper.experiments[0].recipes[0] == name
    for each in paper.experiments:
        assert {instance.lower() for instance in each.instances} <= set(catalog.instances())
        assert {*each.pictures, *each.metrics} <= set(each.instances)
        rows = [row for table in each.published.values() for row in table.values()]
        assert {len(row) for row in (*rows, *each.parameters.values())} <= {len(each.instances)}
        for claim in each.claims:
            quoted = each.published[claim.statistic or each.statistic]
            assert set(claim.rivals) <= set(each.recipes if claim.test == "beats" else quoted)
        settings = [solver(paper, recipe).settings() for recipe in each.recipes]
        assert all(settings.count(found) == 1 for found in settings)
    assert all(solver(paper, baseline) != solver(paper, name) for baseline in paper.baselines)


@pytest.mark.parametrize(
    ("paper", "name", "statistic", "instances", "gap"),
    [
        ("hho-acs", "table-2", "mean", None, 1.16),
        ("haaco", "table-7", "mean", None, 0.44),
        ("haaco", "table-13", "mean", None, 1.94),
        ("acsa", "table-2", "mean", None, 0.55),
        ("acsa", "table-4", "mean", ["pr76", "rl1323", "fl1400"], 2.18),
        ("as-fa-ls", "table-2", "best", None, 0.44),
    ],
)
def test_the_published_figures_average_to_the_known_gaps(
    tsplib, paper, name, statistic, instances, gap
):
    described = experiment(paper, name)
    known = optima(tsplib, described)
    gaps = [
        100 * (figure.length / known[figure.instance] - 1)
        for figure in published_figures(described, known)
        if (figure.method, figure.statistic) == (paper, statistic)
        if instances is None or figure.instance in instances
    ]
    assert sum(gaps) / len(gaps) == pytest.approx(gap, abs=0.005)


def test_the_five_impossible_means_of_a_gwo_are_flagged(tsplib):
    flagged = [
        figure.instance
        for described in read_paper("a-gwo").experiments
        for figure in published_figures(described, optima(tsplib, described))
        if figure.method == "a-gwo" and figure.impossible
    ]
    assert flagged == ["burma14", "ulysses16", "ulysses22", "fri26", "bayg29"]


def test_a_mean_too_near_its_best_is_impossible():
    # With a best of 100 and a worst of 120, four runs average 105 at the least.
    published = {"best": [100] * 3, "mean": [104, 105, 116], "worst": [120] * 3}
    described = replace(EXPERIMENT, published={s: {"new": row} for s, row in published.items()})
    found = published_figures(described, dict.fromkeys("xyz", 100))
    assert [(each.instance, each.impossible) for each in found if each.impossible] == [
        ("x", figures.CONTRADICTS_RANGE),
        ("z", figures.CONTRADICTS_RANGE),
    ]


def outcome(made_up, new, old=(110, 111, 112, 113), best_known=100):
    lengths = {name: {"new": new, "old": old} for name in "xyz"}
    return Outcome(EXPERIMENT, made_up(lengths, best_known), 4)


def test_averages_leave_out_what_is_below_the_optimum(made_up):
    average = outcome(made_up, [102, 103]).average("new", "new", "mean")
    assert average == figures.Average(2, 1, 2.5, 3.0, -0.5)


def test_without_an_optimum_lengths_are_measured_against_the_published(made_up):
    average = outcome(made_up, [104], best_known=None).average("new", "new", "mean", ["x", "y"])
    assert average.our_gap_percent is None
    assert average.difference_percent == pytest.approx(100 * (2 / 102 + 0) / 2)


@pytest.mark.parametrize(
    ("claim", "lengths", "verdict"),
    [
        (Claim(text="", test="matches"), [103], "held"),
        (Claim(text="", test="matches"), [103.1], "did not hold"),
        (Claim(text="", test="matches", instances=["z"]), [100], "not judged"),
        (Claim(text="", test="beats", rivals=["old"]), [101, 102, 103, 104], "held"),
        (Claim(text="", test="beats", rivals=["old"]), [109, 112, 111, 114], "not shown"),
        (Claim(text="", test="beats", rivals=["old"]), [100], "not shown"),
        (Claim(text="", test="beats", rivals=["old"]), [121, 122, 123, 124], "did not hold"),
        (Claim(text="", test="beats-quoted", rivals=["Quoted"]), [100.5], "held"),
        (Claim(text="", test="beats-quoted", rivals=["Quoted"]), [101], "did not hold"),
        (Claim(text="", test="beats-quoted", rivals=["Quoted", "new"]), [102], "partly held"),
    ],
)
def test_verdicts(made_up, claim, lengths, verdict):
    assert verdicts.judge(claim, outcome(made_up, lengths)).verdict == verdict
