"""η, and candidate lists, from an array that the user brings: as a rule, a model's output."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from formicary import Candidates, Component, Geometry, Graph, Heuristic, Run, SettingError, option
from formicary.kit import FloatTable, IntTable


def _checked(values: Any) -> Any:
    """A read-only square array; or for a sparse one, its size, its sorted edges and their heat."""
    try:
        if hasattr(values, "tocsr"):
            values = _from_sparse(values)
        if not isinstance(values, dict):
            values = heat = _read_only(values, np.float64)
            _require_square(heat.shape)
            if not np.isfinite(heat.diagonal()).all():  # such as that of 1/d; no ant takes it
                values = heat = _read_only(
                    np.where(np.eye(len(heat), dtype=bool), 0, heat), np.float64
                )
        else:
            edges, heat = (
                _read_only(values["edges"], np.int64),
                _read_only(values["heat"], np.float64),
            )
            if edges.shape != (heat.size,) or (np.diff(edges) <= 0).any():
                raise ValueError("it lacks one heat for each of its edges, in rising order")
            values = {"cities": int(values["cities"]), "edges": edges, "heat": heat}
    except (KeyError, RuntimeError, TypeError, ValueError) as error:
        raise SettingError(f"heat-map.values must be an n × n array of numbers: {error}") from None
    if len(bad := heat[~(np.isfinite(heat) & (heat >= 0))]):
        raise SettingError(f"heat-map.values must be finite and not negative, not {bad[0]}.")
    return values


def _from_sparse(matrix: Any) -> dict[str, Any]:
    _require_square(matrix.shape)
    rows = matrix.tocsr(copy=True)
    rows.sum_duplicates()
    size = rows.shape[0]
    edges = np.repeat(np.arange(size), np.diff(rows.indptr)) * size + rows.indices
    return {"cities": size, "edges": edges, "heat": rows.data}


def _require_square(shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ValueError(f"it has the shape {shape}")


def _read_only(values: Any, dtype: type) -> NDArray[Any]:
    array: NDArray[Any] = np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"it holds {array.dtype}")
    if array.flags.writeable or array.dtype != dtype:  # the user may go on changing theirs
        array = array.astype(dtype)
        array.flags.writeable = False
    return array


def _heat(values: Any, numbers: NDArray[Any], lists: IntTable, rows: slice) -> FloatTable:
    """From some cities to those in their `lists`. The map goes by the user's `numbers`."""
    size = values["cities"] if isinstance(values, dict) else len(values)
    if size != len(numbers):
        raise SettingError(f"heat-map.values is for {size} cities; the problem has {len(numbers)}.")
    wanted = numbers[rows, None].astype(np.int64) * size + numbers[lists]
    if not isinstance(values, dict):
        return np.take(values, wanted)  # type: ignore[no-any-return]
    edges, heat = np.append(values["edges"], size * size), np.append(values["heat"], 0.0)
    places = np.searchsorted(edges, wanted)
    return np.where(edges[places] == wanted, heat[places], 0.0)


class _Map(Component):
    values: Any = option(
        help="n × n, dense or sparse: how promising the edge from row to column is"
    )

    def __post_init__(self) -> None:
        self.values = _checked(self.values)


class HeatMap(_Map, Heuristic):
    """η is read from an n × n array, such as a neural network's output.

    Only its ratios within a row matter. An edge of heat 0, or one that a sparse array lacks, is
    all but never chosen. After Ye et al.'s DeepACO.
    """

    name = "heat-map"

    def values(self, graph: Graph) -> FloatTable:  # type: ignore[misc]  # also its option's name
        real, skipped = len(graph.numbers), int(graph.link >= 0)
        heat = np.ones(graph.candidates.shape)
        lists = graph.candidates[:real, skipped:]
        heat[:real, skipped:] = _heat(self.options()["values"], graph.numbers, lists, slice(None))
        if skipped:  # an open route may end anywhere
            heat[:real, 0] = heat[:real, 1:].max(axis=1)
        return heat


class Hottest(Candidates):
    """Each city's hottest edges in a heat map; the nearest among equals, and where too few are.

    Without `values` it takes those of the solver's `heat-map` heuristic.
    """

    name = "heat-map"

    values: Any | None = option(None, help="as for the heuristic; none for the heuristic's own")
    count: int = option(20, low=1, help="candidates for each city")

    def __post_init__(self) -> None:
        self.values = None if self.values is None else _checked(self.values)

    def start(self, run: Run) -> None:
        if self.values is None:
            if not isinstance(heuristic := getattr(run.solver, "heuristic", None), HeatMap):
                raise SettingError(
                    "The candidates 'heat-map' need `values`, or the heuristic 'heat-map'."
                )
            self.values = heuristic.options()["values"]

    def choose(self, geometry: Geometry) -> IntTable:
        size, count = geometry.cities, min(self.count, geometry.cities - 1)
        cities, lists = np.arange(size, dtype=np.int32), np.empty((size, count), np.int32)
        if isinstance(self.values, dict) and self.values["cities"] == size:
            return self._among_stored(geometry, count)
        for rows in geometry.slices(50 * size):
            others = (cities[rows, None] + cities[1:]) % size
            heat = _heat(self.values, geometry.numbers, others, rows)
            order = np.lexsort((geometry.between(cities[rows, None], others), -heat))
            lists[rows] = np.take_along_axis(others, order[:, :count], axis=1)
        return lists

    def _among_stored(self, geometry: Geometry, count: int) -> IntTable:
        """Ranks only the stored edges and the nearest ones, so it takes no n² of time."""
        values: Any = self.values
        size, places = geometry.cities, np.argsort(geometry.numbers)
        tails, heads = (places[ends] for ends in np.divmod(values["edges"], size))
        nearest = np.arange(size)[:, None] * size + geometry.nearest(count)
        edges = np.append((tails * size + heads)[tails != heads], nearest)
        heat = np.append(values["heat"][tails != heads], np.zeros(nearest.size))
        edges, first = np.unique(edges, return_index=True)
        tails, heads = np.divmod(edges, size)
        ranked = heads[np.lexsort((geometry.between(tails, heads), -heat[first], tails))]
        starts = np.searchsorted(tails, np.arange(size))
        lists: IntTable = ranked[starts[:, None] + np.arange(count)].astype(np.int32)
        return lists
