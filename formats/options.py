"""The options that settle what a file leaves ambiguous."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from formicary.core.errors import InputError, suggest
from formicary.core.problem import metrics

_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}
EDGE_LAYOUTS = ("edges", "one-way-edges")
_LAYOUTS = ("coordinates", "matrix", *EDGE_LAYOUTS)
_MOST_LISTED = 20


class Declared(NamedTuple):
    """A variant's name and options. Unless they bind, the problem stays a TSP."""

    variant: str
    options: dict[str, Any]
    binding: bool = True


@dataclass(kw_only=True)
class ReadOptions:
    """Validated and in one spelling; `load` documents each. None leaves it to the file.

    Whatever unwraps the data takes its options away, and whatever builds the problem refuses
    any others that are left. `source` and `name` are for messages and for the problem, and
    `declared` is where a reader leaves the variant that its file describes.
    """

    source: str = "The data"
    name: str = "data"
    declared: Declared | None = None
    metric: metrics.Metric | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header: int | None = None
    layout: str | None = None
    columns: Sequence[str | int] | None = None
    label_column: str | int | None = None
    sheet: str | int | None = None
    cost: str | None = None
    visit: Iterable[Any] | None = None
    reader: str | None = None

    def __post_init__(self) -> None:
        self.metric = metrics.checked(self.metric)
        if self.separator is not None:
            self.separator = _SEPARATORS.get(str(self.separator).lower(), str(self.separator))
            if len(self.separator) != 1 or self.separator in '"\n\r\0':
                raise InputError(
                    f"The separator is {self.separator!r}; give one character, "
                    "or tab, space, comma or semicolon."
                )
        if self.decimal is not None:
            if self.decimal not in _DECIMALS:
                choices = suggest(self.decimal, ("point", "comma"))
                raise InputError(f"Unknown decimal mark {self.decimal!r}. {choices}")
            self.decimal = _DECIMALS[self.decimal]
        if self.header is not None and (type(self.header) is not int or self.header < 0):
            raise InputError(f"header is {self.header!r}; give its line number, or 0 for none.")
        if self.layout not in (None, *_LAYOUTS):
            raise InputError(f"Unknown layout {self.layout!r}. {suggest(self.layout, _LAYOUTS)}")
        if isinstance(self.columns, str):
            self.columns = [name.strip() for name in self.columns.split(",")]
        if self.columns is not None:
            if not isinstance(self.columns, Sequence) or not self.columns:
                raise InputError(
                    f"columns is {self.columns!r}; list them by name or number, as in x,y."
                )
            if self.layout == "matrix":
                raise InputError("--columns cannot pick from a matrix; leave out --layout.")
            self.layout = self.layout or "coordinates"

    def take(self, option: str) -> Any:
        """Its value, which then counts as used."""
        value = getattr(self, option)
        setattr(self, option, None)
        return value

    def allow_only(self, allowed: Sequence[str], what: str) -> None:
        """Refuse any option that would have no effect on `what`."""
        for field in reversed(fields(self)[3:]):
            if field.name in allowed or getattr(self, field.name) is None:
                continue
            if field.name == "metric":
                raise InputError(
                    f"{self.source} is {what}, so the metric {self.metric!r} does not apply. "
                    "If its rows are points, add --layout coordinates."
                )
            raise InputError(f"--{field.name.replace('_', '-')} does not apply to {what}.")

    def choose(self, option: str, names: Sequence[str], what: str) -> int:
        """Which of the names the option asks for; it may be left out if there is only one."""
        wanted = self.take(option)
        listed = ", ".join(map(repr, names[:_MOST_LISTED])) + ", …" * (len(names) > _MOST_LISTED)
        if wanted is None and len(names) > 1:
            raise InputError(
                f"{self.source} holds several {what}: {listed}. Choose with --{option}."
            )
        found = 0 if wanted is None else position(wanted, names)
        if found is None:
            raise InputError(f"{self.source} has no {option} {wanted!r}. Choose from: {listed}.")
        return found

    def choose_numbered(self, count: int) -> int:
        """Which of so many problems `sheet` asks for."""
        wanted = self.take("sheet") or (1 if count == 1 else 0)
        if not (re.fullmatch(r"[0-9]{1,18}", str(wanted)) and 1 <= int(wanted) <= count):
            raise InputError(
                f"{self.source} holds {count:,} problems. Choose with --sheet, from 1 to {count}."
            )
        return int(wanted) - 1


def position(wanted: object, names: Sequence[str]) -> int | None:
    """By name; by number from 1; or loosely, as `distances` for `distanceMeters`."""
    text, stem = str(wanted), str(wanted).casefold().removesuffix("s")
    for matches in (
        [at for at, name in enumerate(names) if name == text],
        [at for at, name in enumerate(names) if name.casefold().removesuffix("s") == stem],
        [at for at in range(len(names)) if str(at + 1) == text],
        [at for at, name in enumerate(names) if len(stem) > 3 and name.casefold().startswith(stem)],
    ):
        if len(matches) == 1:
            return matches[0]
    return None
