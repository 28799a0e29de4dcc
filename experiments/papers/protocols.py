"""A paper's experiments, read from the TOML file that is named after its recipe.

Published figures are lists in the order of an experiment's instances, with nan for a gap in the
paper's table. A method that is not among the experiment's recipes is one the paper only quotes.
"""

from __future__ import annotations

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib import resources
from typing import Any

from formicary.core.errors import SettingError, suggest

PAPERS = ("hho-acs", "haaco", "acsa", "as-fa-ls", "a-gwo")
STATISTICS = ("best", "mean", "worst")


@dataclass(frozen=True, kw_only=True)
class Claim:
    """Something the paper says of an experiment's first recipe, and how to test it.

    `test` is "matches" (our figures against its own), "beats" (our runs against our runs of the
    `rivals`) or "beats-quoted" (our figures against those it quotes for the `rivals`).
    """

    text: str
    test: str
    statistic: str | None = None
    rivals: Sequence[str] = ()
    instances: Sequence[str] | None = None


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """One table of a paper. Those that name the same `store` share their runs."""

    name: str
    title: str
    runs: int
    instances: Sequence[str]
    recipes: Sequence[str]
    store: str | None = None
    iterations: int | None = None
    iterations_per_city: int | None = None
    metric: str = "tsplib"
    metrics: Mapping[str, str] = field(default_factory=dict)
    statistic: str = "mean"
    diagnostics: bool = False
    note: str = ""
    pictures: Sequence[str] = ()
    published: Mapping[str, Mapping[str, Sequence[float]]] = field(default_factory=dict)
    published_as_gaps: bool = False
    parameters: Mapping[str, Sequence[float]] = field(default_factory=dict)
    claims: Sequence[Claim] = ()


@dataclass(frozen=True, kw_only=True)
class Paper:
    """`baselines` are what the hybrid was built from, to meet it at equal tours built.

    `variants` gives a recipe and its changed settings for each name that is not a plain recipe.
    """

    name: str
    authors: str
    title: str
    baselines: Sequence[str]
    experiments: Sequence[Experiment]
    variants: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)


def read_paper(name: str) -> Paper:
    key = name.strip().lower()
    if key not in PAPERS:
        raise SettingError(f"Unknown paper {name!r}. {suggest(name, PAPERS)}")
    data = tomllib.loads(resources.files(__package__).joinpath(f"{key}.toml").read_text("utf-8"))
    experiments = [
        Experiment(**table | {"claims": [Claim(**claim) for claim in table.get("claims", ())]})
        for table in data.pop("experiments")
    ]
    return Paper(name=key, experiments=experiments, **data)
