"""A result in a few lines, for people. `--json` has the exact values."""

import math
from itertools import groupby
from typing import Any

from formicary.core.problem.problem import Problem
from formicary.core.solving.result import Result

_DIGITS = 6
_LONGEST_ROUTE = 200  # characters
_LONGEST_NAME = 30
_MOST_ROUTES, _LONGEST_SCHEDULE = 10, 40


def summary(problem: Problem, result: Result, output: str | None) -> str:
    chosen = result.settings["name"]
    kind = problem.metric + (f", {result.variant}" if result.variant else "")
    unit = None if problem.variant and problem.variant.has_rule("cost") else problem.unit
    rows = {
        "instance": f"{_printable(result.instance)} ({result.cities} cities, {kind})",
        "recipe": result.recipe + ("" if chosen == result.recipe else f" (chose {chosen})"),
        "seed": str(result.seed),
        "length": _amount(result.length, unit) + _duration(result.length, unit),
    }
    if result.best_known is not None and result.gap_percent is not None:
        best = _amount(result.best_known, problem.unit)
        rows["best known"] = f"{best} (gap {result.gap_percent:.2f}%)"
    if result.lower_bound is not None:
        bound = _amount(result.lower_bound, problem.unit)
        rows["lower bound"] = bound + _verdict(result.max_gap_percent)
    rows["stopped"] = (
        f"{result.stop_reason}, after {result.iterations} iterations, "
        f"{result.tours_built} tours and {result.seconds:.2f} s"
    )
    joint = " -> " if result.labels else " "
    routes = result.routes if result.routes and result.routes[1:] else [result.tour]
    whole = len(routes) <= _MOST_ROUTES
    for number, stops in enumerate(routes[:_MOST_ROUTES], 1):
        key = f"route {number}" if routes[1:] else "route"
        rows[key], all_stops = _route([_name(problem, city) for city in stops], joint)
        whole &= all_stops
    if len(routes) > _MOST_ROUTES:
        rows["and"] = f"{len(routes) - _MOST_ROUTES} more routes"
    timed = [row for row in result.schedule or () if "arrival" in row]
    whole &= len(timed) <= _LONGEST_SCHEDULE
    if result.walk and len(result.walk) > len(result.tour) + (not problem.open):
        rows["walk"], all_nodes = _route(list(map(str, result.walk)), joint)
        whole &= all_nodes
    if output:
        rows["written to"] = _printable(output)
    elif not whole:
        rows["in full"] = "add --output route.csv, or --json"
    lines = [f"{name:<12}{text}" for name, text in rows.items()]
    if 0 < len(timed) <= _LONGEST_SCHEDULE:
        lines += ["", _timetable(problem, timed)]
    return "\n".join(lines)


def _name(problem: Problem, city: int) -> str:
    return (problem.labels and problem.labels[city]) or str(problem.ids[city])


def _timetable(problem: Problem, schedule: list[dict[str, Any]]) -> str:
    """As it is driven: the depot's arrival closes each route."""
    from tabulate import tabulate

    rows = []
    for first, *others in (list(group) for _, group in groupby(schedule, lambda r: r.get("route"))):
        if "departure" in first and first["city"] == problem.start:
            others.append({key: first.get(key) for key in ("city", "route", "arrival")})
            first = {**first, "arrival": None, "wait": None}
        rows += [{**row, "city": _name(problem, row["city"])} for row in (first, *others)]
    cells = [
        {
            key: _amount(x, None)
            if isinstance(x, float)
            else _printable("" if x is None else str(x))
            for key, x in row.items()
        }
        for row in rows
    ]
    return str(tabulate(cells, "keys", disable_numparse=True))


def _amount(value: float, unit: str | None) -> str:
    """A whole number in full; any other to six digits, but all of those before the point."""
    if float(value).is_integer() and abs(value) < 2**63:
        text = str(int(value))
    else:
        text = (
            f"{value:.0f}" if 10 ** (_DIGITS - 1) <= abs(value) < 1e15 else f"{value:.{_DIGITS}g}"
        )
    return f"{text} {unit}" if unit else text


def _duration(value: float, unit: str | None) -> str:
    if unit != "s" or value < 120:
        return ""
    hours, minutes = divmod(round(value / 60), 60)
    return f" ({hours} h {minutes} min)" if hours else f" ({minutes} min)"


def _route(names: list[str], joint: str) -> tuple[str, bool]:
    """The route, or its two ends; and whether it is whole."""
    if len(names) <= _LONGEST_ROUTE and len(joint.join(names)) <= _LONGEST_ROUTE:
        return joint.join(map(_printable, names)), True
    short = [n if len(n) <= _LONGEST_NAME else f"{n[: _LONGEST_NAME - 3]}..." for n in names]
    shown = short if len(names) < 6 else [*short[:3], f"({len(names) - 4} more)", short[-1]]
    return joint.join(map(_printable, shown)), False


def _verdict(most: float | None) -> str:
    if not most:
        return "" if most is None else " (the tour is optimal)"
    digits = max(2, 1 - math.floor(math.log10(most)))
    return f" (at most {math.ceil(most * 10**digits) / 10**digits:.{digits}f}% above the optimum)"


def _printable(label: str) -> str:
    """A label cannot move the cursor or break the line."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in label)
