"""The tables of a reproduction's report."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from statistics import fmean

from formicary.experiments.analysis.significance import LEVEL
from formicary.experiments.papers.figures import (
    BELOW_OPTIMUM,
    CONTRADICTS_RANGE,
    Outcome,
    Published,
)
from formicary.experiments.papers.protocols import STATISTICS
from formicary.experiments.papers.verdicts import Duel, Verdict
from formicary.experiments.reports.document import (
    MISSING,
    Block,
    Cell,
    Heading,
    Number,
    Table,
    fixed,
    length,
    mean_length,
    probability,
)
from formicary.experiments.reports.tables import ranks
from formicary.experiments.text import counted

_MARKS = {BELOW_OPTIMUM: "†", CONTRADICTS_RANGE: "‡"}
_LEGEND = {
    "†": "† Impossible: below the optimum, and left out of every average.",
    "‡": "‡ Impossible: no runs have this mean with the published best and worst.",
}


def experiment(outcome: Outcome) -> Iterator[Block]:
    described = outcome.experiment
    yield Heading(f"{described.title} ({described.name})")
    yield f"{_protocol(outcome)} {described.note}".strip()
    if described.published:
        yield _side_by_side(outcome)
    for statistic in STATISTICS:
        if quoted := _quoted(outcome, statistic):
            yield quoted
    if averages := _averages(outcome):
        yield averages
    if len(described.recipes) > 2 and outcome.comparison.findings.friedman:
        yield ranks(outcome.comparison.findings)
    if described.parameters:
        yield _parameters(outcome)


def equal_tours(duels: Sequence[Duel]) -> Table:
    rows: list[list[Cell]] = [
        [
            duel.rival,
            fixed(duel.tours_built, 0),
            fixed(duel.rival_tours_built, 0),
            fixed(duel.excess_percent),
            fixed(duel.rival_excess_percent),
            fixed(duel.pairs, 0),
            fixed(None) if duel.p_holm is None else probability(duel.p_holm),
            duel.result,
        ]
        for duel in duels
    ]
    columns = ("Baseline", "Tours", "Its tours", "Excess %", "Its excess %", "Pairs", "Holm p")
    return Table(
        f"{duels[0].recipe} against its baselines at equal tours built",
        (*columns, "The hybrid is"),
        rows,
        "Excess: the mean length above the optimum, or above the shortest found. Wilcoxon's "
        f"signed-rank test on runs paired by instance and seed, at {LEVEL}.",
    )


def claims(verdicts: Sequence[Verdict]) -> Table:
    return Table(
        "The paper's claims",
        ("Claim", "Verdict", "Evidence"),
        [(each.claim, each.verdict, each.evidence) for each in verdicts],
        "Not shown: our runs differ too little to tell. Each p is Holm's, within its claim.",
    )


def _protocol(outcome: Outcome) -> str:
    described = outcome.experiment
    count = counted(outcome.runs, "run")
    if outcome.runs != described.runs:
        count += f" (the paper made {described.runs})"
    made = [run.iterations for run in outcome.comparison.select(recipe=described.recipes[0])]
    if not made:
        return f"{count} of each recipe on each instance."
    span = " to ".join(f"{each:,}" for each in sorted({min(made), max(made)}))
    return f"{count} of each recipe on each instance; {described.recipes[0]} for {span} iterations."


def _side_by_side(outcome: Outcome) -> Table:
    recipes = outcome.experiment.recipes
    published = {key[2] for key in outcome.published if key[1] in recipes}
    columns = ["Instance", "Recipe", "Optimum"]
    for statistic in STATISTICS:
        columns += [statistic.capitalize(), *([f"Paper's {statistic}"] * (statistic in published))]
    rows: list[list[Cell]] = []
    for instance, optimum in outcome.optima.items():
        for recipe in recipes:
            rows.append([instance, recipe, length(optimum)])
            for statistic in STATISTICS:
                ours = getattr(outcome.ours.get((instance, recipe)), statistic, None)
                rows[-1].append(mean_length(ours) if statistic == "mean" else length(ours))
                if statistic in published:
                    rows[-1].append(_figure(outcome.published.get((instance, recipe, statistic))))
    return Table("Our lengths beside the paper's", columns, rows, _legend(rows))


def _quoted(outcome: Outcome, statistic: str) -> Table | None:
    described = outcome.experiment
    methods = [m for m in described.published.get(statistic, ()) if m not in described.recipes]
    if not methods:
        return None
    rows: list[list[Cell]] = [
        [instance, *(_figure(outcome.published.get((instance, m, statistic))) for m in methods)]
        for instance in outcome.optima
    ]
    title = f"{statistic.capitalize()} lengths that the paper quotes, which we did not run"
    return Table(title, ("Instance", *methods), rows, _legend(rows))


def _averages(outcome: Outcome) -> Table | None:
    rows: list[list[Cell]] = []
    for recipe in outcome.experiment.recipes:
        ours = [each for each in outcome.ours.values() if each.recipe == recipe]
        for statistic in STATISTICS[:2]:
            if average := outcome.average(recipe, recipe, statistic):
                gaps = average.our_gap_percent, average.published_gap_percent
                rows.append(
                    [
                        recipe,
                        statistic,
                        fixed(average.instances, 0),
                        *map(fixed, (*gaps, average.difference_percent)),
                        fixed(fmean(each.tours_built for each in ours), 0),
                    ]
                )
    columns = ("Recipe", "Figure", "Instances", "Gap %", "Paper's gap %", "Difference", "Tours")
    note = "Difference: ours less the paper's, in per cent of the optimum"
    unsolved = None in outcome.optima.values()
    note += "; of the paper's length where some optimum is unknown." if unsolved else "."
    return Table("Averages over the instances", columns, rows, note) if rows else None


def _parameters(outcome: Outcome) -> Table:
    described = outcome.experiment
    rows: list[list[Cell]] = []
    for instance in outcome.optima:
        runs = outcome.comparison.select(recipe=described.recipes[0], instance=instance)
        found = min(runs, key=lambda run: run.length).best_parameters if runs else {}
        place = described.instances.index(instance)
        rows.append([instance])
        for name, published in described.parameters.items():
            rows[-1] += [fixed(found.get(name), 4), fixed(published[place], 4)]
    columns = [title for name in described.parameters for title in (name, f"Paper's {name}")]
    return Table("Tuned parameters of the best run", ("Instance", *columns), rows)


def _figure(figure: Published | None) -> Number:
    if figure is None:
        return Number(None, MISSING)
    number = mean_length(figure.length) if figure.statistic == "mean" else length(figure.length)
    return Number(number.value, number.text + _MARKS.get(figure.impossible or "", ""))


def _legend(rows: Sequence[Sequence[Cell]]) -> str:
    marks = {cell.text[-1] for row in rows for cell in row if isinstance(cell, Number)}
    return " ".join(text for mark, text in _LEGEND.items() if mark in marks)
