import json

import numpy as np
import pytest

from formicary.core.solving.budget import Budget
from formicary.experiments import Comparison
from formicary.experiments.storage.records import Design, Instance, Recipe, StoredRun

SQUARE = np.array([[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]])


@pytest.fixture(scope="session")
def made_up():
    """Builds a comparison from `{instance: {recipe: lengths}}`, without running anything."""

    def run(recipe, instance, number, length, known):
        history = np.array([[1, 10, 0.1, 2 * length], [5, 50, 0.5, length]], "<f8")
        gap = None if known is None else 100 * (length - known) / known
        summary = json.dumps({"length": length, "settings": {"ants": 10}})
        return StoredRun(
            *(recipe, instance, number, 100 + number, length, known, gap, 10, 100, 1.0),
            *("iterations", summary, '{"formicary": "1.0"}', np.arange(4, dtype="<i4").tobytes()),
            *(history.tobytes(), None),
        )

    def comparison(lengths, best_known=None, failures=()):
        names = dict.fromkeys(recipe for row in lengths.values() for recipe in row)
        design = Design(
            0,
            False,
            [Recipe(name, {"ants": 10}, {}) for name in names],
            [
                Instance(name, "f", 4, "m", "m", False, best_known, Budget(10), SQUARE)
                for name in lengths
            ],
        )
        runs = [
            run(recipe, instance, number, length, best_known)
            for instance, row in lengths.items()
            for recipe, found in row.items()
            for number, length in enumerate(found, start=1)
        ]
        return Comparison(design, runs, failures)

    return comparison
