"""The options that settle what a file leaves ambiguous."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

from formicary.core.errors import InputError, suggest

_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}
_LAYOUTS = ("coordinates", "matrix")


@dataclass(kw_only=True)
class ReadOptions:
    """Validated and in one spelling; `load` documents each. None leaves it to the file."""

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header: int | None = None
    layout: str | None = None
    columns: Sequence[str | int] | None = None
    label_column: str | int | None = None
    sheet: str | int | None = None

    def __post_init__(self) -> None:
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
            if not isinstance(self.columns, Sequence) or len(self.columns) not in (2, 3):
                raise InputError(
                    f"columns is {self.columns!r}; give two or three, by name or number, as in x,y."
                )
            if self.layout == "matrix":
                raise InputError("--columns picks coordinates, so --layout cannot be matrix.")
            self.layout = "coordinates"

    def allow_only(self, allowed: Sequence[str], what: str) -> None:
        """Refuse any option that would have no effect on `what`."""
        for field in reversed(fields(self)):
            if field.name not in allowed and getattr(self, field.name) is not None:
                raise InputError(f"--{field.name.replace('_', '-')} does not apply to {what}.")
