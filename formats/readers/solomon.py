"""Solomon's layout of problems with time windows."""

import re
from typing import Any

from formicary.core.components.kinds import Reader
from formicary.core.errors import InputError
from formicary.core.problem import limits, metrics
from formicary.core.problem.problem import coordinate_problem
from formicary.formats import naming, numbers
from formicary.formats.input_file import InputFile
from formicary.formats.options import Declared

_HEADER = re.compile(r"^[ \t]*CUST[ \t]*NO\.?[ \t]+XCOORD.*", re.IGNORECASE | re.MULTILINE)
_COLUMNS = re.compile(
    r"\s*CUST\s*NO\.?\s+XCOORD\.?\s+YCOORD\.?\s+DEMAND\s+READY\s+TIME\s+DUE\s+DATE\s+SERVICE"
    r"(?:\s+TIME)?(.*)",
    re.IGNORECASE,
)
_FLEET = re.compile(r"NUMBER\s+CAPACITY\s+(\S+)[ \t]+(\S+)[ \t]*\n(?:\s*CUSTOMER)?", re.IGNORECASE)
_WIDTH = 7
_LAST_ROW = [999.0] + [0.0] * (_WIDTH - 1)  # how the files for one vehicle end


class Solomon(Reader):
    """Solomon's files of customers with time windows. The first row is the depot."""

    priority = -1

    def recognises(self, file: InputFile) -> bool:
        return not file.members and _HEADER.search(file.head[:2000]) is not None

    def read(self, file: InputFile) -> object:
        text, source, metric = file.text, file.path, file.option("metric")
        header = _HEADER.search(text)
        named = header and _COLUMNS.match(header[0])
        if not (header and named) or named[1].strip():
            raise InputError(
                f"{source}: only the columns CUST NO., XCOORD., YCOORD., DEMAND, READY TIME, DUE "
                f"DATE and SERVICE TIME are supported, not {header and header[0].strip()!r:.200}."
            )
        top = text[: header.start()]
        lines = enumerate(text[header.end() :].split("\n"), top.count("\n") + 1)
        rows = [(number, line.split()) for number, line in lines if line.strip() not in ("", "EOF")]
        limits.require_cities(len(rows), source)
        if not rows:
            raise InputError(f"{source} has no customers.")
        for number, words in (row for row in rows if len(row[1]) != _WIDTH):
            raise InputError(f"{source}, line {number}: expected 7 numbers, not {len(words)}.")

        def place(row: int, column: int) -> str:
            return f"{source}, line {rows[row][0]}"

        table = numbers.read_numbers([numbers.BORDER.join(words) for _, words in rows], place)
        table = table[:-1] if len(table) > 1 and table[-1].tolist() == _LAST_ROW else table
        ids = naming.ids([words[0] for _, words in rows[: len(table)]])
        if len(set(ids)) < len(ids):
            raise InputError(f"{source}: a CUST NO. is repeated; each customer needs its own.")
        terms = dict(zip(("demands", "opens", "closes", "service"), table.T[3:], strict=True))
        if not (fleet := _fleet(top, source)) and not terms["demands"].any():
            del terms["demands"]
        file.options.declared = Declared("routing", {**terms, **fleet})
        return coordinate_problem(
            table[:, 1:3], metric or metrics.TRUNCATED, name=source, ids=ids, place=place
        )


def _fleet(top: str, source: str) -> dict[str, Any]:
    found = _FLEET.search(top)
    if found is None and not re.search(r"(?im)^\s*(VEHICLE|NUMBER)\b", top):
        return {}
    if found is None or top[found.end() :].strip():
        raise InputError(f"{source}: under VEHICLE, only one NUMBER and CAPACITY are supported.")
    sizes = numbers.read_numbers(found.groups(), lambda *_: f"{source}: VEHICLE").ravel().tolist()
    return dict(zip(("vehicles", "capacity"), sizes, strict=True))
