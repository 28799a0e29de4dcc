"""Read a tour: TSPLIB's or VRPLIB's format, the tables and maps we write, JSON, or a plain list."""

import csv
import json
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

from formicary.core import disk
from formicary.core.arrays import Tour
from formicary.core.errors import InputError
from formicary.core.problem import columns, validity
from formicary.core.problem.checks import warn
from formicary.core.problem.problem import Problem
from formicary.formats import files, solutions, tsplib_text
from formicary.formats.input_file import InputFile
from formicary.formats.objects import geojson
from formicary.formats.readers.gpx import Gpx
from formicary.formats.readers.kml import Kml
from formicary.formats.readers.workbook import Workbook

_WHOLE = re.compile(r"[-+]?[0-9]{1,18}(?:\.0*)?|[0-9]\.[0-9]+e\+0[0-9]")


def read_tour(path: disk.PathLike, problem: Problem) -> Tour:
    """The tour in a file, as 0-based positions, checked against `problem`."""
    file, source, text, rows = InputFile(path), str(path), "", []
    maps = [reader for reader in (Gpx(), Kml()) if reader.recognises(file)]
    if Workbook().recognises(file):
        sheet = Workbook().read(file)
        rows = [sheet.cells(row) for row in range(len(sheet))]
    elif not maps:
        text = file.text
    listed = _tsplib_cities(text, source, problem) if tsplib_text.is_tsplib(text) else None
    try:
        if listed is not None:
            tour = _from_numbers(listed, problem, plain=False)
        elif solutions.is_solution(text):
            tour = solutions.read(text, problem, source)
        elif maps:
            tour = _from_map(maps[0].read(file), problem)
        elif re.match(r'\s*(\{\s*"|\[\s*[-\d"\]])', text):
            tour = _from_json(text, problem)
        else:
            tour = _from_rows(rows or _rows(text, problem), problem)
        one_more = len(tour) > 1 if problem.variant else len(tour) == problem.cities + 1
        if one_more and tour[0] == tour[-1] and not problem.open:
            tour.pop()
        return problem.check_tour(tour)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    except RecursionError:
        raise InputError(f"{source} is nested too deeply.") from None


def _tsplib_cities(text: str, source: str, problem: Problem) -> list[int]:
    document = tsplib_text.parse(text, source)
    section = document.sections.get("TOUR_SECTION")
    if section is None:
        raise InputError(f"{source} has no TOUR_SECTION, so it is not a tour.")
    if document.fields.dimension not in (0, problem.cities) and not problem.variant:
        raise InputError(
            f"{source}: DIMENSION is {document.fields.dimension}, "
            f"but {problem.name} has {problem.cities} cities."
        )
    values = section.numbers().tolist()
    for index, value in enumerate(values):
        if not value.is_integer():
            raise InputError(f"{section.where(index)}: {value:g} is not a city's number.")
    cities = list(map(int, values))
    end = cities.index(-1) if -1 in cities else len(cities)
    if set(cities[end:]) - {-1}:
        warn(f"{source} holds several tours; the first is read.")
    return cities[:end]


def _from_map(data: Any, problem: Problem) -> list[int]:
    """By the numbers that we wrote; or by name, in the order listed."""
    stops, _ = geojson.stops(data, "the map")
    if not all("order" in stop and "city" in stop for stop in stops):
        return _from_words([str(stop.get("name", "")) for stop in stops], problem, by_name=True)
    stops.sort(key=lambda stop: _whole(str(stop["order"])))
    return _from_numbers([_whole(str(stop["city"])) for stop in stops], problem, plain=False)


def _from_json(text: str, problem: Problem) -> list[int]:
    try:
        data = json.loads(text)
        if isinstance(data, list):
            return _from_words([str(city) for city in data], problem)
        if "features" in data:
            return _from_map(data, problem)
        if "tour" not in data and "routes" in data:
            data["tour"] = [c for route in data["routes"] for c in (problem.start or 0, *route)]
        cities = [_whole(str(city)) for city in data["tour"]]
        from_zero = problem.variant or sorted(cities) == list(range(problem.cities))
        return cities if from_zero else _from_numbers(cities, problem, plain=False)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(
            "Expected a JSON list of cities, an object with a 'tour', or GeoJSON as --output "
            f"writes it ({type(error).__name__}: {error})."
        ) from None


def _rows(text: str, problem: Problem) -> list[list[str]]:
    """A line that is a whole label stays one cell, whatever it holds."""
    known = set(problem.labels or ())
    lines = [line.strip() for line in text.split("\n")]
    lines = [line for line in lines if line in known or not line.startswith("#")]
    if all(line in known for line in lines if line):
        return [[line] for line in lines if line]
    joined = re.sub(r"\s*(?:->|→)\s*", "\t", "\n".join(lines)) if '"' not in text else text
    first = joined.strip().partition("\n")[0]
    separator = next((separator for separator in "\t;," if separator in first), None)
    if separator is None:
        words = [[line] if line in known else line.split() for line in lines if line]
        if problem.labels is None or _all_whole(words) or known.issuperset(chain(*words)):
            return words
        return [[line] for line in lines if line]
    try:
        source = joined if "\n" not in joined.strip() else text
        rows = list(csv.reader(source.splitlines(keepends=True), delimiter=separator))
    except csv.Error as error:
        raise InputError(f"Cannot split it into cells: {error}.") from None
    return [[cell.strip() for cell in row] for row in rows if any(row)]


def _from_rows(rows: list[list[str]], problem: Problem) -> list[int]:
    header = [" ".join(columns.words(cell)) for cell in rows[0][:100]] if rows else []
    known = {*(problem.labels or ()), *map(str, problem.ids)}
    if "label" in header and problem.labels and len(set(problem.labels)) == problem.cities:
        # Labels still hold when the problem's rows have been sorted since.
        labels = [files.plain_text(x) for row in rows[1:] for x in row[header.index("label") :][:1]]
        if sorted(labels) == sorted(problem.labels):
            positions = {label: at for at, label in enumerate(problem.labels)}
            return [positions[label] for label in labels]
    for name in ("city", "id", "label", "name", "tour"):
        if name in header and len(rows) > 1 and rows[0][header.index(name)] not in known:
            column = header.index(name)
            cells = [row[column] if column < len(row) else "" for row in rows[1:]]
            if name == "city" and _all_whole([cells]):
                return _from_numbers(list(map(_whole, cells)), problem, plain="order" not in header)
            if name == "id":
                problem = replace(problem, labels=None)
            return _from_words(cells, problem, by_name=name != "tour")
    return _from_words([cell for row in rows for cell in row if cell], problem)


def _from_words(words: Sequence[str], problem: Problem, *, by_name: bool = False) -> list[int]:
    words = [files.plain_text(word) for word in words]
    if words and words[-1].upper() == "EOF":
        words.pop()
    if not by_name and _all_whole([words]):
        cities = list(map(_whole, words))
        while cities and cities[-1] == -1:
            cities.pop()
        if len(cities) == problem.cities + 1 and cities[0] == problem.cities > max(cities[1:]):
            del cities[0]  # Concorde writes the count first, then 0-based positions
        if set(cities) <= {*range(problem.cities + 1)} or not set(words) <= {
            *(problem.labels or ())
        }:
            return _from_numbers(cities, problem, plain=True)
    positions: dict[str, int | None] = {str(id): at for at, id in enumerate(problem.ids)}
    labelled: dict[str, int | None] = {}
    for at, label in enumerate(problem.labels or ()):
        labelled[label] = None if label in labelled else at
    positions |= labelled
    found = (positions.get(word) for word in words)
    return [
        validity.find_city(problem, word, "tour's entry") if at is None else at
        for word, at in zip(words, found, strict=True)
    ]


def _from_numbers(cities: list[int], problem: Problem, *, plain: bool) -> list[int]:
    """Numbers count from 1. Only a full set that cannot do so is read as ids, or as from 0."""
    present, count = set(cities), problem.cities
    if present == set(range(1, count + 1)):
        if plain and present == set(problem.ids) and list(problem.ids) != sorted(present):
            warn("The tour's numbers are read as rows, not ids. For ids, head the list with 'id'.")
    elif present == set(problem.ids):
        positions = {id: at for at, id in enumerate(problem.ids)}
        return [positions[city] for city in cities]
    elif present == set(range(count)):
        return cities
    for city in cities:
        if not 1 <= city <= count:
            raise InputError(
                f"The tour's {len(cities)} entries include city {city}, but {problem.name} has "
                f"cities 1 to {count}."
            )
    return [city - 1 for city in cities]


def _all_whole(rows: Sequence[Sequence[str]]) -> bool:
    return all(_WHOLE.fullmatch(word) and float(word).is_integer() for row in rows for word in row)


def _whole(word: str) -> int:
    if not _all_whole([[word]]):
        raise InputError(f"{word!r:.60} is not a city's number.")
    return int(word) if word.isdecimal() else int(float(word))
