"""A report before it has a format. Every string in it is plain text, escaped by its writer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import TypeAlias

from formicary.experiments.text import length_text

MISSING = "–"


@dataclass(frozen=True)
class Number:
    """A figure in a table: `text` for readers, `value` for spreadsheets."""

    value: float | None
    text: str
    bold: bool = False


Cell: TypeAlias = str | Number


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""

    def numeric(self) -> list[bool]:
        """For each column, whether it holds figures and so is aligned to the right."""
        return [
            any(isinstance(row[column], Number) for row in self.rows)
            for column in range(len(self.columns))
        ]


@dataclass(frozen=True)
class Picture:
    """`name` is safe as a file's name; `files` holds the picture by format, "svg" always."""

    name: str
    caption: str
    files: dict[str, bytes] = field(repr=False)
    wide: bool = False


@dataclass(frozen=True)
class Heading:
    text: str


Block: TypeAlias = str | Heading | Table | Picture


@dataclass(frozen=True)
class Document:
    title: str
    blocks: Sequence[Block]

    def text_blocks(self) -> list[Block]:
        """For a format without pictures: all but those, and the headings that they alone fill."""
        kept = [block for block in self.blocks if not isinstance(block, Picture)]
        return [
            block
            for block, after in zip_longest(kept, kept[1:], fillvalue=Heading(""))
            if not (isinstance(block, Heading) and isinstance(after, Heading))
        ]


def fixed(value: float | None, decimals: int = 2, *, bold: bool = False) -> Number:
    if value is None:
        return Number(None, MISSING)
    return Number(value, f"{value:z.{decimals}f}", bold)


def length(value: float | None, *, bold: bool = False) -> Number:
    return Number(None, MISSING) if value is None else Number(value, length_text(value), bold)


def mean_length(value: float | None, *, bold: bool = False) -> Number:
    """Like `length`, but with decimals even when whole, so that a column of means lines up."""
    if value is None or 0 < abs(value) < 1:
        return length(value, bold=bold)
    return fixed(value, bold=bold)


def probability(value: float) -> Number:
    return Number(value, f"{value:.4f}" if value >= 0.0001 else f"{value:.1e}")
