import os
from pathlib import Path

from formicary.core.problems import samples
from formicary.core.problems.problem import Problem, coordinate_problem, matrix_problem


def load(source: str | os.PathLike[str], *, metric: str | None = None) -> Problem:
    import numpy as np
    import tsplib95

    text = os.fspath(source)
    if text.startswith(samples.PREFIX):
        return samples.sample(text.removeprefix(samples.PREFIX), metric)
    folder = Path(os.environ.get("FORMICARY_DATA", "."))
    path = next(
        p for p in (Path(text), folder / f"{text}.tsp", folder / f"{text}.atsp") if p.is_file()
    )
    parsed = tsplib95.parse(path.read_text() + "\n")
    if parsed.is_explicit():
        nodes = list(parsed.get_nodes())
        d = np.array([[parsed.get_weight(a, b) for b in nodes] for a in nodes])
        return matrix_problem(d, name=path.stem, metric="tsplib")
    formulas = {
        "EUC_2D": "euclidean-rounded",
        "CEIL_2D": "euclidean-ceiling",
        "ATT": "att",
        "GEO": "geo",
    }
    return coordinate_problem(
        list(parsed.node_coords.values()),
        metric or "tsplib",
        formula=metric or formulas[parsed.edge_weight_type],
        name=path.stem,
        fixed_edges=[(a - 1, b - 1) for a, b in parsed.fixed_edges],
    )
