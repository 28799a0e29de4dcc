"""Writers for the terminal, Markdown and CSV."""

import csv
import io
import re
import textwrap
from collections.abc import Callable, Iterable, Sequence

from formicary.experiments.reports.document import Cell, Document, Heading, Number, Table
from formicary.experiments.text import printable

_WIDTH = 100
_CELL_WIDTH = 48
# Punctuation that means something anywhere in a line, and what starts a list or a heading.
_MARKDOWN = re.compile(r"[\\`*_\[\]|~$#]|^[-+=]|(?<=^\d)[.)](?= )")
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})


def terminal(document: Document) -> str:
    parts = [printable(document.title)]
    for block in document.text_blocks():
        if isinstance(block, Table):
            grid = _grid(block, "simple", _terminal_cell, str)
            parts.append("\n".join(filter(None, (printable(block.title), grid, _wrap(block.note)))))
        elif isinstance(block, Heading):
            parts.append(f"== {printable(block.text)} ==")
        elif isinstance(block, str):
            parts.append(_wrap(block))
    return "\n\n".join(parts) + "\n"


def markdown(document: Document) -> str:
    parts = [f"# {_markdown_text(document.title)}"]
    for block in document.text_blocks():
        if isinstance(block, Table):
            parts.append(f"### {_markdown_text(block.title)}")
            parts.append(_grid(block, "pipe", _markdown_text, "**{}**".format))
            parts += [_markdown_text(block.note)] if block.note else []
        elif isinstance(block, Heading):
            parts.append(f"## {_markdown_text(block.text)}")
        elif isinstance(block, str):
            parts.append(_markdown_text(block))
    return "\n\n".join(parts) + "\n"


def spreadsheet(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """CSV with figures in full, and no text that a spreadsheet would take for a formula."""
    from formicary.formats.files import spreadsheet_text

    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    for row in (columns, *rows):
        writer.writerow(
            spreadsheet_text(printable(cell)) if isinstance(cell, str) else cell for cell in row
        )
    return buffer.getvalue()


def _grid(
    table: Table, style: str, escape: Callable[[str], str], bold: Callable[[str], str]
) -> str:
    from tabulate import tabulate

    def text(cell: Cell) -> str:
        if not isinstance(cell, Number):
            return escape(cell)
        return bold(cell.text) if cell.bold else cell.text

    return str(
        tabulate(
            [[text(cell) for cell in row] for row in table.rows],
            [escape(column) for column in table.columns],
            tablefmt=style,
            disable_numparse=True,
            colalign=["right" if numeric else "left" for numeric in table.numeric()],
        )
    )


def _terminal_cell(text: str) -> str:
    return _wrap(text, _CELL_WIDTH)


def _wrap(text: str, width: int = _WIDTH) -> str:
    return textwrap.fill(printable(text), width, break_long_words=False, break_on_hyphens=False)


def _markdown_text(text: str) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", printable(text)).translate(_ENTITIES)
