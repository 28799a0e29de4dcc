"""Whether a paper's claims hold in our runs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

from formicary.experiments.analysis import significance
from formicary.experiments.analysis.summary import percent_above
from formicary.experiments.papers.figures import Average, Outcome
from formicary.experiments.papers.protocols import Claim
from formicary.experiments.reports.document import probability
from formicary.experiments.storage.records import StoredRun
from formicary.experiments.text import counted

BETTER, WORSE, UNDECIDED, TOO_FEW = "better", "worse", "no clear difference", "too little data"
HELD, PARTLY, NOT_SHOWN, FAILED = "held", "partly held", "not shown", "did not hold"
NOT_JUDGED = "not judged"

# Half the last digit of a gap as the reports print it.
_SAME_GAP = 0.005


@dataclass(frozen=True)
class Duel:
    """A recipe against a rival, on the runs that share an instance and a seed.

    Excess is per cent above the best known length, or else the shortest found. Tours are means.
    """

    recipe: str
    rival: str
    pairs: int
    excess_percent: float
    rival_excess_percent: float
    tours_built: float
    rival_tours_built: float
    p_holm: float | None
    result: str


@dataclass(frozen=True)
class Verdict:
    experiment: str
    claim: str
    verdict: str
    evidence: str


def duels(ours: Sequence[StoredRun], rivals: Mapping[str, Sequence[StoredRun]]) -> list[Duel]:
    """Wilcoxon's signed-rank test against each rival, with Holm's correction over them."""
    references: dict[str, float] = {}
    for run in (*ours, *(run for runs in rivals.values() for run in runs)):
        shortest = min(run.length, references.get(run.instance, run.length))
        references[run.instance] = shortest if run.best_known is None else run.best_known

    def excess(run: StoredRun) -> float:
        return float(percent_above(run.length, references[run.instance]))

    own = {(run.instance, run.number): run for run in ours}
    paired = {
        rival: [(own[key], run) for run in runs if (key := (run.instance, run.number)) in own]
        for rival, runs in rivals.items()
    }
    differences = {
        rival: [excess(a) - excess(b) for a, b in pairs]
        for rival, pairs in paired.items()
        if len(pairs) >= significance.LEAST_SIGNED_RANK_PAIRS
    }
    p_values = [significance.signed_rank(values)[1] for values in differences.values()]
    adjusted = dict(zip(differences, significance.holm(p_values), strict=True))
    found = []
    for rival, pairs in paired.items():
        if not pairs:
            continue
        result = TOO_FEW if rival not in adjusted else UNDECIDED
        if adjusted.get(rival, 1.0) <= significance.LEVEL:
            result = BETTER if significance.leans_negative(differences[rival]) else WORSE
        found.append(
            Duel(
                recipe=ours[0].recipe,
                rival=rival,
                pairs=len(pairs),
                excess_percent=fmean(excess(a) for a, _ in pairs),
                rival_excess_percent=fmean(excess(b) for _, b in pairs),
                tours_built=fmean(a.tours_built for a, _ in pairs),
                rival_tours_built=fmean(b.tours_built for _, b in pairs),
                p_holm=adjusted.get(rival),
                result=result,
            )
        )
    return found


def judge(claim: Claim, outcome: Outcome) -> Verdict:
    test = {"matches": _matches, "beats": _beats, "beats-quoted": _beats_quoted}[claim.test]
    verdict, evidence = test(claim, outcome) or (NOT_JUDGED, "No runs bear on it.")
    return Verdict(outcome.experiment.name, claim.text, verdict, evidence)


def _matches(claim: Claim, outcome: Outcome) -> tuple[str, str] | None:
    recipe, statistic = outcome.experiment.recipes[0], _statistic(claim, outcome)
    average = outcome.average(recipe, recipe, statistic, claim.instances)
    if average is None:
        return None
    evidence = (
        f"{statistic.capitalize()} {_against(average)}; "
        f"at least as short on {average.as_short} of {counted(average.instances, 'instance')}."
    )
    return HELD if average.difference_percent < _SAME_GAP else FAILED, evidence


def _beats(claim: Claim, outcome: Outcome) -> tuple[str, str] | None:
    select = outcome.comparison.select
    ours = select(recipe=outcome.experiment.recipes[0])
    found = duels(ours, {rival: select(recipe=rival) for rival in claim.rivals})
    if not found:
        return None
    rivals = "; ".join(
        f"{duel.rival_excess_percent:.2f}% for {duel.rival} "
        f"({TOO_FEW if duel.p_holm is None else 'p = ' + probability(duel.p_holm).text})"
        for duel in found
    )
    results = {duel.result for duel in found}
    if BETTER in results:
        verdict = HELD if results == {BETTER} else PARTLY
    else:
        verdict = FAILED if WORSE in results else NOT_SHOWN
    return verdict, f"Mean excess {found[0].excess_percent:.2f}%, against {rivals}."


def _beats_quoted(claim: Claim, outcome: Outcome) -> tuple[str, str] | None:
    recipe, statistic = outcome.experiment.recipes[0], _statistic(claim, outcome)
    averages = {
        rival: average
        for rival in claim.rivals
        if (average := outcome.average(recipe, rival, statistic, claim.instances))
    }
    if not averages:
        return None
    ahead = [rival for rival, each in averages.items() if each.difference_percent <= -_SAME_GAP]
    behind = [
        f"{name} ({each.difference_percent:+.2f}%)"
        for name, each in averages.items()
        if name not in ahead
    ]
    evidence = [f"Shorter on average than {', '.join(ahead)}."] if ahead else []
    evidence += [f"No shorter than {', '.join(behind)}."] if behind else []
    return (PARTLY if behind else HELD) if ahead else FAILED, " ".join(evidence)


def _statistic(claim: Claim, outcome: Outcome) -> str:
    return claim.statistic or outcome.experiment.statistic


def _against(average: Average) -> str:
    if average.our_gap_percent is None:
        side = "above" if average.difference_percent > 0 else "below"
        return f"length {abs(average.difference_percent):.2f}% {side} the published"
    return (
        f"gap {average.our_gap_percent:.2f}% against {average.published_gap_percent:.2f}% published"
    )
