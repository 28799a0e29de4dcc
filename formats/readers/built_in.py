"""Offers the built-in readers."""

from formicary.core.components.base import Component
from formicary.core.components.hooks import hookimpl
from formicary.formats.readers.gpx import Gpx
from formicary.formats.readers.json_text import Json
from formicary.formats.readers.kml import Kml
from formicary.formats.readers.neural import Neural
from formicary.formats.readers.numpy_files import Numpy
from formicary.formats.readers.solomon import Solomon
from formicary.formats.readers.text import Table, Tsplib
from formicary.formats.readers.workbook import Workbook


@hookimpl
def formicary_components() -> list[type[Component]]:
    return [Gpx, Json, Kml, Neural, Numpy, Solomon, Table, Tsplib, Workbook]
