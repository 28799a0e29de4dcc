"""The tables of a comparison's report."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from formicary.experiments.analysis.findings import Findings, PairTest
from formicary.experiments.analysis.significance import LEVEL
from formicary.experiments.analysis.summary import Summary
from formicary.experiments.reports.document import (
    MISSING,
    Block,
    Cell,
    Heading,
    Table,
    fixed,
    length,
    mean_length,
    probability,
)
from formicary.experiments.storage.records import Failure
from formicary.experiments.text import budget_text, counted

if TYPE_CHECKING:
    from formicary.experiments.storage.records import Compared

_MOST_LISTED_TESTS = 30


def results(comparison: Compared, findings: Findings) -> Iterator[Block]:
    """What a reader wants first: the figures, then the tests."""
    yield _protocol(comparison)
    if comparison.failures:
        yield failures(comparison.failures)
    if not comparison.runs:
        return
    yield _summary(findings.summary)
    if len(findings.ranks) > 1:
        yield ranks(findings)
    if findings.signed_rank_tests:
        yield _pair_tests(
            "Pairs of recipes, across instances",
            findings.signed_rank_tests,
            "Wilcoxon's signed-rank test on each instance's mean excess, two-sided.",
        )
    tests = findings.rank_sum_tests
    method = "Wilcoxon's rank-sum test on the runs' lengths, two-sided."
    if len(tests) > _MOST_LISTED_TESTS:
        yield _wins(tests, method)
    elif tests:
        yield _pair_tests("Pairs of recipes, on each instance", tests, method)
    yield from findings.notes
    if mixed := [name for name, found in comparison.versions.items() if len(found) > 1]:
        yield f"These runs were made with more than one version of {', '.join(mixed)}."


def provenance(comparison: Compared) -> Iterator[Block]:
    """What someone needs to repeat the comparison."""
    yield Heading("Settings")
    yield Table(
        "Instances",
        ("Instance", "Cities", "Metric", "Best known", "Budget", "Fingerprint"),
        [
            (
                instance.name,
                fixed(instance.cities, 0),
                instance.metric,
                length(instance.best_known),
                budget_text(instance.budget),
                instance.fingerprint[:12],
            )
            for instance in comparison.design.instances
        ],
    )
    rows = [(recipe.name, _described(recipe.settings)) for recipe in comparison.design.recipes]
    yield Table("Recipes", ("Recipe", "Settings"), rows)
    if comparison.versions:
        versions = (f"{name} {' and '.join(found)}" for name, found in comparison.versions.items())
        yield f"Made with {', '.join(versions)}."


def failures(failed: Sequence[Failure]) -> Table:
    counts = Counter((failure.instance, failure.recipe, failure.error) for failure in failed)
    return Table(
        "Failed runs",
        ("Instance", "Recipe", "Runs", "Error"),
        [(at, recipe, fixed(count, 0), error) for (at, recipe, error), count in counts.items()],
        "They count in no figure. The same command tries them again.",
    )


def _described(value: object) -> str:
    """Settings in a line, as in "pheromone = max-min (rho = 0.02), ants = 25"."""
    if isinstance(value, list):
        return f"[{', '.join(map(_described, value))}]"
    if not isinstance(value, Mapping):
        return str(value)
    options = ", ".join(
        f"{key} = {_described(item)}"
        for key, item in value.items()
        if key != "name" and item not in (None, [])
    )
    if "name" not in value:
        return f"({options})"
    return f"{value['name']} ({options})" if options else str(value["name"])


def _protocol(comparison: Compared) -> str:
    budgets = {budget_text(instance.budget) for instance in comparison.design.instances}
    return (
        f"{counted(len(comparison.runs), 'run')} of {counted(len(comparison.recipes), 'recipe')} "
        f"on {counted(len(comparison.instances), 'instance')}. "
        f"Budget: {budgets.pop() if len(budgets) == 1 else 'set for each instance'}. "
        f"Base seed: {comparison.design.seed}."
    )


def _summary(summaries: Sequence[Summary]) -> Table:
    lowest: dict[str, float] = {}
    for summary in summaries:
        lowest[summary.instance] = min(summary.mean, lowest.get(summary.instance, summary.mean))
    solved = any(summary.best_known is not None for summary in summaries)
    rows: list[list[Cell]] = [
        [
            summary.instance,
            summary.recipe,
            fixed(summary.runs, 0),
            length(summary.best),
            mean_length(summary.mean, bold=summary.mean == lowest[summary.instance]),
            length(summary.worst),
            mean_length(summary.deviation),
            *((fixed(summary.mean_gap_percent), fixed(summary.hits, 0)) if solved else ()),
            fixed(summary.tours_built, 0),
            fixed(summary.seconds, 3),
        ]
        for summary in summaries
    ]
    lengths = ("Best", "Mean", "Worst", "SD", *(("Gap %", "Hits") if solved else ()))
    gap = "Gap: the mean above the best known length. Hits: runs that reached it. "
    return Table(
        "Tour lengths",
        ("Instance", "Recipe", "Runs", *lengths, "Tours", "Seconds"),
        rows,
        f"SD: sample standard deviation. {gap if solved else ''}Tours built and seconds are means.",
    )


def ranks(findings: Findings) -> Table:
    note = (
        "Ranked by mean length on each instance. Excess: the mean length above the best known, "
        "or above the shortest found."
    )
    if test := findings.friedman:
        note += (
            f" Friedman test: χ² = {test.statistic:.3f} with {test.degrees_of_freedom} degrees of "
            f"freedom on {test.instances} instances, p = {probability(test.p_value).text}."
        )
    rows: list[list[Cell]] = [
        [rank.recipe, fixed(rank.average_rank), fixed(rank.mean_excess_percent)]
        for rank in findings.ranks
    ]
    return Table("Average ranks", ("Recipe", "Rank", "Excess %"), rows, note)


def _pair_tests(title: str, tests: Sequence[PairTest], method: str) -> Table:
    across = tests[0].instance is None
    rows: list[list[Cell]] = [
        [
            *(() if test.instance is None else (test.instance,)),
            test.first,
            test.second,
            fixed(test.statistic, 1),
            probability(test.p_value),
            probability(test.p_holm),
            test.better or MISSING,
        ]
        for test in tests
    ]
    names = ("First", "Second", "W") if across else ("Instance", "First", "Second", "U")
    note = f"{method} Better: significant at {LEVEL} after Holm's correction"
    note += "." if across else " within the instance."
    return Table(title, (*names, "p", "Holm p", "Better"), rows, note)


def _wins(tests: Sequence[PairTest], method: str) -> Table:
    tallies: dict[tuple[str, str], list[str | None]] = {}
    for test in tests:
        tallies.setdefault((test.first, test.second), []).append(test.better)
    rows: list[list[Cell]] = [
        [first, second, *(fixed(winners.count(name), 0) for name in (first, None, second))]
        for (first, second), winners in tallies.items()
    ]
    return Table(
        "Pairs of recipes, on each instance",
        ("First", "Second", "First better", "Undecided", "Second better"),
        rows,
        f"Counts of instances. {method} Better: significant at {LEVEL} after Holm's correction "
        "within the instance. The JSON report has every test.",
    )
