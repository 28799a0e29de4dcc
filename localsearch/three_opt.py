"""Searches that make one 3-opt move at a time: chains of one link."""

from formicary import Run, rule
from formicary.kit import IntTable, scratch
from formicary.localsearch.chains import make_notes, with_reversals, without_reversals
from formicary.localsearch.move import Move

_WITH_REVERSALS, _WITHOUT_REVERSALS = rule(with_reversals), rule(without_reversals)


class ThreeOpt(Move):
    """Replaces two or three edges, in every way that keeps one tour.

    On an asymmetric problem it uses the one way that reverses nothing.
    """

    name = "3-opt"

    _reversals = True

    def start(self, run: Run) -> None:
        self.links, self._reversals = 1, run.graph.symmetric

    @property
    def try_city(self) -> object:
        return _WITH_REVERSALS if self._reversals else _WITHOUT_REVERSALS

    @scratch
    def notes(self, run: Run) -> IntTable:
        return make_notes(self.links)


class Displacement(ThreeOpt):
    """Moves a segment of any length to another place, without reversing it."""

    name = "displacement"

    def start(self, run: Run) -> None:
        self.links, self._reversals = 1, False
