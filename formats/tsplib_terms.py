"""What VRPLIB and GTSPLIB add to a TSPLIB file: a fleet, demands, time windows or groups."""

from typing import Any

import numpy as np

from formicary.core.errors import InputError
from formicary.core.problem.problem import Problem
from formicary.formats import numbers, tsplib_text
from formicary.formats.options import Declared
from formicary.formats.tsplib_text import Document, Section

FLEETS = ("CVRP", "ACVRP", "VRP", "VRPTW", "CVRPTW", "TSPTW")
GROUPED = ("GTSP", "AGTSP")
_LIMITS = ("DISTANCE", "VEHICLES_MAX_DISTANCE", "VEHICLES_MAX_DURATION")
_AMOUNTS = ("CAPACITY", "VEHICLES", "SERVICE_TIME")
_WIDTHS = {"DEMAND_SECTION": 1, "TIME_WINDOW_SECTION": 2, "SERVICE_TIME_SECTION": 1}
_REMARKS = ("AUTHOR", "SOURCE", "DATE", "NOTE", "BEST_KNOWN", "BKS", "OPTIMUM", "OPTIMAL_VALUE")


def depot(document: Document, source: str) -> str | None:
    """Its id."""
    section = document.sections.get("DEPOT_SECTION")
    depots = [id for id in section.numbers() if id != -1] if section else []
    if len(depots) > 1:
        raise InputError(
            f"{source}: DEPOT_SECTION lists {len(depots)} depots, and several are not supported."
        )
    return f"{depots[0]:.18g}" if depots else None


def declared(document: Document, problem: Problem, source: str) -> Declared | None:
    """Anything else that could bind a tour is refused."""
    kind, sections, others = document.fields.type, document.sections, document.others
    for keyword in others.keys() & _LIMITS:
        raise InputError(f"{source}: the limit {keyword} is not supported.")
    fleet = sections.keys() & _WIDTHS or kind in FLEETS or "VEHICLES" in others
    if kind in GROUPED or "GTSP_SET_SECTION" in sections:
        if fleet:
            raise InputError(f"{source}: GTSP_SET_SECTION is not supported together with a fleet.")
        found = Declared("generalised", {"groups": _groups(document, problem, source)})
    elif fleet:
        found = _routing(document, problem, source)
    else:
        return None
    known = (*tsplib_text.KNOWN, *_REMARKS, *(_AMOUNTS if fleet else ["GTSP_SETS"]))
    for keyword in (each for each in others if found.binding and each not in known):
        raise InputError(
            f"{source}: {keyword} is not supported. If it is only a remark, begin its line with #."
        )
    return found


def _routing(document: Document, problem: Problem, source: str) -> Declared:
    from vrplib.parse import parse_vrplib

    kind, sections, others = document.fields.type or "", document.sections, document.others
    needed = "TIME_WINDOW_SECTION" if kind.endswith("TW") else "DEMAND_SECTION"
    if kind in FLEETS and needed not in sections and (kind[-1] == "W" or "VEHICLES" not in others):
        raise InputError(f"{source}: TYPE {kind} needs a {needed}.")
    if "SERVICE_TIME" in others and "SERVICE_TIME_SECTION" in sections:
        raise InputError(f"{source} has both SERVICE_TIME and SERVICE_TIME_SECTION. Keep one.")
    # vrplib drops the ids and trusts the layout, so it gets rows that are checked and in order.
    lines = [f"{key}: {_amount(others[key], key, source)}" for key in _AMOUNTS if key in others]
    for keyword in (each for each in _WIDTHS if each in sections):
        lines += [keyword, *_rows(sections[keyword], problem)]
    data: dict[str, Any] = parse_vrplib("\n".join(lines), compute_edge_weights=False)
    demands, windows = data.get("demand"), data.get("time_window")
    options = {
        "demands": demands,
        "capacity": None if demands is None else data.get("capacity"),
        "vehicles": data.get("vehicles", 1 if kind == "TSPTW" else None),
        "opens": None if windows is None else windows[:, 0],
        "closes": None if windows is None else windows[:, 1],
        "service": data.get("service_time"),
    }
    fits = demands is None or 0 <= demands.min() <= demands.sum() <= data.get("capacity", -1)
    return Declared(
        "routing", options, windows is not None or not fits or data.get("vehicles", 1) != 1
    )


def _amount(text: str, keyword: str, source: str) -> float:
    if len(text.split()) > 1 and not numbers.is_number(text):
        raise InputError(f"{source}: {keyword} is {text!r:.60}, and only one number is supported.")
    return float(numbers.read_numbers([text], lambda *_: f"{source}: {keyword}")[0, 0])


def _rows(section: Section, problem: Problem) -> list[str]:
    """One for each city, in the problem's order."""
    width, values = _WIDTHS[section.keyword] + 1, iter(section.numbers().tolist())
    rows: dict[int | str, str | None] = dict.fromkeys(problem.ids)
    for line, words in section.rows():
        row: list[Any] = [next(values) for _ in words]
        where = f"{section.source}, line {line}"
        if row == [-1]:
            continue
        if len(row) != width:
            raise InputError(
                f"{where}: a row of {section.keyword} is an id and {width - 1} "
                f"{'number' if width == 2 else 'numbers'}; one of {len(row)} is not supported."
            )
        if rows.get(row[0], "") is not None:
            fault = "is repeated" if row[0] in rows else "is no city"
            raise InputError(f"{where}: the id {row[0]:g} in {section.keyword} {fault}.")
        if np.isnan(row).any():
            raise InputError(f"{where}: {section.keyword} cannot hold NaN.")
        rows[row[0]] = " ".join(map(repr, row))
    for id in (id for id, row in rows.items() if row is None):
        raise InputError(f"{section.source}: {section.keyword} has no row for city {id}.")
    return [row for row in rows.values() if row]


def _groups(document: Document, problem: Problem, source: str) -> list[int]:
    """Each set is its number, its cities and -1."""
    section = document.sections.get("GTSP_SET_SECTION")
    if section is None:
        raise InputError(f"{source}: TYPE {document.fields.type} needs a GTSP_SET_SECTION.")
    groups: dict[Any, int | None] = dict.fromkeys(problem.ids)
    group, sizes = None, dict[int, int]()
    for index, value in enumerate(section.numbers().tolist()):
        if value == -1:
            group = None
        elif group is None:
            if not value.is_integer() or value in sizes:
                raise InputError(f"{section.where(index)}: {value:g} cannot number another set.")
            sizes[group := int(value)] = 0
        elif groups.get(value, 0) is None:
            groups[value], sizes[group] = group, sizes[group] + 1
        else:
            fault = "is in two sets, which is not supported" if value in groups else "is no city"
            raise InputError(f"{section.where(index)}: {value:g} {fault}.")
    for id in (id for id, group in groups.items() if group is None):
        raise InputError(f"{source}: city {id} is in no set of GTSP_SET_SECTION.")
    for group in (group for group, size in sizes.items() if not size):
        raise InputError(f"{source}: set {group} is empty, so no tour can visit it.")
    stated = document.others.get("GTSP_SETS")
    if stated is not None and _amount(stated, "GTSP_SETS", source) != len(sizes):
        raise InputError(f"{source}: GTSP_SETS is {stated}, but there are {len(sizes)} sets.")
    return [group for group in groups.values() if group is not None]
