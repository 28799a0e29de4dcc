"""Numbers as people write them: decimal commas, grouped digits, degrees and minutes."""

import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from formicary.core.arrays import FloatTable
from formicary.core.errors import InputError
from formicary.core.problem.checks import Place

BORDER = "\0"
"""Joins the cells of a row. A row kept as one string takes a fraction of a list's memory."""

SURE_POINT = "\u066b"
"""The decimal mark of a workbook's numeric cells, which no convention for text may reinterpret."""

_MARKS = ".,"
_CHUNK = 2**18
_SPELLINGS = str.maketrans(
    {"−": "-", "–": "-", "∞": "inf", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'"}
    | {chr(code + 0xFEE0): chr(code) for code in range(33, 127)}  # full-width forms
)
_NUMBER = re.compile(
    rf"[-+]?(?:(?:\d+(?:[ '.,]\d{{3}}){{0,20}}(?:[.,{SURE_POINT}]\d*)?|[.,]\d+)(?:[ed][-+]?\d+)?"
    r"|inf|infinity)",
    re.IGNORECASE,
)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([ '.,])\d{3}(?:\1\d{3})*(?!\d|\1)")
_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEW])?\s?([-+])?{_PART}\s?(?:[°º]\s?(?:{_PART}\s?['′]\s?(?:{_PART}\s?(?:\"|″|'')\s?)?)?)?"
    r"([NSEW])?",
    re.IGNORECASE,
)


def is_number(cell: str) -> bool:
    """Whether the cell is a number under some convention. NaN is not."""
    return _NUMBER.fullmatch(_tidy(cell)) is not None


def is_angle(cell: str) -> bool:
    """Whether the cell reads as degrees, such as 48°51′24″N."""
    # N7 and 12E are as likely to be names.
    return any(mark in cell for mark in "°º.,") and _ANGLE.fullmatch(_tidy(cell)) is not None


def read_numbers(
    rows: Sequence[str],
    place: Place,
    *,
    decimal: str | None = None,
    doubt_points: bool = False,
    degrees: bool = False,
    advice: str = "",
) -> FloatTable:
    """The rows, all equally long, as an array.

    Args:
        decimal: The decimal mark. Without it the cells must show which they use.
        doubt_points: Whether 1.234 needs that proof too, as in a file with semicolons.
        degrees: Whether the columns are latitude and longitude.
        advice: Ends the message for a cell that is no number.
    """
    width = rows[0].count(BORDER) + 1
    if decimal is None:
        decimals = _MARKS if degrees else _decimal_marks(rows, place, doubt_points)
    else:
        decimals = decimal
    table = np.empty((len(rows), width))
    step = max(1, _CHUNK // width)
    for first in range(0, len(rows), step):
        text = BORDER.join(rows[first : first + step])
        values = table[first : first + step].reshape(-1)
        if _fill_quickly(values, text, decimals):
            continue
        for at, cell in enumerate(text.split(BORDER)):
            value = _number(cell, decimals)
            if value is None and degrees:
                value = _degrees(cell, "EW" if at % width else "NS")
            if value is None:
                shown = cell.replace(SURE_POINT, ".")
                fault = f"{shown!r:.60} is not a number" if cell else "the cell is empty"
                if is_number(cell):
                    fault += f" when the decimal mark is {decimals[:1] or '.'!r} (see --decimal)"
                raise InputError(f"{place(first + at // width, at % width)}: {fault}.{advice}")
            values[at] = value
    return table


def _fill_quickly(values: np.ndarray, text: str, decimals: str) -> bool:
    if "_" in text or any(mark in text for mark in _MARKS if mark not in decimals):
        return False
    try:
        values[:] = list(map(float, text.replace(",", ".").replace(SURE_POINT, ".").split(BORDER)))
    except ValueError:
        return False
    return True


def _tidy(cell: str) -> str:
    if not cell.isascii():
        cell = cell.translate(_SPELLINGS)
    # Two ways in which spreadsheets keep a number as text.
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell.removeprefix("'")


def _number(cell: str, decimals: str) -> float | None:
    text = _tidy(cell)
    if _NUMBER.fullmatch(text) is None:
        return math.nan if text.lower() == "nan" else None
    grouped = _GROUPED.match(text)
    if grouped and grouped[1] not in decimals:
        text = text.replace(grouped[1], "")
    if any(mark in text for mark in _MARKS if mark not in decimals):
        return None
    try:
        return float(text.lower().replace(",", ".").replace(SURE_POINT, ".").replace("d", "e"))
    except ValueError:
        return None


def _degrees(cell: str, sides: str) -> float | None:
    match = _ANGLE.fullmatch(_tidy(cell))
    if match is None:
        return None
    before, sign, *parts, after = match.groups("")
    side = (before + after).upper()
    whole, minutes, seconds = (float(part.replace(",", ".") or 0) for part in parts)
    if side not in ("", *sides) or (side and sign) or max(minutes, seconds) >= 60:
        return None
    value = whole + minutes / 60 + seconds / 3600
    return -value if sign == "-" or side == sides[1] else value


def _decimal_marks(rows: Sequence[str], place: Place, doubt_points: bool) -> str:
    """Which of the point and the comma mark decimals here; the other may group thousands."""
    present = [mark for mark in _MARKS if any(mark in row for row in rows)]
    if "," not in present and not doubt_points:
        return "."
    decimals = ""
    for mark in present:
        doubtful = None
        for row, column, cell in _cells_holding(rows, mark):
            if not _EITHER.fullmatch(cell):
                grouped = _GROUPED.match(cell)
                decimals += "" if grouped and grouped[1] == mark else mark
                break
            doubtful = doubtful or (row, column, cell)
        else:
            if doubtful:
                row, column, cell = doubtful
                raise InputError(
                    f"{place(row, column)}: {cell!r} is ambiguous: it could be "
                    f"{cell.replace(mark, '')} or a number with three decimals. "
                    "Name the decimal mark with --decimal point or --decimal comma."
                )
    return decimals


def _cells_holding(rows: Sequence[str], mark: str) -> Iterator[tuple[int, int, str]]:
    for at, row in enumerate(rows):
        if mark in row:
            for column, cell in enumerate(row.split(BORDER)):
                if mark in cell and is_number(cell):
                    yield at, column, _tidy(cell)
