"""The cities in visiting order, with the user's own columns, as a table."""

import csv
import io
import re

import numpy as np

from formicary.core.arrays import Tour
from formicary.core.problem.metrics import plain_number
from formicary.core.problem.problem import Problem
from formicary.formats import files, naming, numbers

MOST_ROWS = 2**20
NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")

_FIGURE = re.compile(rf"-?(?:0|[1-9][0-9]{{0,14}})(?:[.{numbers.SURE_POINT}][0-9]+)?(?:e-[0-9]+)?")

Columns = dict[str, list[object]]


class Figure(str):
    """A number of the user's, which keeps its spelling wherever a format allows."""

    def value(self) -> float:
        return plain_number(float(self))


def columns(problem: Problem, tour: Tour, *, coordinates: bool) -> Columns:
    """Ours come first, and keep their names."""
    cities = tour.tolist()
    table: Columns = {
        "order": list(range(1, len(cities) + 1)),
        "city": [city + 1 for city in cities],
    }
    ids: list[object] = [problem.ids[city] for city in cities]
    if ids != table["city"]:
        table["id"] = ids
    if problem.labels is not None:
        table["label"] = [problem.labels[city] for city in cities]
    if coordinates and problem.on_earth and problem.display is not None:
        table["latitude"], table["longitude"] = problem.display[tour, ::-1].T.tolist()
    elif coordinates and problem.coordinates is not None:
        table.update(zip("xyz", problem.coordinates[tour].T.tolist(), strict=False))
    onward = list(map(plain_number, problem.distances(tour, np.roll(tour, -1)).tolist()))
    table["distance_to_next"] = [*onward[:-1], None if problem.open else onward[-1]]
    schedule = problem.schedule(tour) or []
    for name in dict.fromkeys(name for row in schedule for name in row if name not in table):
        table[name] = [_plain(row.get(name)) for row in schedule]
    if problem.table is not None:
        padding, width = numbers.BORDER * len(problem.table.names), len(problem.table.names)
        rows = (
            (problem.table.rows[city] + padding).split(numbers.BORDER)[:width] for city in cities
        )
        for at, (name, *cells) in enumerate(zip(problem.table.names, *rows, strict=True), 1):
            _add(table, name or f"column {at}", list(map(_cell, cells)), keep_empty=bool(name))
    return table


def _plain(value: object) -> object:
    return plain_number(value) if isinstance(value, float) else value


def _cell(text: str) -> object:
    plain = naming.label(text)
    return Figure(plain) if _FIGURE.fullmatch(text) else plain


def _add(table: Columns, name: str, cells: list[object], *, keep_empty: bool) -> None:
    """Under another name if that one is taken, unless the column is there already."""
    while name in table:
        if all(map(_is_same, table[name], cells)):
            return
        name += " (input)"
    if keep_empty or any(cells):
        table[name] = cells


def _is_same(ours: object, theirs: object) -> bool:
    return str(ours) == theirs or (isinstance(theirs, Figure) and ours == float(theirs))


def as_csv(problem: Problem, tour: Tour) -> str:
    table, buffer = columns(problem, tour, coordinates=True), io.StringIO()
    writer = csv.writer(buffer)
    for row in (table, *zip(*table.values(), strict=True)):
        writer.writerow(files.spreadsheet_text(x) if type(x) is str else x for x in row)
    text = buffer.getvalue()
    # Excel takes a file for UTF-8 only if it is marked so.
    return text if text.isascii() else "\ufeff" + text


def as_workbook(problem: Problem, tour: Tour) -> bytes:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

    def cell(value: object) -> object:
        if type(value) is not str:
            return value.value() if isinstance(value, Figure) else value
        text = WriteOnlyCell(sheet, NOT_XML.sub("\ufffd", value))
        text.data_type = "s"  # never a formula
        return text if value else None

    table, buffer = columns(problem, tour, coordinates=True), io.BytesIO()
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("Tour")
    for row in (table, *zip(*table.values(), strict=True)):
        sheet.append(list(map(cell, row)))
    book.save(buffer)
    return buffer.getvalue()
