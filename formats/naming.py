"""Labels and ids, from the cells that hold them."""

import re
import unicodedata
from collections.abc import Sequence

from formicary.formats import files, numbers

_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,17}")


def label(cell: str) -> str:
    return unicodedata.normalize("NFC", files.plain_text(cell)).replace(numbers.SURE_POINT, ".")


def ids(cells: Sequence[str]) -> tuple[int | str, ...]:
    """Whole numbers if that loses nothing of how they are written; 007 stays text."""
    if all(map(_WHOLE.fullmatch, cells)):
        return tuple(map(int, cells))
    return tuple(map(label, cells))


def counts_up(cells: Sequence[str]) -> bool:
    """Whether the cells run 0, 1, 2, … or 1, 2, 3, …, also as numpy.savetxt writes those."""
    try:
        first = float(cells[0])
        return first in (0, 1) and all(float(cell) == first + at for at, cell in enumerate(cells))
    except (ValueError, IndexError):
        return False
