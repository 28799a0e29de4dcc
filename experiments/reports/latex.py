"""A writer for LaTeX: a document that pdflatex compiles, with booktabs tables to copy out."""

import re
import unicodedata

from formicary.experiments.reports.document import Cell, Document, Heading, Number, Table
from formicary.experiments.text import printable

_MOST_ROWS_ON_A_PAGE = 28
_LONG_TEXT = 45
_PREAMBLE = r"""\documentclass{article}
\usepackage[a4paper,landscape,margin=15mm]{geometry}
\usepackage{booktabs}
\usepackage{longtable}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
% Stands for a letter that pdflatex has no font for: prints its code point.
\providecommand{\unicodechar}[2]{\ifdefined\Umathcode#2\else\texttt{U+#1}\fi}
\begin{document}"""

_GREEK = {
    letter: rf"$\{name}$"
    for letter, name in zip(
        "αβγδεζηθικλμνξπρστυφχψω",
        re.findall(
            r"\w+",
            "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho "
            "sigma tau upsilon phi chi psi omega",
        ),
        strict=True,
    )
}
_ESCAPES = {
    **{special: f"\\{special}" for special in "#$%&_{}"},
    # Either would be read as an argument of the `\\` that ends the row before.
    **{special: f"{{{special}}}" for special in "[*"},
    **_GREEK,
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "|": r"\textbar{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    '"': r"\texttt{\char34}",
    "`": r"\texttt{\char18}",
    "–": "--",
    "—": "---",
    "²": "$^2$",
    "±": r"$\pm$",
    "×": r"$\times$",
    "†": r"\dag{}",
    "‡": r"\ddag{}",
}
# The accents and letters that LaTeX's default fonts have.
_ACCENTS = {
    "\u0300": "`",
    "\u0301": "'",
    "\u0302": "^",
    "\u0303": "~",
    "\u0304": "=",
    "\u0306": "u",
    "\u0307": ".",
    "\u0308": '"',
    "\u030a": "r",
    "\u030b": "H",
    "\u030c": "v",
    "\u0327": "c",
}
_LETTERS = "ßæÆøØœŒłŁı"


def latex(document: Document) -> str:
    parts = [_PREAMBLE, rf"\section*{{{escape(document.title)}}}"]
    for block in document.text_blocks():
        if isinstance(block, Table):
            parts.append(_table(block))
        elif isinstance(block, Heading):
            parts.append(rf"\subsection*{{{escape(block.text)}}}")
        elif isinstance(block, str):
            parts.append(escape(block))
    return "\n\n".join([*parts, r"\end{document}"]) + "\n"


def escape(text: str) -> str:
    """LaTeX that prints this text, and does nothing else."""
    pieces = re.split(r"(?<=-)(?=-)|(?<=')(?=')", printable(text))  # pairs that form ligatures
    return "{}".join("".join(map(_character, piece)) for piece in pieces)


def _character(character: str) -> str:
    if character in _ESCAPES:
        return _ESCAPES[character]
    if character.isascii() or character in _LETTERS:
        return character
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return rf"\{_ACCENTS[marks[0]]}{{{letter}}}"
    return rf"\unicodechar{{{ord(character):04X}}}{{{character}}}"


def _table(table: Table) -> str:
    columns = "".join(
        "r" if numeric else _text_column(table, column)
        for column, numeric in enumerate(table.numeric())
    )
    head = [r"\toprule", _row(list(table.columns)), r"\midrule"]
    body = [*(_row(list(row)) for row in table.rows), r"\bottomrule"]
    caption = rf"\caption{{{escape(table.title)}}}"
    note = [rf"\par\smallskip{{\footnotesize {escape(table.note)}}}"] if table.note else []
    if len(table.rows) > _MOST_ROWS_ON_A_PAGE:
        start = [rf"\begin{{longtable}}{{{columns}}}", rf"{caption} \\", *head, r"\endfirsthead"]
        return "\n".join([*start, *head, r"\endhead", *body, r"\end{longtable}", *note])
    start = [r"\begin{table}[!ht]", r"\centering\small", caption]
    tabular = [rf"\begin{{tabular}}{{{columns}}}", *head, *body, r"\end{tabular}"]
    return "\n".join([*start, *tabular, *note, r"\end{table}"])


def _text_column(table: Table, column: int) -> str:
    longest = max((len(str(row[column])) for row in table.rows), default=0)
    if longest <= _LONG_TEXT:
        return "l"
    return rf"p{{{0.7 if len(table.columns) <= 2 else 0.38}\linewidth}}"


def _row(cells: list[Cell]) -> str:
    return " & ".join(map(_cell, cells)) + r" \\"


def _cell(cell: Cell) -> str:
    if not isinstance(cell, Number):
        return escape(cell)
    text = re.sub(r"^-(?=\d)", "$-$", escape(cell.text))
    return rf"\textbf{{{text}}}" if cell.bold else text
