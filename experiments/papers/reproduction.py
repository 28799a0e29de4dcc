"""A paper's experiments as we ran them, and the reports made from that."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from formicary.experiments import plots
from formicary.experiments.comparison import JSON_FORMAT, Comparison
from formicary.experiments.papers import tables
from formicary.experiments.papers.figures import Outcome
from formicary.experiments.papers.protocols import STATISTICS, Paper
from formicary.experiments.papers.verdicts import NOT_JUDGED, Duel, Verdict, duels, judge
from formicary.experiments.reports import output
from formicary.experiments.reports.document import Block, Document, Heading, Picture
from formicary.experiments.reports.pictures import Artist, inside
from formicary.experiments.reports.plain import spreadsheet
from formicary.experiments.reports.tables import failures
from formicary.experiments.storage.records import Failure, StoredRun

EQUAL_TOURS = "equal-tours"
_CSV_COLUMNS = ("experiment", "instance", "method", "statistic", "ours", "published", "impossible")


@dataclass(frozen=True)
class Reproduction:
    """`rivals` are the baselines' runs at equal tours; `extra` holds those made only for that."""

    paper: Paper
    outcomes: Sequence[Outcome]
    rivals: Mapping[str, Sequence[StoredRun]]
    extra: Comparison | None
    quick: bool

    @cached_property
    def failures(self) -> list[Failure]:
        found = (failure for each in self._comparisons().values() for failure in each.failures)
        return list(dict.fromkeys(found))

    @cached_property
    def verdicts(self) -> list[Verdict]:
        found = [judge(claim, each) for each in self.outcomes for claim in each.experiment.claims]
        return [replace(each, verdict=NOT_JUDGED) for each in found] if self.quick else found

    @cached_property
    def duels(self) -> list[Duel]:
        if not self.rivals:
            return []
        return duels(self.outcomes[0].comparison.select(recipe=self.paper.name), self.rivals)

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": JSON_FORMAT,
            "paper": self.paper.name,
            "authors": self.paper.authors,
            "title": self.paper.title,
            "quick": self.quick,
            "claims": [asdict(verdict) for verdict in self.verdicts],
            "equal_tours": [asdict(duel) for duel in self.duels],
            "figures": [dict(zip(_CSV_COLUMNS, row, strict=True)) for row in self._figures()],
            "failures": [failure.to_dict() for failure in self.failures],
            "runs": [
                {**run.to_dict(), "experiment": name}
                for name, comparison in self._comparisons().items()
                for run in comparison.runs
            ],
        }

    def report(self, format: str = "terminal") -> str:
        output.check_format(format)
        if format == "json":
            return output.json_text(self.to_dict())
        if format == "csv":
            return spreadsheet(_CSV_COLUMNS, self._figures())
        return output.WRITERS[format](self._document(Artist() if format == "html" else None))

    def save_report(self, folder: str | os.PathLike[str]) -> Path:
        texts = {"report.json": self.report("json"), "figures.csv": self.report("csv")}
        return output.save(folder, self._document(Artist()), texts, "svg")

    def _comparisons(self) -> dict[str, Comparison]:
        found = {each.experiment.name: each.comparison for each in self.outcomes}
        return found if self.extra is None else found | {EQUAL_TOURS: self.extra}

    def _figures(self) -> Iterator[tuple[object, ...]]:
        for outcome in self.outcomes:
            ours = [(*key, statistic) for key in outcome.ours for statistic in STATISTICS]
            for instance, method, statistic in dict.fromkeys([*ours, *outcome.published]):
                figure = outcome.published.get((instance, method, statistic))
                yield (
                    outcome.experiment.name,
                    instance,
                    method,
                    statistic,
                    getattr(outcome.ours.get((instance, method)), statistic, None),
                    figure and figure.length,
                    figure and figure.impossible,
                )

    def _document(self, artist: Artist | None) -> Document:
        blocks: list[Block] = [f"{self.paper.authors}, {self.paper.title}."]
        if self.quick:
            blocks.append(
                "This is a quick trial on a few instances, with a tenth of the iterations. "
                "Its figures say nothing about the paper's."
            )
        if self.failures:
            blocks.append(failures(self.failures))
        for outcome in self.outcomes:
            blocks += tables.experiment(outcome)
            blocks += _pictures(outcome, artist, self.quick) if artist else ()
        if self.duels or self.verdicts:
            blocks.append(Heading("Verdict"))
        if self.duels:
            blocks.append(tables.equal_tours(self.duels))
        if self.verdicts:
            blocks.append(tables.claims(self.verdicts))
        return Document(f"Reproduction of {self.paper.name}", blocks)


def _pictures(outcome: Outcome, artist: Artist, quick: bool) -> Iterator[Picture]:
    experiment, comparison = outcome.experiment, outcome.comparison
    with_runs = [
        each for each in comparison.design.instances if comparison.select(instance=each.name)
    ]
    chosen = [each for each in with_runs if each.name in experiment.pictures]
    if experiment.pictures and not chosen:
        chosen = with_runs[:1]
    for instance in chosen[: 1 if quick else None]:
        runs = comparison.select(instance=instance.name)
        name = f"{experiment.name}-{instance.name}"
        if len(comparison.recipes) > 1:
            yield artist.draw(f"{name}-boxes", "Final lengths.", partial(plots.boxes, runs))
        caption = "The best length so far."
        yield artist.draw(f"{name}-convergence", caption, partial(plots.convergence, runs))
        # An experiment that records diagnostics is there to show them; the others show one view.
        views = list(inside(instance, runs[0]))[: None if experiment.diagnostics else 1]
        for view, caption, plot in views:
            yield artist.draw(f"{experiment.name}-{view}", caption, plot)
