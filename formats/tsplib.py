"""Make a Problem of the cities and distances in a file of TSPLIB, VRPLIB or GTSPLIB."""

import math
from typing import NamedTuple

import numpy as np

from formicary.core.arrays import Floats, FloatTable
from formicary.core.errors import InputError, suggest
from formicary.core.problem import checks, limits, metrics
from formicary.core.problem.checks import warn
from formicary.core.problem.problem import Problem, coordinate_problem, matrix_problem
from formicary.formats import tsplib_terms, tsplib_text
from formicary.formats.options import ReadOptions
from formicary.formats.tsplib_text import Document, Section

_TYPES = ("TSP", "ATSP", *tsplib_terms.FLEETS, *tsplib_terms.GROUPED)
_FORMULAS = {
    "EUC_2D": "euclidean-rounded",
    "EUC_3D": "euclidean-rounded",
    "MAN_2D": "manhattan-rounded",
    "MAN_3D": "manhattan-rounded",
    "MAX_2D": "maximum-rounded",
    "MAX_3D": "maximum-rounded",
    "CEIL_2D": "euclidean-ceiling",
    "ATT": "att",
    "GEO": "geo",
}
# Whether a layout fills the upper triangle row by row, and whether it includes the diagonal.
# The columns of one triangle are the rows of the other.
_TRIANGLES = {
    "UPPER_ROW": (True, False),
    "LOWER_COL": (True, False),
    "UPPER_DIAG_ROW": (True, True),
    "LOWER_DIAG_COL": (True, True),
    "LOWER_ROW": (False, False),
    "UPPER_COL": (False, False),
    "LOWER_DIAG_ROW": (False, True),
    "UPPER_DIAG_COL": (False, True),
}


class _Points(NamedTuple):
    ids: list[int]
    coordinates: FloatTable
    place: checks.Place


def read_tsplib(text: str, options: ReadOptions) -> Problem:
    """The problem in `text`, under the file's own rule unless a metric overrides it."""
    document = tsplib_text.parse(text, options.source, options.take("decimal"))
    problem = _problem(document, options.source, options.name, options.take("metric") or "tsplib")
    options.declared = tsplib_terms.declared(document, problem, options.source)
    depot = tsplib_terms.depot(document, options.source)
    return problem if depot is None else problem.with_route(depot)


def _problem(document: Document, source: str, name: str, metric: metrics.Metric) -> Problem:
    weights = _weight_type(document, source, metric)
    explicit = weights == "EXPLICIT" and metric == "tsplib"
    if document.fields.dimension:
        limits.require_cities(document.fields.dimension, f"{source}: DIMENSION", matrix=explicit)
    if explicit:
        return _explicit_problem(document, source, name)
    sections = document.sections
    section = sections.get("NODE_COORD_SECTION")
    if section is None and metric != "tsplib":
        section = sections.get("DISPLAY_DATA_SECTION")
    if section is None:
        needs = f"EDGE_WEIGHT_TYPE {weights}" if metric == "tsplib" else f"the metric {metric!r}"
        raise InputError(f"{source}: {needs} needs coordinates; there is no NODE_COORD_SECTION.")
    widths = (3,) if weights.endswith("3D") else (2,) if weights in _FORMULAS else (2, 3)
    points = _points(section, document.fields.dimension, widths if metric == "tsplib" else (2, 3))
    coordinates = points.coordinates
    if weights == "GEO" and metric == "haversine":
        coordinates = metrics.decimal_degrees(
            checks.coordinate_table(coordinates, "geo", points.place)
        )
    if weights == "EUC_2D" and metric == "tsplib" and "TIME_WINDOW_SECTION" in sections:
        metric = metrics.TRUNCATED
    return coordinate_problem(
        coordinates,
        metric,
        formula=_FORMULAS[weights] if metric == "tsplib" else None,
        name=name,
        ids=None if points.ids == list(range(1, len(points.ids) + 1)) else tuple(points.ids),
        fixed_edges=_fixed_edges(document, points.ids),
        place=points.place,
    )


def _weight_type(document: Document, source: str, metric: metrics.Metric) -> str:
    """EDGE_WEIGHT_TYPE, once the file is known to be a problem that we can solve."""
    kind, sections = document.fields.type or "TSP", document.sections
    if kind == "TOUR" or sections.keys() == {"TOUR_SECTION"}:
        raise InputError(f"{source} is a tour (TYPE: TOUR), not a problem.")
    if kind not in _TYPES:
        raise InputError(f"{source}: TYPE {kind} is not supported, only {', '.join(_TYPES)}.")
    if "EDGE_DATA_SECTION" in sections:
        raise InputError(
            f"{source}, line {sections['EDGE_DATA_SECTION'].line}: EDGE_DATA_SECTION is not "
            "supported. A matrix with inf describes missing edges."
        )
    has_matrix = "EDGE_WEIGHT_SECTION" in sections
    weights: str = document.fields.edge_weight_type or ("EXPLICIT" if has_matrix else "")
    if metric != "tsplib":
        return weights
    if not weights:
        raise InputError(
            f"{source}: EDGE_WEIGHT_TYPE is missing, so the distances are unknown. Add a line "
            "such as 'EDGE_WEIGHT_TYPE: EUC_2D', or choose with --metric."
        )
    if weights != "EXPLICIT" and weights not in _FORMULAS:
        known = suggest(weights, (name.lower() for name in (*_FORMULAS, "EXPLICIT")))
        refused = weights.startswith(("XRAY", "SPECIAL"))
        advice = "Give the distances as an EXPLICIT matrix, or use --metric." if refused else known
        raise InputError(f"{source}: EDGE_WEIGHT_TYPE {weights} is not supported. {advice}")
    if has_matrix != (weights == "EXPLICIT"):
        raise InputError(
            f"{source}: EDGE_WEIGHT_TYPE is {weights}, but there is "
            f"{'an' if has_matrix else 'no'} EDGE_WEIGHT_SECTION."
        )
    return weights


def _points(section: Section, dimension: int, widths: tuple[int, ...]) -> _Points:
    """The section's cities: by id if their ids run 1 to n, otherwise in the file's order."""
    lines = section.text.count("\n")
    limits.require_cities(lines // 2, section.source)
    limits.require_memory(2 * len(section.text) + 200 * lines, f"the cities of {section.source}")
    counts = np.fromiter(map(len, map(str.split, section.text.split("\n"))), dtype=np.int64)
    filled = np.flatnonzero(counts)
    values = section.numbers()
    if len(filled) and counts[filled[-1]] == 1 and values[-1] == -1:
        filled, values = filled[:-1], values[:-1]
    if len(filled) == 0:
        raise InputError(f"{section.source}, line {section.line}: {section.keyword} is empty.")

    def where(row: int) -> str:
        return f"{section.source}, line {section.line + filled[row]}"

    width = int(counts[filled[0]]) - 1
    width = width if width in widths else widths[0]
    wrong = np.flatnonzero(counts[filled] != width + 1)
    if len(wrong):
        raise InputError(
            f"{where(wrong[0])}: expected an id and {width} coordinates, as the EDGE_WEIGHT_TYPE "
            f"or the first line has it, but found {counts[filled[wrong[0]]]} numbers."
        )
    table = values.reshape(-1, width + 1)
    ids = table[:, 0]
    wrong = np.flatnonzero((ids != np.floor(ids)) | (np.abs(ids) >= 2**53))
    if len(wrong):
        raise InputError(f"{where(wrong[0])}: the id {ids[wrong[0]]:g} is not a whole number.")
    order = np.argsort(ids, kind="stable")
    repeats = order[1:][np.diff(ids[order]) == 0]
    if len(repeats):
        row = repeats.min()
        raise InputError(
            f"{where(row)}: the id {ids[row]:.0f} is repeated; each city needs its own."
        )
    if dimension and dimension != len(table):
        raise InputError(
            f"{section.source}: DIMENSION is {dimension}, but {section.keyword} holds "
            f"{len(table)} cities."
        )
    limits.require_cities(len(table), section.source)
    if ids.min() != 1 or ids.max() != len(ids):
        order = np.arange(len(ids))
    table = table[order]
    return _Points(
        table[:, 0].astype(np.int64).tolist(), table[:, 1:], lambda r, _: where(order[r])
    )


def _explicit_problem(document: Document, source: str, name: str) -> Problem:
    section = document.sections["EDGE_WEIGHT_SECTION"]
    layout = document.fields.edge_weight_format or "FULL_MATRIX"
    if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
        known = suggest(layout, (name.lower() for name in (*_TRIANGLES, "FULL_MATRIX")))
        raise InputError(f"{source}: EDGE_WEIGHT_FORMAT {layout} is not a matrix layout. {known}")
    values = section.numbers()
    cities = _matrix_size(document, source, layout, len(values))
    limits.require_cities(cities, source, matrix=True)
    limits.require_memory(20 * cities**2, f"the matrix in {source}")

    def place(row: int, column: int) -> str:
        indices = _unfold(np.arange(len(values), dtype=np.float64), cities, layout)
        return f"{section.where(int(indices[row, column]))} (row {row + 1}, column {column + 1})"

    sections = document.sections
    drawn = sections.get("DISPLAY_DATA_SECTION") or sections.get("NODE_COORD_SECTION")
    display = None
    if drawn is not None and drawn.text.strip():
        points = _points(drawn, cities, (2, 3))
        display = checks.coordinate_table(points.coordinates, "euclidean", points.place)[:, :2]
    problem = matrix_problem(
        _unfold(values, cities, layout),
        name=name,
        metric="tsplib",
        fixed_edges=_fixed_edges(document, list(range(1, cities + 1))),
        display=display,
        place=place,
    )
    if document.fields.type == "TSP" and not problem.symmetric:
        warn(f"{source}: TYPE is TSP, but the matrix is not symmetric. It is read as ATSP.")
    return problem


def _matrix_size(document: Document, source: str, layout: str, found: int) -> int:
    cities: int = document.fields.dimension
    if not cities:
        cities = math.isqrt(found)
        if layout != "FULL_MATRIX" or cities**2 != found or not found:
            raise InputError(f"{source}: DIMENSION is missing, so the matrix cannot be read.")
    needed = cities**2
    if layout in _TRIANGLES:
        needed = cities * (cities + (1 if _TRIANGLES[layout][1] else -1)) // 2
    if found != needed:
        missing = "" if document.fields.edge_weight_format else " EDGE_WEIGHT_FORMAT is missing."
        raise InputError(
            f"{source}: {layout} with DIMENSION {cities} needs {needed} weights, "
            f"but EDGE_WEIGHT_SECTION holds {found}.{missing}"
        )
    return cities


def _unfold(values: Floats, cities: int, layout: str) -> FloatTable:
    if layout == "FULL_MATRIX":
        return values.reshape(cities, cities)
    upper, diagonal = _TRIANGLES[layout]
    given = np.tri(cities, k=0 if diagonal else -1, dtype=bool)
    given = given.T if upper else given
    matrix = np.zeros((cities, cities))
    matrix[given] = values
    matrix.T[given] = values
    return matrix


def _fixed_edges(document: Document, ids: list[int]) -> list[tuple[int, int]]:
    section = document.sections.get("FIXED_EDGES_SECTION")
    if section is None:
        return []
    ends = section.numbers().tolist()
    while ends and ends[-1] == -1:
        ends.pop()
    positions = {id: position for position, id in enumerate(ids)}
    for index, id in enumerate(ends):
        if id not in positions:
            raise InputError(
                f"{section.where(index)}: a fixed edge names {id:g}, which is no city."
            )
    if len(ends) % 2:
        raise InputError(f"{section.where(len(ends) - 1)}: a fixed edge needs two cities.")
    return [(positions[a], positions[b]) for a, b in zip(ends[::2], ends[1::2], strict=True)]
