"""TSPLIB, and any other text as a table."""

import re

from formicary.core.components.kinds import Reader
from formicary.core.errors import InputError
from formicary.formats import tsplib, tsplib_text
from formicary.formats.input_file import InputFile
from formicary.formats.tables import sheets

_MARKUP = re.compile(r"<[?!]|<\w+[^<>\n]*>\s*<")


class Tsplib(Reader):
    """The files of TSPLIB, VRPLIB and GTSPLIB."""

    priority = -2

    def recognises(self, file: InputFile) -> bool:
        return not file.members and tsplib_text.is_tsplib(file.head)

    def read(self, file: InputFile) -> object:
        text = file.text
        file.options.allow_only(("metric", "decimal"), "a TSPLIB file")
        return tsplib.read_tsplib(text, file.options)


class Table(Reader):
    """Delimited text or Markdown, holding places, a matrix or edges."""

    priority = -3

    def recognises(self, file: InputFile) -> bool:
        return not file.members

    def read(self, file: InputFile) -> object:
        if _MARKUP.match(file.head):
            file.xml()
            raise InputError(f"{file.path} is XML, but neither GPX nor KML.")
        return sheets.from_text(file.text, file.path, file.option("separator"))
