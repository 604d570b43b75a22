"""Which of the engine's points are spoken for."""

from __future__ import annotations

from collections import deque

from direct_sampler import Candidate, Direct

from .._space.mapping import Point
from .._trials.parsed import ParsedTrial

# The twelve variants' points are fetched so many at a time, as each call of the engine has a cost.
_PREFETCH = 32


class CandidatePool:
    """The candidates that an engine has handed out, by id. One is in at most one of these states.

    fetched   no trial has been offered it yet
    held      an open trial has it
    passed    a trial turned it down, as its values were known, running or forbidden
    settled   the engine has its result

    Any other is free, and goes back to the engine, unless it was lost over `max_retries` times.
    """

    def __init__(self, engine: Direct, max_retries: int) -> None:
        self._engine, self._max_retries = engine, max_retries
        self._fetched: deque[Candidate] = deque()
        self.held: dict[int, tuple[int, Point]] = {}  # By the trial's number
        self.passed: dict[int, Point] = {}
        self.settled: set[int] = set()
        # The trials that were lost with each candidate, and the candidates that had too many.
        self.losses: dict[int, list[ParsedTrial]] = {}
        self.written_off: set[int] = set()

    def next(self, is_strict: bool, may_prefetch: bool) -> Candidate | None:
        if not may_prefetch:
            self._give_back()
        elif not self._fetched:
            self._engine.parallel = "strict"
            self._fetched.extend(self._engine.ask_batch(_PREFETCH))
        while self._fetched:
            if self._is_on_offer((candidate := self._fetched.popleft()).id):
                return candidate
        self._engine.parallel = "strict" if is_strict else "eager"
        return self._engine.ask()

    def is_free(self, candidate: int) -> bool:
        return candidate not in self.settled and all(candidate != c for c, _ in self.held.values())

    def let_go(self, candidate: int | None) -> None:
        if candidate is None or not self.is_free(candidate):
            return
        if len(self.losses.get(candidate, ())) > self._max_retries:
            self.written_off.add(candidate)
        else:
            self._give_back(candidate)

    def _give_back(self, *candidates: int) -> None:
        """Have the engine hand these out again, and after them those that were fetched early."""
        for candidate in (*candidates, *(c.id for c in self._fetched if self._is_on_offer(c.id))):
            self._engine.release(candidate)
        self._fetched.clear()

    def _is_on_offer(self, candidate: int) -> bool:
        return self.is_free(candidate) and candidate not in self.passed
