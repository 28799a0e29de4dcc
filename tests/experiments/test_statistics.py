from itertools import combinations, product

import numpy as np
import pytest
from scipy import stats

from formicary.experiments.analysis import significance
from formicary.experiments.plots.ranks import joined

# Hollander and Wolfe, Nonparametric Statistical Methods: hundredths of a second that 22 players
# took to round first base by three methods. Four players have a tie.
ROUNDING_TIMES = np.array(
    [
        [540, 585, 520, 555, 590, 545, 540, 545, 525, 585, 525,
         565, 560, 505, 550, 545, 555, 545, 550, 565, 570, 630],
        [550, 570, 560, 550, 585, 555, 540, 550, 515, 580, 520,
         555, 535, 500, 550, 555, 555, 550, 545, 560, 565, 630],
        [555, 575, 550, 540, 570, 560, 535, 535, 500, 570, 510,
         545, 545, 495, 540, 550, 535, 555, 525, 540, 555, 625],
    ]
).T  # fmt: skip


def test_friedman_matches_the_textbook_with_its_ties(made_up):
    lengths = {
        f"player {player}": {"round": [a], "narrow": [b], "wide": [c]}
        for player, (a, b, c) in enumerate(ROUNDING_TIMES.tolist())
    }
    report = made_up(lengths).to_dict()
    assert report["friedman"]["statistic"] == pytest.approx(11.143, abs=5e-4)
    assert report["friedman"]["p_value"] == pytest.approx(0.003805, abs=5e-7)
    rank_sums = {rank["recipe"]: 22 * rank["average_rank"] for rank in report["ranks"]}
    assert rank_sums == pytest.approx({"wide": 32, "narrow": 47, "round": 53})
    better = {
        (test["first"], test["second"]): test["better"] for test in report["signed_rank_tests"]
    }
    assert better["round", "narrow"] is None
    assert better["narrow", "wide"] == "wide"


def test_signed_rank_with_a_zero_and_ties_by_hand():
    # Without the zero, the ranks are 1.5 1.5 3 4 5 6 and the negative ones sum to 1.5. Three of
    # the 64 subsets sum to no more: the empty one, and either 1.5.
    assert significance.signed_rank([0, 1, -1, 2, 3, 4, 5]) == (1.5, 2 * 3 / 64)


@pytest.mark.parametrize("pairs", [6, 8, 9, 20, 60])
def test_signed_rank_agrees_with_scipy(pairs):
    random = np.random.default_rng(pairs)
    for differences in (random.integers(-3, 6, pairs), random.normal(0.4, 1, pairs)):
        expected = stats.wilcoxon(differences)
        assert significance.signed_rank(differences) == pytest.approx(tuple(expected))


def test_rank_sums_in_batches_equal_those_made_one_by_one():
    random = np.random.default_rng(1)
    pairs = [
        (random.integers(top, size=a).astype(float), random.integers(top, size=b).astype(float))
        for a, b, top, _ in product((4, 12), (5, 12), (4, 10**6), range(3))
    ]
    for pair, found in zip(pairs, significance.rank_sums(pairs), strict=True):
        assert found == pytest.approx(tuple(stats.mannwhitneyu(*pair)))


def test_rank_sum_of_separate_samples_by_hand(made_up):
    [test] = made_up({"x": {"a": [5, 6, 7, 8], "b": [1, 2, 3, 4]}}).to_dict()["rank_sum_tests"]
    assert (test["statistic"], test["better"]) == (16, "b")
    assert test["p_value"] == pytest.approx(2 / 70)


def test_holm_by_hand():
    # In order: 4 × 0.005, 3 × 0.01, 2 × 0.03, then 0.04 raised to the one before it.
    assert significance.holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert significance.holm([0.6, 0.7]) == [1.0, 1.0]


def test_critical_difference_of_two_is_the_normal_quantile():
    assert significance.critical_difference(2, 16) == pytest.approx(1.95996 / 4, abs=1e-4)


def test_bars_join_exactly_the_ranks_within_the_difference():
    random = np.random.default_rng(2)
    for _ in range(50):
        ranks = sorted(random.uniform(1, 8, 7))
        bars = joined(ranks, 1.5)
        for low, high in combinations(ranks, 2):
            assert any(a <= low and high <= b for a, b in bars) == (high - low < 1.5)


def test_summary_by_hand(made_up):
    [row] = made_up({"x": {"a": [100, 100, 104, 108]}}, best_known=100).to_dict()["summary"]
    assert (row["best"], row["mean"], row["worst"], row["hits"]) == (100, 103, 108, 2)
    assert row["deviation"] == pytest.approx((44 / 3) ** 0.5)
    assert (row["best_gap_percent"], row["mean_gap_percent"]) == (0, 3)


def test_rounding_error_is_a_hit_and_a_tie(made_up):
    lengths = {name: {"a": [0.1 + 0.2], "b": [0.3], "c": [0.3]} for name in "uvwxyz"}
    report = made_up(lengths, best_known=0.3).to_dict()
    assert {row["hits"] for row in report["summary"]} == {1}
    assert {rank["average_rank"] for rank in report["ranks"]} == {2}
    assert report["friedman"]["p_value"] == 1
    assert {test["p_holm"] for test in report["signed_rank_tests"]} == {1}


def test_identical_runs_differ_in_no_test(made_up):
    [test] = made_up({"x": {"a": [7] * 5, "b": [7] * 5}}).to_dict()["rank_sum_tests"]
    assert (test["p_holm"], test["better"]) == (1, None)


def test_a_large_instance_weighs_no_more_than_a_small_one(made_up):
    small = {f"small {n}": {"a": [100], "b": [110 + n]} for n in range(6)}
    report = made_up(small | {"large": {"a": [1_001_000], "b": [1_000_000]}}).to_dict()
    [test] = report["signed_rank_tests"]
    assert (test["statistic"], test["better"]) == (1, "a")


def test_too_little_data_is_said_and_not_tested(made_up):
    comparison = made_up({name: {"a": [1, 2], "b": [3, 4], "c": [5, 6]} for name in "xy"})
    report = comparison.to_dict()
    assert report["friedman"] is None
    assert report["signed_rank_tests"] == report["rank_sum_tests"] == []
    assert comparison.report().count("Too little data") == 3


def test_an_instance_that_some_recipe_lacks_is_left_out_of_the_ranks(made_up):
    report = made_up({"x": {"a": [1], "b": [2]}, "y": {"b": [1, 1]}}).to_dict()
    assert [(rank["recipe"], rank["average_rank"]) for rank in report["ranks"]] == [
        ("a", 1),
        ("b", 2),
    ]
    assert "Left out of the ranks, for lack of some recipe's runs: y." in report["notes"]
    assert "The numbers of runs are unequal, from 1 to 2." in report["notes"]
