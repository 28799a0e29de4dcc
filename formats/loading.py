"""Load a problem from a file, a name, or data in memory."""

import contextlib
import difflib
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from formicary.core.errors import InputError
from formicary.core.problem import catalog, limits, metrics
from formicary.core.problem.problem import Problem
from formicary.formats import library, samples
from formicary.formats.objects.sorting import problem_of
from formicary.formats.options import ReadOptions
from formicary.formats.readers.choosing import read_file
from formicary.formats.variants import with_variant


def load(
    source: object,
    *,
    metric: metrics.Metric | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    header: int | None = None,
    layout: str | None = None,
    columns: str | Sequence[str | int] | None = None,
    label_column: str | int | None = None,
    sheet: str | int | None = None,
    cost: str | None = None,
    visit: Iterable[Any] | None = None,
    reader: str | None = None,
    start: str | int | None = None,
    variant: Any = None,
    capacity: float | None = None,
    vehicles: int | None = None,
    speed: float | None = None,
) -> Problem:
    """The problem in a file or in memory, or the one called "berlin52" or "sample:world".

    A file's content tells its format. The options from `encoding` to `reader` are needed only where
    the input is ambiguous, and the error says so.

    Args:
        source: A path, a TSPLIB name (fetched if it is not on this machine) or a sample's name.
            Or an array, a sparse matrix, a data frame, lists and dicts, a networkx graph or a
            tsplib95 problem.
        metric: "tsplib", "euclidean", "euclidean-rounded", "euclidean-truncated", "manhattan",
            "haversine", a metric of scipy's, or a function of two points.
        encoding: The code page of a text file, such as "cp1251".
        separator: One character, or "tab" or "space".
        decimal: "point" or "comma".
        header: The line that names the columns; 0 if none does.
        layout: "coordinates", "matrix", "edges" or "one-way-edges".
        columns: The columns of the coordinates, or of an edge's ends; by name or number from 1.
        label_column: The column that names the cities.
        sheet: Which sheet, layer, array or problem of several, by name or by number from 1.
        cost: Which matrix, cost column or edge attribute of several.
        visit: The nodes of a network to visit, or "all". The tour may pass through any node.
        reader: The name of the reader to use.
        start: The first city, or the depot: a label or id as text, or a position.
        variant: The kind of problem: a name, a (name, options) pair, a `Variant`, a function that
            gives a tour's cost, or "none". By default it is what the file says.
        capacity, vehicles, speed: Options of the variant "routing", which they imply.

    Raises:
        InputError: Naming the file, the place and the cause.
    """
    options = ReadOptions(
        metric=metric,
        encoding=encoding,
        separator=separator,
        decimal=decimal,
        header=header,
        layout=layout,
        columns=columns,
        label_column=label_column,
        sheet=sheet,
        cost=cost,
        visit=visit,
        reader=reader,
    )
    try:
        if isinstance(source, str | os.PathLike):
            problem = _named(os.fspath(source), options)
        else:
            problem = problem_of(source, options)
        with _naming(options.source if problem.source and problem is not source else None):
            fleet = {"capacity": capacity, "vehicles": vehicles, "speed": speed}
            return with_variant(problem, options, variant, start, **fleet)
    except MemoryError:
        raise InputError(f"{options.source} cannot be read: there is not enough memory.") from None
    except RecursionError:
        raise InputError(
            f"{options.source} is nested too deeply: the limit is {limits.MAX_DEPTH} levels."
        ) from None


def _named(name: str, options: ReadOptions) -> Problem:
    if name.lower().startswith(samples.PREFIX):
        options.allow_only(["metric"], "a sample")
        return samples.sample(name[len(samples.PREFIX) :], options.metric)
    path = _locate(name)
    # Not TSPLIB's NAME: inside, linhp318 calls itself lin318.
    options.source, options.name = str(path), Path(re.sub(r"(?i)(?<=.)\.gz$", "", path.name)).stem
    with _naming(str(path)):
        problem = problem_of(read_file(path, options), options)
    return replace(problem, name=options.name, source=os.path.abspath(path))


@contextlib.contextmanager
def _naming(path: str | None) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if not path or path in str(error):
            raise
        raise InputError(f"{path}: {error}") from None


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
