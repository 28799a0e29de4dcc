"""A writer for one HTML page that holds its own pictures and needs no network or script."""

import base64
import html
from importlib import resources
from itertools import groupby
from string import Template

from formicary.experiments.reports.document import (
    Block,
    Cell,
    Document,
    Heading,
    Number,
    Picture,
    Table,
)
from formicary.experiments.text import printable


def page(document: Document) -> str:
    parts = []
    for pictures, blocks in groupby(document.blocks, lambda block: isinstance(block, Picture)):
        written = "\n".join(map(_block, blocks))
        parts.append(f'<div class="pictures">\n{written}\n</div>' if pictures else written)
    template = resources.files(__package__).joinpath("page.html").read_text("utf-8")
    return Template(template).substitute(title=_text(document.title), body="\n".join(parts))


def _block(block: Block) -> str:
    if isinstance(block, Table):
        return _table(block)
    if isinstance(block, Heading):
        return f"<h2>{_text(block.text)}</h2>"
    if isinstance(block, Picture):
        source = "data:image/svg+xml;base64," + base64.b64encode(block.files["svg"]).decode()
        caption, kind = _text(block.caption), ' class="wide"' if block.wide else ""
        image = f'<img src="{source}" alt="{caption}">'
        return f"<figure{kind}>{image}<figcaption>{caption}</figcaption></figure>"
    return f"<p>{_text(block)}</p>"


def _table(table: Table) -> str:
    kinds = [' class="number"' if numeric else "" for numeric in table.numeric()]
    head = "".join(
        f'<th scope="col"{kind}>{_text(column)}</th>'
        for column, kind in zip(table.columns, kinds, strict=True)
    )
    rows = (
        "".join(f"<td{kind}>{_cell(cell)}</td>" for cell, kind in zip(row, kinds, strict=True))
        for row in table.rows
    )
    body = "\n".join(f"<tr>{row}</tr>" for row in rows)
    note = f'\n<p class="note">{_text(table.note)}</p>' if table.note else ""
    return (
        f'<h3>{_text(table.title)}</h3>\n<div class="scroll"><table>\n'
        f"<thead><tr>{head}</tr></thead>\n<tbody>\n{body}\n</tbody></table></div>{note}"
    )


def _cell(cell: Cell) -> str:
    if not isinstance(cell, Number):
        return _text(cell)
    return f"<strong>{_text(cell.text)}</strong>" if cell.bold else _text(cell.text)


def _text(text: str) -> str:
    return html.escape(printable(text))
