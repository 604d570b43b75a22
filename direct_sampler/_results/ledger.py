"""Every configuration handed out or added, with its result. A row's number is its public id."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._basics.arrays import BoolArray, Column, FloatArray, IntArray
from .._space.space import Space
from .details import Detail
from .outcomes import COMPLETE, UNKNOWN, Outcome, Outcomes


def row_keys(codes: FloatArray) -> list[bytes]:
    """One hashable key per row."""
    if codes.shape[1] == 0:
        return [b""] * len(codes)
    if len(codes) <= 2:  # Hosts ask for one point at a time, and a view costs more than these.
        return [row.tobytes() for row in codes]
    flat = np.ascontiguousarray(codes).view(f"V{8 * codes.shape[1]}")
    keys: list[bytes] = flat.ravel().tolist()
    return keys


class Ledger:
    """A search's whole state, as columns with one row per configuration.

    Rows are only appended, and a result never changes. Lower values are better: the sign of a
    maximised objective is turned on the way in. `values` holds the first objective, and
    `further` the others. `details` has the optional columns that were told for some row.
    """

    def __init__(self, space: Space, n_objectives: int = 1) -> None:
        self.space, self.n_objectives = space, n_objectives
        self.further = Column(np.float64, n_objectives - 1) if n_objectives > 1 else None
        self.codes = Column(np.float64, space.n_axes)
        self.rounds = Column(np.int32)
        self.status = Column(np.int8)
        self.values = Column(np.float64)
        self.violations = Column(np.float64)
        self.details: dict[Detail, Column] = {}
        # The columns that a result fills in, each with what it holds until then.
        self._blanks: list[tuple[Column, Any]] = [(self.values, math.nan), (self.violations, 0.0)]
        if self.further is not None:
            self._blanks.append((self.further, math.nan))
        # Rows waiting to be handed out again: a set that keeps its order.
        self.released: dict[int, None] = {}
        # Results from elsewhere, each with the first round that may take it as the incumbent.
        self.outside: dict[int, int] = {}
        # The active axes of the rows that have inactive ones, in the order of their results.
        self.masks: dict[int, BoolArray] = {}
        self._forget_summaries()

    def _forget_summaries(self) -> None:
        """Everything here follows from the attributes above."""
        self.n_finished = 0
        self.best_row: int | None = None
        self._best_rank = (math.inf, math.inf, 0)
        # Built on first need: a plain run on floats never meets a point twice.
        self._row_of: dict[bytes, int] | None = None
        self._active: Column | None = None
        # For each set of active axes, the finished rows by their codes on those axes.
        self._partial: dict[bytes, dict[bytes, int]] = {}
        # Further discrete configurations that the rows stand for, counting overlaps again.
        self._n_implied = 0

    def mend(self) -> None:
        """Make the ledger whole again after a change was interrupted."""
        self.codes.truncate(len(self))
        self.rounds.truncate(len(self))
        for column, blank in self._blanks:
            column.truncate(len(self))
            column.data[self.unfinished()] = blank
        was_indexed = self.is_indexed
        self._forget_summaries()
        rows = np.flatnonzero(self.status.data != UNKNOWN)
        self.finish_many(rows, self.outcomes(rows))
        for row, active in list(self.masks.items()):
            self.mark_active(row, active)
        if was_indexed:
            self.index()

    def __len__(self) -> int:
        return len(self.status.data)

    @property
    def is_indexed(self) -> bool:
        return self._row_of is not None

    @property
    def is_conditional(self) -> bool:
        return self._active is not None

    @property
    def is_full(self) -> bool:
        """Whether every configuration has a row of its own."""
        return len(self) == self.space.size and not self.is_conditional

    @property
    def may_be_covered(self) -> bool:
        """False if the rows surely leave some configuration out."""
        space = self.space
        if space.size is not None:
            return len(self) + self._n_implied >= space.size
        if not len(self):
            return False
        if self._active is None:
            return not space.has_boundless
        return not (space.is_boundless & self._active.data[-1]).any()

    @property
    def active(self) -> BoolArray:
        if self._active is None:
            return np.broadcast_to(True, self.codes.data.shape)
        return self._active.data

    @property
    def objectives(self) -> FloatArray:
        """One column per objective. A row has a meaning only where the status is COMPLETE."""
        first = self.values.data[:, None]
        return first if self.further is None else np.hstack([first, self.further.data])

    def pareto_rows(self) -> IntArray:
        """The feasible rows that no other dominates, by rising objectives, and then by id."""
        from moocore import is_nondominated  # Here, so that the engine imports with numpy alone.

        rows = np.flatnonzero((self.status.data == COMPLETE) & (self.violations.data == 0))
        objectives = self.objectives[rows]
        if not len(rows) or self.further is None:
            on_front = objectives[:, 0] == objectives.min(initial=math.inf)
        else:
            on_front = is_nondominated(objectives, keep_weakly=True)
        front: IntArray = rows[on_front][np.lexsort(objectives[on_front].T[::-1])]
        return front

    def index(self) -> dict[bytes, int]:
        """Rows by key. From the first call on, the ledger keeps it current."""
        if self._row_of is None:
            self._row_of = {}
            self._note_keys(self.codes.data, 0)
        return self._row_of

    def find(self, codes: FloatArray, keys: list[bytes] | None = None) -> list[int]:
        """For each configuration, a row whose result holds for it, or -1."""
        lookup = self.index().get
        rows = [lookup(key, -1) for key in keys or row_keys(codes)]
        for mask, row_of in self._partial.items():
            keys = row_keys(codes[:, np.frombuffer(mask, dtype=bool)])
            rows = [r if r >= 0 else row_of.get(key, -1) for r, key in zip(rows, keys, strict=True)]
        return rows

    def are_new(self, codes: FloatArray) -> BoolArray:
        """Which configurations have no row, and no result that holds for them."""
        return np.array(self.find(codes)) < 0

    def find_exactly(self, codes: FloatArray) -> int | None:
        return self.index().get(codes.tobytes())

    def find_partial(self, codes: FloatArray, active: BoolArray | None) -> int | None:
        """The finished row that has just these `active` axes, and these codes on them."""
        if active is None:
            return None
        return self._partial.get(active.tobytes(), {}).get(codes[active].tobytes())

    def covers(self, codes: FloatArray, active: BoolArray) -> bool:
        """Whether one result holds for these codes on the `active` axes, whatever the others."""
        for key, row_of in self._partial.items():
            mask = np.frombuffer(key, dtype=bool)
            if not (mask & ~active).any() and codes[mask].tobytes() in row_of:
                return True
        return False

    def append(self, codes: FloatArray, round_number: int | IntArray) -> IntArray:
        """Add configurations that have no result yet."""
        start, count = len(self), len(codes)
        self.codes.extend(count, codes)
        self.rounds.extend(count, round_number)
        for column, blank in self._blanks:
            column.extend(count, blank)
        if self._active is not None:
            self._active.extend(count, True)
        self.status.extend(count, UNKNOWN)  # Last, because it defines the length.
        self._note_keys(codes, start)
        return np.arange(start, start + count)

    def finish(self, row: int, outcome: Outcome, active: BoolArray | None = None) -> None:
        """Record the result of an unfinished row."""
        self.values.data[row], self.violations.data[row] = outcome.value, outcome.violation
        if self.further is not None:
            self.further.data[row] = outcome.further
        self.status.data[row] = outcome.status
        self.n_finished += 1
        self.released.pop(row, None)
        if outcome.status == COMPLETE:
            self._offer_as_best(row, outcome.violation, outcome.value)
        if active is not None:
            self.mark_active(row, active)

    def note(self, row: int, detail: Detail, entry: Any) -> None:
        """Record a detail of a row's result. The first that is told stands."""
        if detail not in self.details:
            blanks = detail.blanks(len(self))
            column = Column(blanks.dtype)
            column.extend(len(self), blanks)
            self._blanks.append((column, detail.blank))
            self.details[detail] = column
        entries = self.details[detail].data
        if detail.is_blank(entries[row]):
            entries[row] = entry

    def written(self, detail: Detail, sign: float) -> list[Any]:
        """A detail's column as JSON data in the user's terms, with None where it was not told."""
        entries = self.details[detail].data.tolist()
        return [None if detail.is_blank(entry) else detail.write(entry, sign) for entry in entries]

    def finish_many(self, rows: IntArray, outcomes: Outcomes) -> None:
        """Record the results of unfinished rows, given in rising order."""
        self.values.data[rows], self.violations.data[rows] = outcomes.values, outcomes.violations
        self.status.data[rows] = outcomes.status
        self.n_finished += len(rows)
        if self.released:
            for row in rows.tolist():
                self.released.pop(row, None)
        leader = outcomes.leader()
        if leader is not None:
            row = rows.item(leader)
            self._offer_as_best(row, self.violations.data.item(row), self.values.data.item(row))

    def mark_active(self, row: int, active: BoolArray) -> None:
        """Let a finished row stand for all that agree with it on the `active` axes."""
        self.masks[row] = active
        self.index()
        if self._active is None:
            self._active = Column(bool, self.space.n_axes)
            self._active.extend(len(self), True)
        self._active.data[row] = active
        key = self.codes.data[row, active].tobytes()
        self._partial.setdefault(active.tobytes(), {}).setdefault(key, row)
        sizes = (self.space.axes[i].size or 1 for i in np.flatnonzero(~active))
        self._n_implied += math.prod(sizes) - 1

    def outcome(self, row: int) -> Outcome:
        return Outcome(
            self.status.data.item(row),
            self.values.data.item(row),
            self.violations.data.item(row),
            () if self.further is None else tuple(self.further.data[row].tolist()),
        )

    def outcomes(self, rows: IntArray) -> Outcomes:
        return Outcomes(self.status.data[rows], self.values.data[rows], self.violations.data[rows])

    def unfinished(self) -> IntArray:
        return np.flatnonzero(self.status.data == UNKNOWN)

    def _note_keys(self, codes: FloatArray, start: int) -> None:
        if self._row_of is not None:
            note = self._row_of.setdefault
            for row, key in enumerate(row_keys(codes), start):
                note(key, row)

    def _offer_as_best(self, row: int, violation: float, value: float) -> None:
        rank = (violation, value, row)
        if rank < self._best_rank:
            self._best_rank, self.best_row = rank, row
