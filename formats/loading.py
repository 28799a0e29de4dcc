"""Load a problem from a file, a TSPLIB name or a sample's name."""

import difflib
import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from formicary.core.errors import InputError
from formicary.core.problem import catalog, metrics
from formicary.core.problem.problem import Problem
from formicary.formats import files, library, samples, sheets, tables, tsplib, tsplib_text
from formicary.formats.options import ReadOptions

_TABLE_OPTIONS = ("decimal", "header", "layout", "columns", "label_column")


def load(
    source: str | os.PathLike[str],
    *,
    metric: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    header: int | None = None,
    layout: str | None = None,
    columns: str | Sequence[str | int] | None = None,
    label_column: str | int | None = None,
    sheet: str | int | None = None,
) -> Problem:
    """The problem in a file, or the one called "berlin52" or "sample:world".

    A file is TSPLIB, CSV, TSV, plain text or xlsx, gzipped or not; its content tells which.
    The options after `metric` are needed only where a file is ambiguous, and the error says so.

    Args:
        source: A path, a TSPLIB name (fetched if it is not on this machine) or a sample's name.
        metric: "tsplib", "euclidean", "euclidean-rounded", "manhattan" or "haversine".
        encoding: The code page of a text file, such as "cp1251".
        separator: One character, or "tab" or "space".
        decimal: "point" or "comma".
        header: The line that names the columns; 0 if none does.
        layout: "coordinates" or "matrix".
        columns: The coordinate columns, by name or by number from 1.
        label_column: The column that names the cities.
        sheet: A workbook's sheet, by name or by number from 1.

    Raises:
        InputError: Naming the file, the place and the cause.
    """
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"load takes a path or a name, not {type(source).__name__}. For data in memory, use "
            "Problem.from_coordinates or Problem.from_matrix."
        )
    metric = None if metric is None else metrics.metric_name(metric)
    options = ReadOptions(
        encoding=encoding,
        separator=separator,
        decimal=decimal,
        header=header,
        layout=layout,
        columns=columns,
        label_column=label_column,
        sheet=sheet,
    )
    name = os.fspath(source)
    if name.lower().startswith(samples.PREFIX):
        options.allow_only((), "a sample")
        return samples.sample(name[len(samples.PREFIX) :], metric)
    path = _locate(name)
    try:
        problem = _read(path, metric, options)
    except MemoryError:
        raise InputError(f"Not enough memory to read {path}.") from None
    except InputError as error:
        if str(path) in str(error):
            raise
        raise InputError(f"{path}: {error}") from None
    return replace(problem, source=os.path.abspath(path))


def _locate(name: str) -> Path:
    path = os.path.expanduser(name)
    if os.path.exists(path) and not os.path.isdir(path):
        return Path(path)
    if found := library.find(name):
        return found
    if instance := catalog.instances().get(name.lower()):
        return library.download(instance)
    if os.path.isdir(path):
        raise InputError(f"{name} is a folder, not a file.")
    raise InputError(
        f"{name!r} was not found: there is no such file, TSPLIB instance or sample."
        f"{_nearest(path)} `formicary data` lists the names."
    )


def _nearest(path: str) -> str:
    folder, name = os.path.split(path)
    try:
        known = {file.lower(): os.path.join(folder, file) for file in os.listdir(folder or ".")}
    except (OSError, ValueError):
        known = {}
    if not folder:
        known |= {kind: samples.PREFIX + kind for kind in samples.DESCRIPTIONS}
        known |= {key: instance.name for key, instance in catalog.instances().items()}
    nearest = difflib.get_close_matches(name.lower(), known, n=1)
    return f" Did you mean {known[nearest[0]]!r}?" if nearest else ""


def _read(path: Path, metric: str | None, options: ReadOptions) -> Problem:
    source = str(path)
    # Not TSPLIB's NAME: inside, linhp318 calls itself lin318.
    name = Path(re.sub(r"(?i)(?<=.)\.gz$", "", path.name)).stem
    data = files.read_bytes(path)
    if sheets.is_workbook(data):
        options.allow_only((*_TABLE_OPTIONS, "sheet"), "a workbook")
        sheet = sheets.from_workbook(data, source, options.sheet)
    else:
        text = files.decode(data, source, options.encoding)
        del data
        if tsplib_text.is_tsplib(text):
            options.allow_only(("encoding", "decimal"), "a TSPLIB file")
            return tsplib.read_tsplib(text, source, name, metric, options.decimal)
        options.allow_only((*_TABLE_OPTIONS, "encoding", "separator"), "a text file")
        sheet = sheets.from_text(text, source, options.separator)
        del text
    return tables.read_table(sheet, name, metric, options)
