"""Write a tour in the format that a file's ending names."""

import contextlib
import os
from collections.abc import Callable
from pathlib import Path

from numpy.typing import ArrayLike

from formicary.core import disk
from formicary.core.arrays import Tour
from formicary.core.errors import InputError, suggest
from formicary.core.problem.metrics import plain_number
from formicary.core.problem.problem import Problem
from formicary.formats import solutions
from formicary.formats.writers import maps, stops


def check_output(path: disk.PathLike, problem: Problem) -> None:
    """Raise InputError now, before a run, if its tour could not be written to `path`."""
    suffix = Path(path).suffix.lower()
    if suffix not in _WRITERS:
        raise InputError(
            f"Cannot write {path}: the ending {suffix!r} names no format. "
            f"{suggest(suffix, _WRITERS)}"
        )
    if suffix in _MAPS and not problem.on_earth:
        raise InputError(
            f"Cannot write {path}: a map needs latitude and longitude, and {problem.name} is "
            "not measured on them. Use .csv or .tour, or --metric haversine."
        )
    if suffix == ".sol" and not solutions.has_depot(problem):
        raise InputError(f"Cannot write {path}: it holds round trips from a depot. Use .tour.")
    if suffix == ".xlsx" and problem.cities >= stops.MOST_ROWS:
        raise InputError(f"Cannot write {path}: a sheet holds {stops.MOST_ROWS:,} rows. Use .csv.")
    disk.check_writable(path)
    with contextlib.suppress(OSError):
        if problem.source is not None and os.path.samefile(path, problem.source):
            raise InputError(f"Cannot write {path}: that would replace the problem's own file.")


def write_tour(path: disk.PathLike, problem: Problem, tour: ArrayLike) -> None:
    """Write a tour of 0-based positions, in the format that the path's ending names."""
    check_output(path, problem)
    text = _WRITERS[Path(path).suffix.lower()](problem, problem.check_tour(tour))
    disk.write_atomically(path, text)


def _tsplib(problem: Problem, tour: Tour) -> str:
    name = " ".join(problem.name.replace(":", "-").split())
    route = ", open route" if problem.open else ""
    lines = [
        f"NAME : {name}.tour",
        f"COMMENT : Length {plain_number(problem.length(tour))} ({problem.metric}{route})",
        "TYPE : TOUR",
        f"DIMENSION : {len(tour)}",
        "TOUR_SECTION",
        *map(str, (tour + 1).tolist()),
        "-1",
        "EOF",
    ]
    return "\n".join(lines) + "\n"


_MAPS = {".geojson": maps.geojson, ".gpx": maps.gpx, ".kml": maps.kml}
_WRITERS: dict[str, Callable[[Problem, Tour], str | bytes]] = {
    ".tour": _tsplib,
    ".sol": solutions.write,
    ".csv": stops.as_csv,
    ".xlsx": stops.as_workbook,
    **_MAPS,
}
