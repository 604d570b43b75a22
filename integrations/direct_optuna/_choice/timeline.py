"""When each trial was chosen. Workers number their trials in one order, and choose in another."""

from __future__ import annotations

from bisect import bisect_left, insort
from typing import NamedTuple

from .._study.runs import Run


class Stamp(NamedTuple):
    """The engine's round when a point was chosen, and the point's place in the order of choice."""

    round: int
    position: int


class Timeline:
    """The stamps of the trials that were chosen in one box. They date the trials between them."""

    def __init__(self, signature: str) -> None:
        self._signature = signature
        self._numbers: list[int] = []
        self._stamps: dict[int, Stamp] = {}

    def note(self, run: Run) -> Stamp:
        """Take in a trial, and return its stamp."""
        claim = run.claim
        if claim is None or claim.point is None or claim.search != self._signature:
            return self.stamp_of(run.number)
        if run.number not in self._stamps:
            insort(self._numbers, run.number)
        stamp = self._stamps[run.number] = Stamp(claim.round, claim.position)
        return stamp

    def stamp_of(self, number: int) -> Stamp:
        """The trial's own, or else that of the last trial before it that has one."""
        index = bisect_left(self._numbers, number + 1)
        return self._stamps[self._numbers[index - 1]] if index else Stamp(0, -1)
