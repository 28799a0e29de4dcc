"""Numbered jobs of one compiled function, shared among a run's threads."""

import functools
from collections.abc import Callable
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

from formicary.core.arrays import Flags, Longs
from formicary.core.compiling.functions import compiled
from formicary.core.compiling.primitives import fields_of, invoke, take_ticket
from formicary.core.compiling.rules import Call, Contract, clear_scratch
from formicary.core.compiling.streams import Stream, draw_seed
from formicary.core.compiling.structs import Same, Struct, Variable, operation
from formicary.core.compiling.threads import Team

_T = TypeVar("_T")


class Workshop(Protocol):
    """A run, as far as jobs need it."""

    team: Team
    halt: Flags
    rng: np.random.Generator
    workers: dict[object, Any]  # by function: a turn and a call for each thread


class Turn(Struct):
    """One thread's present job."""

    number: Variable[int] = 0
    stream: Stream
    halt: Flags


class Job(Struct):
    """One of the jobs of `spread`."""

    _turn: Same[Turn]

    @property
    @operation
    def number(self) -> int:
        """Which it is, from 0."""
        return self._turn.number

    @property
    @operation
    def stream(self) -> Stream:
        """Its own random numbers, which depend on the seed and its number alone."""
        return self._turn.stream

    @property
    @operation
    def stopped(self) -> bool:
        """Whether the run is over. Look at it in any long loop, and return."""
        return bool(self._turn.halt[0])


class Copies(list[_T]):
    """A scratch object for each thread."""


class Unkept(dict[object, Any]):
    """A component's scratch objects, which no copy of it shares and no checkpoint holds."""

    def __reduce__(self) -> tuple[Any, ...]:
        return Unkept, ()


class scratch(Generic[_T]):  # noqa: N801 - a decorator
    """Marks a method `(self, run)` that makes working memory, of which each worker gets its own.

    A rule takes it as an argument of the method's name. `self.method(run)` gives a list with one
    for each thread, which `spread` shares out. An array is set to zero before each tour or job.
    """

    def __init__(self, make: Callable[[Any, Any], _T]) -> None:
        self.make = self.py_func = make

    def __get__(self, owner: object, kind: type | None = None) -> Callable[[Any], Copies[_T]]:
        return self if owner is None else functools.partial(self._copies, owner)  # type: ignore[return-value]

    def _copies(self, owner: object, run: Workshop) -> Copies[_T]:
        kept = vars(owner).setdefault("_scratch", Unkept())
        if self not in kept or kept[self][0] is not run:
            kept[self] = (run, Copies(self.make(owner, run) for _ in range(run.team.size)))
        copies: Copies[_T] = kept[self][1]
        return copies


def _enter(work: Any) -> Any:
    def entry(block: Any, job: Job, number: int) -> None:
        work(job, *fields_of(block))

    return entry


_WORK = Contract("work", ("job",), _enter)


def spread(
    run: Workshop,
    work: Callable[..., Any],
    jobs: int,
    *arguments: Any,
    seed: int | None = None,
    threads: int | None = None,
) -> int:
    """Compile `work(job, *arguments)`, and call it for `jobs` jobs on the run's threads.

    Gives how many were done: the first so many, and all unless the run stopped.

    Args:
        seed: Of the jobs' streams. By default it is drawn from `run.rng`.
        threads: The most to use; 1 suits jobs that are done before a thread would wake.
    """
    streams = draw_seed(run.rng) if seed is None else seed
    members = max(1, min(jobs, run.team.size, threads or jobs))
    workers = run.workers.setdefault(work, [])
    while len(workers) < members:
        turn = Turn(stream=Stream(), halt=run.halt)
        workers.append((turn, Call(work, _WORK, Job(_turn=turn), None)))
    for member in range(members):
        call = workers[member][1]
        call.bind([each[member] if type(each) is Copies else each for each in arguments])
        call.own([each[member] for each in arguments if type(each) is Copies])
    tickets = np.zeros(1, np.int64)
    run.team.each(
        lambda at: _do_jobs(workers[at][0], workers[at][1], jobs, streams, tickets), members
    )
    return min(jobs, int(tickets[0]))


@compiled
def _do_jobs(turn: Turn, call: Call, jobs: int, seed: int, tickets: Longs) -> None:
    while not turn.halt[0]:
        number = turn.number = take_ticket(tickets)
        if number >= jobs:
            break
        turn.stream.restart(seed, number)
        clear_scratch(call)
        invoke(call, None, number)
