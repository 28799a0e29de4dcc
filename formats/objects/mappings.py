"""Tell what a dict holds: named places, columns, edges, or parts of which one is the problem."""

import contextlib
import numbers
import re
from collections.abc import Callable, Mapping, Sized
from dataclasses import replace
from typing import Any

import numpy as np

from formicary.core.errors import InputError
from formicary.core.problem import columns, limits
from formicary.core.problem.problem import Problem
from formicary.formats.objects import geojson, replies
from formicary.formats.objects.arrays import array_problem
from formicary.formats.objects.records import records_problem
from formicary.formats.options import ReadOptions, position
from formicary.formats.tables import edges, sheets
from formicary.formats.tables.finding import read_rows

_COSTS = re.compile(r"matri[xc]|dist|duration|^(?:travel_?)?times?$|^costs?$|^weights?$", re.I)
_LABELS = ("labels", "names", "addresses", "cities", "locations")
_CONSTRAINTS = ("demands", "vehicle_capacities", "time_windows", "pickups_deliveries")

Read = Callable[[Any, ReadOptions], Problem]


def mapping_problem(data: Mapping[Any, Any], options: ReadOptions, read: Read) -> Problem:
    """`read` makes a problem of any value inside it."""
    replies.refuse_failure(data, options.source)
    values = list(data.values())
    if geojson.is_geojson(data):
        return geojson.geojson_problem(data, options)
    if replies.is_distance_matrix(data):
        return replies.distance_matrix(data, options)
    if "sources_to_targets" in data:
        return replies.valhalla(data, options)
    if data.keys() - {"index"} == {"columns", "data"}:  # pandas' "split"
        rows = (
            [at, *row]
            for at, row in zip(
                data.get("index") or range(len(data["data"])), data["data"], strict=True
            )
        )
        header = ["", *map(str, data["columns"])]
        return read_rows(header, sheets.from_values(rows, options.source), options)
    if (
        data
        and all(isinstance(key, tuple) and len(key) == 2 for key in data)
        and _depth(values[0]) == 0
    ):
        return records_problem([_edge(a, b, cost) for (a, b), cost in data.items()], options)
    if len(data) > 1 and all(isinstance(value, Mapping) and _is_flat(value) for value in values):
        return records_problem(_nested_records(data), options)
    condensed = len(data) == 1 and _COSTS.search(str(next(iter(data))))
    if {_depth(v) for v in values} == {1} and len(set(map(len, values))) == 1 and not condensed:
        return _from_lists(data, options)
    return _from_parts(data, options, read)


def _depth(value: Any) -> int:
    """How many lists or axes deep its first item lies."""
    if isinstance(value, list | tuple):
        return 1 + (
            _depth(value[0]) if value and not isinstance(value[0], Mapping) else bool(value)
        )
    return int(getattr(value, "ndim", 0))


def _is_flat(record: Mapping[Any, Any]) -> bool:
    return all(_is_flat(v) if isinstance(v, Mapping) else _depth(v) < 2 for v in record.values())


def _edge(tail: object, head: object, cost: Any) -> dict[Any, Any]:
    return {"from": tail, "to": head, **(cost if isinstance(cost, Mapping) else {"cost": cost})}


def _names_columns(keys: list[str]) -> bool:
    return columns.names_axes(keys) or bool(edges.named_ends(keys))


def _nested_records(data: Mapping[Any, Any]) -> list[dict[Any, Any]]:
    inner = dict.fromkeys(key for value in data.values() for key in value)
    if inner and 2 * len(inner.keys() & data.keys()) >= len(inner):
        return [_edge(a, b, cost) for a, row in data.items() for b, cost in row.items()]
    if _names_columns(list(map(str, data))) and not _names_columns(list(map(str, inner))):
        data = {row: {name: column.get(row) for name, column in data.items()} for row in inner}
    key = "index" if all(str(name).isdecimal() for name in data) else "label"
    return [{key: name, **record} for name, record in data.items()]


def _from_lists(data: Mapping[Any, Any], options: ReadOptions) -> Problem:
    """A list for each column, or for each place."""
    names, lists = (
        list(map(str, data)),
        [np.asarray(each, object).tolist() for each in data.values()],
    )
    for name, values in zip(names, lists, strict=True):
        if len(data) > len(values) + 3 and not all(isinstance(v, numbers.Real) for v in values):
            raise InputError(f"{options.source}: {name!r} is {values!r:.60}, which is not a point.")
    numeric = all(isinstance(value, numbers.Real) for values in lists for value in values)
    known = sum(map(len, columns.axis_columns(names).values())) + len(columns.id_columns(names))
    # Places may be called X and Y too.
    if not numeric or (_names_columns(names) and (len(lists[0]) > 3 or known == len(names))):
        return read_rows(
            names, sheets.from_values(zip(*lists, strict=True), options.source), options
        )
    return array_problem(np.array(lists, float), options, names)


def _from_parts(data: Mapping[Any, Any], options: ReadOptions, read: Read) -> Problem:
    _refuse_constraints(data, options.source)
    parts = {str(key): value for key, value in data.items() if _may_be_problem(str(key), value)}
    if not parts:
        keys = ", ".join(map(repr, list(data)[:10])) or "none"
        raise InputError(
            f"{options.source} holds no matrix, no places and no edges (its keys: {keys}). "
            "Named points need the same number of coordinates each."
        )
    costs = [name for name, value in parts.items() if _is_costs(name, value)]
    if (
        options.sheet is None
        and options.cost is not None
        and position(options.cost, list(parts)) is not None
    ):
        name = list(parts)[options.choose("cost", list(parts), "parts")]
    elif options.sheet is None and costs:
        name = costs[options.choose("cost", costs, "costs")]
    elif len(parts) == 1 and options.sheet not in parts:
        [name] = parts  # `sheet` may be meant for what it holds
    else:
        name = list(parts)[options.choose("sheet", list(parts), "parts")]
    part = parts[name]
    if (
        name in costs
        and _depth(part) == 2
        and options.layout != "coordinates"
        and len({len(row) for row in part}) == 1
    ):
        problem = replies.located(part, data, replies.unit_of(name, data), options)
    else:
        problem = read(part, options)
    return _with_route(_with_labels(problem, data), data)


def _may_be_problem(name: str, value: Any, depth: int = 0) -> bool:
    if depth > limits.MAX_DEPTH:
        raise RecursionError
    if not isinstance(value, Mapping):
        return _depth(value) > 1 or (
            _depth(value) == 1 and len(value) > 2 and "matrix" in name.lower()
        )
    if name in ("schema", "metadata") or not value:
        return False
    inner = value.values()
    if len(value) > 1 and all(_depth(each) == 1 or isinstance(each, Mapping) for each in inner):
        return True
    return any(_may_be_problem(str(key), each, depth + 1) for key, each in value.items())


def _is_costs(name: str, value: Any) -> bool:
    if isinstance(value, Mapping) or hasattr(value, "tocoo") or _depth(value) != 2:
        return False
    if not isinstance(value[0] if len(value) else None, list | tuple | np.ndarray):
        return False
    return bool(_COSTS.search(name)) or len(value) == len(value[0]) > 3


def _refuse_constraints(data: Mapping[Any, Any], source: str) -> None:
    vehicles = data.get("num_vehicles", 1)
    found = [key for key in _CONSTRAINTS if isinstance(data.get(key), Sized) and len(data[key])]
    if found or np.any(vehicles != 1):
        what = ", ".join(found) or f"num_vehicles = {vehicles}"
        raise InputError(
            f"{source} has {what}, which this form does not support. Use a table or a VRPLIB "
            "file, or give load the matrix and a variant."
        )


def _with_labels(problem: Problem, data: Mapping[Any, Any]) -> Problem:
    for names in (data[key] for key in _LABELS if key in data and problem.labels is None):
        fits = _depth(names) == 1 and len(names) == problem.cities
        if fits and all(isinstance(name, str) for name in names):
            return replace(problem, labels=tuple(map(str, names)))
    return problem


def _with_route(problem: Problem, data: Mapping[Any, Any]) -> Problem:
    """OR-Tools' `depot`, or its `starts` and `ends`."""
    ends: list[Any] = [data.get("starts", data.get("depot")), data.get("ends")]
    for at, city in enumerate(ends):
        with contextlib.suppress(TypeError, ValueError):
            [ends[at]] = np.ravel(city).tolist()
    return problem if ends == [None, None] else problem.with_route(*ends)
