"""Checkpoint files: a problem, a solver and a run's state. docs/searches.md gives the format."""

import contextlib
import hashlib
import json
import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from formicary.core.components.kinds import Engine
from formicary.core.disk import PathLike, reason, write_atomically
from formicary.core.errors import FormicaryError, InputError
from formicary.core.problem.problem import Problem
from formicary.core.problem.states import problem_from, problem_state
from formicary.core.solving.budget import Budget
from formicary.core.solving.run import Run
from formicary.core.solving.snapshots import NUMERIC, Decoder, Encoder

FORMAT_VERSION = 1
_MAGIC = b"formicary-checkpoint"
_LONGEST_HEADING = 200


def write(path: PathLike, run: Run, progress: dict[str, Any], engine: Engine | None) -> None:
    """Without an engine, a resumed search starts a new one from the best tour."""
    _refuse_to_replace(path)
    encoder = Encoder()
    asked = {"budget": run.budget.given(), "seed": run.seed, "diagnostics": run.diagnostics}
    document = {
        "problem": encoder.encode(problem_state(run.numbering.original)),
        "solver": encoder.encode(run.solver.parts()),
        "asked": asked,
        "progress": encoder.encode(progress),
        "run": encoder.encode(run.snapshot()),
    }
    if engine:
        graph, real = run.graph, run.problem.cities
        lists = graph.candidates[:real, graph.cities - real :]  # without the link
        document["graph"] = encoder.encode([lists, graph.greedy_tour, graph.greedy_length])
        document["prices"] = encoder.encode(graph.geometry.pricings)
        encoder.anchors = _anchors(run)
        document["state"] = encoder.encode([engine, run.first_colony, run.chain])
        document["bound"] = encoder.encode(run.bound)
    arrays = [np.asarray(each, each.dtype.newbyteorder("<"), order="C") for each in encoder.arrays]
    document["arrays"] = [(array.dtype.str, array.shape) for array in arrays]
    body = b"".join([json.dumps(document).encode(), b"\n", *(array.tobytes() for array in arrays)])
    heading = b"%s %d %s\n" % (_MAGIC, FORMAT_VERSION, hashlib.sha256(body).hexdigest().encode())
    write_atomically(path, heading + body)


def _refuse_to_replace(path: PathLike) -> None:
    """Saving recurs unattended, so a slip of the name must not cost a user's file."""
    with contextlib.suppress(OSError):
        if Path(path).is_file():
            with open(path, "rb") as file:
                if not _MAGIC.startswith(file.read(len(_MAGIC))):
                    raise InputError(f"Cannot write {path}: it exists, and is not a checkpoint.")


def _anchors(run: Run) -> dict[str, Any]:
    return {
        "run": run,
        "rng": run.rng,
        "problem": run.problem,
        "variant": run.problem.variant,
        "solver": run.solver,
        "budget": run.budget,
        "graph": run.graph,
        "geometry": run.graph.geometry,
    }


def read(
    path: PathLike, make_run: Callable[..., Run], expected: Problem | None
) -> tuple[Run, dict[str, Any], Engine | None]:
    """The run, and what else `write` was given."""
    body = _verified(path)
    with explaining(path):
        line, _, data = body.partition(b"\n")
        document = json.loads(line)
        decoder = Decoder(list(_arrays(document["arrays"], data)))
        problem = problem_from(decoder.decode(document["problem"]), expected)
    if expected and expected.fingerprint != problem.fingerprint:
        raise InputError(
            f"The checkpoint {path} belongs to another problem: to {_described(problem)}, and not "
            f"to {_described(expected)}. Their cities, distances, routes or variants differ."
        )
    with explaining(path):
        asked = {**document["asked"], "budget": Budget(**document["asked"]["budget"])}
        run = make_run(expected or problem, decoder.decode(document["solver"]), **asked)
        progress, state = decoder.decode(document["progress"]), decoder.decode(document["run"])
        engine = None
        if "state" in document:
            lists, greedy, length = decoder.decode(document["graph"])
            run.saved_graph = lists, decoder.decode(document.get("prices")) or []
            run.graph.check_tours(greedy)
            run.graph.replace_greedy(greedy, length)
            decoder.anchors = _anchors(run)
            engine, run.first_colony, run.chain = decoder.decode(document["state"])
            run.bound = decoder.decode(document.get("bound"))
        run.restore(state)
    return run, progress, engine


def _verified(path: PathLike) -> bytes:
    try:
        with open(path, "rb") as file:
            heading = file.readline(_LONGEST_HEADING)
            words = heading.removesuffix(b"\n").split(b" ")
            body = file.read() if words[0] == _MAGIC else b""
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read the checkpoint {path}: {reason(error)}.") from None
    if words[0] != _MAGIC:
        raise InputError(f"{path} is not a Formicary checkpoint, or is damaged from its start.")
    if len(words) > 1 and words[1].isdigit() and int(words[1]) != FORMAT_VERSION:
        raise InputError(
            f"The checkpoint {path} has the format version {int(words[1])}, and this Formicary "
            f"reads {FORMAT_VERSION}. A newer release may open it."
        )
    if words[1:] != [b"%d" % FORMAT_VERSION, hashlib.sha256(body).hexdigest().encode()]:
        raise InputError(f"The checkpoint {path} is damaged or cut short: its checksum is wrong.")
    return body


def _arrays(described: list[Any], data: bytes) -> Iterator[Any]:
    offset = 0
    for spelt, shape in described:
        if (dtype := np.dtype(spelt)).kind not in NUMERIC:
            raise ValueError(f"it holds an array of {dtype}")
        flat = np.frombuffer(data, dtype, math.prod(shape), offset)
        offset += flat.nbytes
        yield flat.reshape(shape).astype(dtype.newbyteorder("="))


@contextlib.contextmanager
def explaining(path: PathLike) -> Iterator[None]:
    try:
        yield
    except FormicaryError as error:
        raise type(error)(f"Cannot resume {path}: {error}") from error
    except (
        ArithmeticError,
        AttributeError,
        LookupError,
        RecursionError,
        TypeError,
        ValueError,
    ) as error:
        cause = f"{type(error).__name__}: {error}"
        raise InputError(f"The checkpoint {path} is damaged ({cause}).") from error


def _described(problem: Problem) -> str:
    route = ", open" if problem.open else ""
    return f"{problem.name} ({problem.cities} cities, {problem.metric}{route})"
