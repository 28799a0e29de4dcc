"""Normalise TSPLIB text as people type it, and have tsplib95 parse it.

tsplib95 finds its keywords anywhere, also inside a comment, and passes over what it does not
know. So it is only handed text that has been split, spelled and checked here.
"""

import functools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from formicary.core.arrays import Floats
from formicary.core.errors import InputError, suggest
from formicary.core.problem import limits
from formicary.formats import numbers

_FIELDS = (
    "TYPE",
    "DIMENSION",
    "EDGE_WEIGHT_TYPE",
    "EDGE_WEIGHT_FORMAT",
    "NODE_COORD_TYPE",
    "DISPLAY_DATA_TYPE",
    "EDGE_DATA_FORMAT",
)
_TEXTS = ("NAME", "COMMENT", "CAPACITY")
_SECTIONS = (
    "NODE_COORD_SECTION",
    "EDGE_WEIGHT_SECTION",
    "DISPLAY_DATA_SECTION",
    "FIXED_EDGES_SECTION",
    "TOUR_SECTION",
    "EDGE_DATA_SECTION",
    "DEPOT_SECTION",
    "DEMAND_SECTION",
    "TIME_WINDOW_SECTION",
    "SERVICE_TIME_SECTION",
    "GTSP_SET_SECTION",
)
KNOWN = (*_FIELDS, *_TEXTS, "EOF", "")
_KEYWORDS = "|".join(key.replace("_", "[ _-]") for key in (*_FIELDS, *_TEXTS, *_SECTIONS, "EOF"))
_KEYWORD = re.compile(rf"({_KEYWORDS})(?![\w-])\s*[:=]?(.*)", re.IGNORECASE)
_PROSE = re.compile(r"(?:TYPE|DIMENSION)(?: +[a-z]+\b){3}", re.IGNORECASE)
"""A comment's second line that happens to begin with a keyword."""
_OTHER_SECTION = re.compile(r"(\w+_SECTION|FIXED_EDGES?)\s*:?", re.IGNORECASE)
_OTHER_FIELD = re.compile(r"([^\W\d][\w -]*)[:=]|([A-Z_]{4,})\s+(?=[\d.]+\s*$)")
_WORDY_LINE = re.compile(r"^[^\S\n]*+([^\W\d].*)", re.MULTILINE)
_REMARK = re.compile(r"^[^\S\n]*+(?:#|%|//).*", re.MULTILINE)
_SIGNATURE = re.compile(
    r"^[^\S\n]*+(?:(?:NODE[ _-]COORD|EDGE[ _-]WEIGHT|TOUR)[ _-]SECTION[^\S\n]*+(?![,;\w])"
    r"|EDGE[ _-]WEIGHT[ _-](?:TYPE|FORMAT)[ \t:=]|TYPE[ \t:=]+(?:A?TSP|TOUR)\b"
    r"|DIMENSION[ \t]*+[:=\d])",
    re.MULTILINE | re.IGNORECASE,
)
_BLOCK = 2**16
"""A section of more characters is converted by NumPy, a block at a time, for speed and memory."""


@dataclass(frozen=True)
class Section:
    """The data under a keyword; `line` is the keyword's."""

    source: str
    keyword: str
    line: int
    text: str
    decimal: str | None = None

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each line that holds anything: its number and its words."""
        for number, line in enumerate(self.text.split("\n"), self.line):
            if words := line.split():
                yield number, words

    def where(self, index: int) -> str:
        """The file and line of the section's number at `index`."""
        for line, words in self.rows():
            index -= len(words)
            if index < 0:
                return f"{self.source}, line {line}"
        return f"{self.source}, line {self.line}"

    def numbers(self) -> Floats:
        """Every number, in order."""
        limits.require_memory(10 * len(self.text), f"{self.keyword} of {self.source}")
        try:
            # Python would read 1_0 as a number, and tsplib95 would drop a leading colon.
            if "_" not in self.text and ":" not in self.text and self.decimal != ",":
                return self._plain_numbers()
        except ValueError:
            pass
        words = self.text.split()
        if not words:
            return np.empty(0)
        return numbers.read_numbers(
            words, lambda at, _: self.where(at), decimal=self.decimal
        ).ravel()

    def _plain_numbers(self) -> Floats:
        if len(self.text) > _BLOCK:
            return np.concatenate([np.array(block.split(), float) for block in self._blocks()])
        import tsplib95

        try:
            words = " ".join(self.text.lower().split())
            rows = _parse_fields(f"EDGE_WEIGHT_SECTION\n{words}\n").edge_weights
            return np.array(rows, dtype=np.float64).ravel()
        except (tsplib95.exceptions.TsplibError, OverflowError) as error:
            raise ValueError from error

    def _blocks(self) -> Iterator[str]:
        gap, start = re.compile(r"\s|\Z"), 0
        while start < len(self.text):
            found = gap.search(self.text, min(start + _BLOCK, len(self.text)))
            assert found is not None
            yield self.text[start : found.end()]
            start = found.end()


@dataclass(frozen=True)
class Document:
    """A TSPLIB file: `fields` is tsplib95's reading of its specification part."""

    fields: Any
    sections: dict[str, Section]
    others: dict[str, str]


def is_tsplib(text: str) -> bool:
    return _SIGNATURE.search(text, 0, 2**16) is not None


def parse(text: str, source: str, decimal: str | None = None) -> Document:
    """Split the text at its keywords. No line that holds data is passed over."""
    if any(mark in text for mark in "#%/"):
        text = _REMARK.sub("", text)
    fields: dict[str, str] = {}
    sections: dict[str, Section] = {}
    others: dict[str, str] = {}
    ended = False
    for keyword, value, line, body in _entries(text, source):
        where = f"{source}, line {line}"
        if ended and keyword in (*_FIELDS, *_SECTIONS):
            raise InputError(f"{where}: {keyword} follows EOF. Keep one problem a file.")
        if keyword in _SECTIONS:
            if keyword in sections:
                raise InputError(f"{where}: {keyword} appears twice.")
            sections[keyword] = Section(source, keyword, line, _normalised(value + body), decimal)
            continue
        if keyword in _FIELDS and not value.strip():
            value, _, body = body.strip().partition("\n")
        others[keyword] = value.strip()
        ended = ended or keyword == "EOF"
        _refuse_stray_numbers(Section(source, keyword, line, body))
        if keyword in _FIELDS and value.strip():
            value = _spelled(keyword, value, where)
            if fields.setdefault(keyword, value) != value:
                raise InputError(f"{where}: {keyword} appears twice: {fields[keyword]}, {value}.")
    specification = "".join(f"{keyword}: {value}\n" for keyword, value in fields.items())
    return Document(_parse_fields(specification), sections, others)


def _parse_fields(text: str) -> Any:
    import tsplib95

    return tsplib95.parse(text + "EOF\n", problem_class=_fields_class())


@functools.cache
def _fields_class() -> type:
    """tsplib95's problem without its distances, which setting `special` would start to build."""
    import tsplib95

    return type("Fields", (tsplib95.models.StandardProblem,), {"special": None})


def _entries(text: str, source: str) -> Iterator[tuple[str, str, int, str]]:
    """Each keyword, the rest of its line, its line number, and the text up to the next."""
    keyword, value, line, start = "", "", 1, 0
    for found in _WORDY_LINE.finditer(text):
        words = "EOF" if found[1].strip().upper() == "END" else found[1]
        known = None if _PROSE.match(words) else _KEYWORD.match(words)
        if known is None and _OTHER_SECTION.fullmatch(found[1].strip()):
            number = text.count("\n", 0, found.start()) + 1
            choices = suggest(found[1], (s.lower() for s in (*_SECTIONS[:4], *_SECTIONS[6:])))
            raise InputError(
                f"{source}, line {number}: unknown section {found[1].strip()!r}: it is not "
                f"supported. {choices}"
            )
        other = None if known or keyword == "EOF" else _OTHER_FIELD.match(words)
        if not (known or other):
            continue
        body = text[start : found.start()]
        yield keyword, value, line, body
        line, start = line + body.count("\n"), found.end()
        keyword, value = (other[1] or other[2], words[other.end() :]) if other else known.groups()  # type: ignore[union-attr]
        keyword = re.sub("[ -]", "_", keyword.strip().upper())
    yield keyword, value, line, text[start:]


def _normalised(data: str) -> str:
    """Take out remarks at the ends of lines, and commas or semicolons that only separate."""
    if "#" in data:
        data = re.sub(r"#.*", "", data)
    data = data.replace(";", " ")
    if "," in data:
        data = re.sub(r",(?=\s|\Z)", " ", data)
        if not any(len(line.split()) > 1 for line in data.split("\n", 20)[:20]):
            data = data.replace(",", " ")
    # EOF may share the last number's line.
    return data[:-8] + re.sub(r"(?i)\sEOF\s*\Z", "", data[-8:])


def _spelled(keyword: str, value: str, where: str) -> str:
    """The value without remarks, such as the author's name after si175's TYPE."""
    bare = re.split(r"[(#]", value)[0].strip().strip("\"';").upper()
    if keyword == "DIMENSION":
        if not re.fullmatch(r"\+?[0-9]{1,30}(\.0*)?", bare) or float(bare) == 0:
            raise InputError(f"{where}: DIMENSION is {value.strip()!r:.60}, not a count of cities.")
        return bare.partition(".")[0]
    spelled = re.sub(r"[\s-]+", "_", bare)
    if not re.fullmatch(r"[A-Z0-9_]{1,40}", spelled) or re.search(_KEYWORDS, spelled):
        raise InputError(f"{where}: cannot read {value.strip()!r:.60} as {keyword}.")
    return spelled


def _refuse_stray_numbers(section: Section) -> None:
    for line, words in section.rows():
        if len(words) > 1 and all(map(numbers.is_number, words)):
            cause = "after EOF" if section.keyword == "EOF" else "outside any section"
            raise InputError(
                f"{section.source}, line {line}: found numbers {cause}. They belong under "
                "NODE_COORD_SECTION or EDGE_WEIGHT_SECTION, with no other keyword between."
            )
