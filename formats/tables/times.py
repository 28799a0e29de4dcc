"""Clock times, windows and durations as people type them, in minutes. Faults are ValueErrors."""

import datetime
import math
import re

_DAY, _NOON = 24 * 60, 12 * 60
_NAMED = {"noon": _NOON, "midday": _NOON, "midnight": _DAY}
_CLOCK = re.compile(
    r"(\d{1,2}?)(?:[:.,h]?([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?)? ?(?:([ap])\.?(?:m\.?)?|h|hrs|uhr)?"
    r"(?: ?\+(\d{1,3}))?"
)
_DATED = re.compile(r"(\d{4}-\d\d-\d\d)[ t](\d\d?:\d\d(?::[\d.]+)?)")
_LOOKS_LIKE_CLOCK = re.compile(r"\d:\d|\d ?(?:[ap]\.?m?\b|h|uhr|min)|noon|midday|midnight", re.I)
_RANGE = re.compile(r"(?:from |between )?(.+?) ?(?:[-–—]|\bto\b|\buntil\b|\btill\b|\band\b) ?(.+)")
_AFTER = re.compile(r"(?:after|from|not before|>=?) ?(.+)|(.+?) ?[-–—]")
_BEFORE = re.compile(r"(?:before|by|until|till|<=?|[-–—]) ?(.+)")
_UNITS = {"h": 60.0, "m": 1.0, "s": 1 / 60}
_PART = re.compile(r"(\d+(?:[.,]\d+)?) ?(h(?:ours?|rs?)?|m(?:inutes?|ins?)?|s(?:econds?|ecs?)?)? ?")
BLANK = {
    "",
    "-",
    "–",
    "—",
    "?",
    "na",
    "n/a",
    "nan",
    "none",
    "any",
    "anytime",
    "any time",
    "all day",
}


def looks_like_clock(cell: str) -> bool:
    return _LOOKS_LIKE_CLOCK.search(cell) is not None


def first_day(cells: list[str]) -> str | None:
    """The earliest date among the cells, from which the others count."""
    return min((found[1] for cell in cells if (found := _DATED.match(cell))), default=None)


def clock(cell: str, today: str | None = None) -> float:
    """After midnight; NaN for a blank."""
    if cell in BLANK or cell in _NAMED:
        return _NAMED.get(cell, math.nan)
    if dated := _DATED.fullmatch(cell):
        first, day = (datetime.date.fromisoformat(each) for each in (today or dated[1], dated[1]))
        return (day - first).days * _DAY + clock(dated[2])
    found = _CLOCK.fullmatch(cell)
    if not found or int(found[1]) > (12 if found[4] else 47):
        raise ValueError("a time, such as 9:30, 14h15 or 2 pm")
    hours = int(found[1]) % 12 + 12 * (found[4] == "p") if found[4] else int(found[1])
    return hours * 60 + int(found[2] or 0) + float(found[3] or 0) / 60 + int(found[5] or 0) * _DAY


def ends(cell: str) -> tuple[str, str]:
    """The two times of a window in one cell; either may be blank."""
    if cell in BLANK:
        return "", ""
    if found := _BEFORE.fullmatch(cell):
        return "", found[1]
    if found := _RANGE.fullmatch(cell):
        return found[1], found[2]
    if found := _AFTER.fullmatch(cell):
        return found[1] or found[2], ""
    raise ValueError("one window, such as 9:00-12:00, before 11 am or after 14:00")


def window(cell: str) -> tuple[float, float]:
    """In 1-3 pm both are in the afternoon, and 9-5 ends in it."""
    first, last = ends(cell)
    try:
        opens, closes = clock(first), clock(last)
    except ValueError:
        raise ValueError("one window, such as 9:00-12:00 or 2-4 pm") from None
    bare = re.compile(r"[1-9]\d?(?:[:.]\d\d)?").fullmatch
    if bare(first) and re.search(r"p\.?m?\.?$", last) and opens + _NOON <= closes:
        opens += _NOON
    if bare(last) and closes < opens < closes + _NOON and opens <= _NOON:
        closes += _NOON
    return opens, closes


def duration(cell: str, unit: str = "m") -> float:
    """A bare number is in `unit`: h, m or s. 0:15 is hours and minutes."""
    if cell in BLANK:
        return math.nan
    if ":" in cell and re.fullmatch(r"[\d:.]+", cell):
        return clock(cell)
    parts = list(_PART.finditer(cell))
    if "".join(part[0] for part in parts) != cell or not all(part[2] for part in parts[:-1]):
        raise ValueError("a duration, such as 15, 15 min or 1h30")
    if len(parts) > 1:  # 1h30
        unit = "m" if parts[-2][2][0] == "h" else "s"
    return sum(float(part[1].replace(",", ".")) * _UNITS[(part[2] or unit)[0]] for part in parts)
