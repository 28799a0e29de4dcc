"""What a store holds: recipes, instances, finished runs and failed ones."""

from __future__ import annotations

import io
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from formicary.core.solving.budget import Budget
from formicary.core.solving.result import EdgeTrails, Improvement, Result, Series

HISTORY_COLUMNS = ("iteration", "tours_built", "seconds", "length")
_EDGE_FIELDS = ("first", "second", "strength")


@dataclass(frozen=True)
class Recipe:
    """A solver as a comparison names it. `code` digests each component that is not Formicary's."""

    name: str
    settings: Mapping[str, Any]
    code: Mapping[str, str]


@dataclass(frozen=True, eq=False)
class Instance:
    """Enough of a problem to recognise it again and to draw a tour of it."""

    name: str
    fingerprint: str
    cities: int
    metric: str
    formula: str
    open: bool
    best_known: float | None
    budget: Budget
    display: NDArray[np.float64] | None = field(default=None, repr=False)
    labels: None = field(default=None, init=False, repr=False)


@dataclass(frozen=True)
class Failure:
    """A run that raised an error or took its process down."""

    recipe: str
    instance: str
    number: int
    seed: int
    error: str
    traceback: str = field(default="", repr=False)

    def to_dict(self) -> dict[str, Any]:
        return {"run" if key == "number" else key: value for key, value in vars(self).items()}


@dataclass(frozen=True)
class StoredRun:
    """A finished run. It reads like a `Result`, and adds its `number`, from 1, and `versions`."""

    recipe: str
    instance: str
    number: int
    seed: int
    length: float
    best_known: float | None
    gap_percent: float | None
    iterations: int
    tours_built: int
    seconds: float
    stop_reason: str
    # Packed as stored, and unpacked on demand: a report reads few of them.
    _summary: str = field(repr=False)
    _versions: str = field(repr=False)
    _tour: bytes = field(repr=False)
    _history: bytes = field(repr=False)
    _records: bytes | None = field(repr=False)

    @property
    def tour(self) -> list[int]:
        tour: list[int] = np.frombuffer(self._tour, "<i4").tolist()
        return tour

    @property
    def versions(self) -> dict[str, str]:
        """The version of Formicary, of each plugin package and of what they compute with."""
        return dict(json.loads(self._versions))

    @property
    def settings(self) -> dict[str, Any]:
        return dict(json.loads(self._summary)["settings"])

    @property
    def best_parameters(self) -> dict[str, float]:
        return dict(json.loads(self._summary).get("best_parameters") or {})

    @property
    def history(self) -> tuple[Improvement, ...]:
        return tuple(
            Improvement(int(iteration), int(tours_built), seconds, length)
            for iteration, tours_built, seconds, length in self.history_table.tolist()
        )

    @property
    def history_table(self) -> NDArray[np.float64]:
        return np.frombuffer(self._history, "<f8").reshape(-1, len(HISTORY_COLUMNS))

    @cached_property
    def records(self) -> dict[str, Series]:
        arrays = self._arrays()
        names = [key.removeprefix("values/") for key in arrays if key.startswith("values/")]
        return {n: Series(arrays[f"iterations/{n}"], arrays[f"values/{n}"]) for n in names}

    @property
    def trails(self) -> EdgeTrails | None:
        arrays = self._arrays()
        if "trails/first" not in arrays:
            return None
        return EdgeTrails(*(arrays[f"trails/{name}"] for name in _EDGE_FIELDS))

    def to_dict(self) -> dict[str, Any]:
        """What `solve --json` prints, with `run` and `versions`."""
        return {
            **json.loads(self._summary),
            "instance": self.instance,
            "recipe": self.recipe,
            "run": self.number,
            "tour": self.tour,
            "history": [
                {"iteration": int(i), "tours_built": int(tours), "seconds": at, "length": length}
                for i, tours, at, length in self.history_table.tolist()
            ],
            "versions": self.versions,
        }

    def _arrays(self) -> dict[str, NDArray[Any]]:
        if self._records is None:
            return {}
        with np.load(io.BytesIO(self._records), allow_pickle=False) as archive:
            return dict(archive)


@dataclass(frozen=True)
class Design:
    """Everything that must stay the same for runs to belong to one comparison."""

    seed: int
    diagnostics: bool
    recipes: Sequence[Recipe]
    instances: Sequence[Instance]


class Compared(Protocol):
    """A comparison, as its tables and pictures see it."""

    design: Design
    recipes: tuple[str, ...]
    instances: tuple[str, ...]
    runs: tuple[StoredRun, ...]
    failures: tuple[Failure, ...]

    @property
    def versions(self) -> dict[str, list[str]]: ...
    def select(self, *, instance: str) -> list[StoredRun]: ...


def pack(
    result: Result, recipe: str, instance: str, number: int, versions: Mapping[str, str]
) -> StoredRun:
    """A result as a run of a comparison."""
    summary = {**result.to_dict(), "tour": None, "history": None}
    arrays: dict[str, Any] = {}
    for name, series in result.records.items():
        arrays |= {f"iterations/{name}": series.iterations, f"values/{name}": series.values}
    if result.trails is not None:
        arrays |= {f"trails/{name}": getattr(result.trails, name) for name in _EDGE_FIELDS}
    archive = io.BytesIO()
    np.savez_compressed(archive, **arrays)
    return StoredRun(
        recipe,
        instance,
        number,
        result.seed,
        result.length,
        result.best_known,
        result.gap_percent,
        result.iterations,
        result.tours_built,
        result.seconds,
        result.stop_reason,
        json.dumps(summary),
        json.dumps(dict(versions)),
        np.asarray(result.tour, "<i4").tobytes(),
        history_table(result).astype("<f8").tobytes(),
        archive.getvalue() if arrays else None,
    )


def history_table(run: Result | StoredRun) -> NDArray[np.float64]:
    """A row for each improvement of the best tour, in the order of `HISTORY_COLUMNS`."""
    if isinstance(run, StoredRun):
        return run.history_table
    rows = [[getattr(step, column) for column in HISTORY_COLUMNS] for step in run.history]
    return np.array(rows, dtype=float).reshape(-1, len(HISTORY_COLUMNS))
