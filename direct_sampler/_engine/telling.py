"""Enters results in the ledger, and refuses those that contradict it."""

from __future__ import annotations

import logging
from numbers import Integral
from typing import Any

from numpy.typing import NDArray

from .._basics.arrays import BoolArray
from .._results.outcomes import COMPLETE, STATUS_NAMES, UNKNOWN, Outcome, Outcomes
from .._results.records import Candidate, result_at
from .state import State

_logger = logging.getLogger("direct_sampler")


def row_of(state: State, candidate: Any) -> int:
    row = candidate.id if isinstance(candidate, Candidate) else candidate
    if not isinstance(row, (int, Integral)) or isinstance(row, bool):
        raise TypeError(f"candidate must be a Candidate or its id, got {candidate!r}")
    if not 0 <= int(row) < len(state.ledger):
        raise ValueError(f"unknown candidate id {row}: this search has not handed it out")
    return int(row)


def record(state: State, row: int, outcome: Outcome, active: BoolArray | None = None) -> bool:
    """Whether the result is news."""
    known, previous_best = state.ledger.outcome(row), state.ledger.best_row
    if known.status != UNKNOWN:
        _check_agrees(state, row, known, outcome)
        return False
    state.ledger.finish(row, outcome, active)
    _log_progress(state, previous_best)
    return True


def record_many(state: State, ids: NDArray[Any], outcomes: Outcomes) -> None:
    """All or none."""
    if len(ids) != len(outcomes.values):
        raise ValueError(f"got {len(outcomes.values)} values for {len(ids)} points")
    ledger, previous_best = state.ledger, state.ledger.best_row
    is_rising = ids.dtype.kind in "iu" and len(ids) and (ids[1:] > ids[:-1]).all()
    if is_rising and ids[0] >= 0 and ids[-1] < len(ledger) and not ledger.status.data[ids].any():
        ledger.finish_many(ids, outcomes)
        _log_progress(state, previous_best)
        return
    accepted: dict[int, Outcome] = {}
    for key, *fields in zip(ids.tolist(), *(part.tolist() for part in outcomes), strict=True):
        row, outcome = row_of(state, key), Outcome(*fields)
        _check_agrees(state, row, accepted.get(row) or ledger.outcome(row), outcome)
        accepted[row] = outcome
    for row, outcome in accepted.items():
        record(state, row, outcome)


def _check_agrees(state: State, row: int, known: Outcome, told: Outcome) -> None:
    def describe(outcome: Outcome) -> str:
        value = repr(state.settings.sign * outcome.value + 0.0)
        if outcome.status != COMPLETE:
            return f"{value} ({STATUS_NAMES[outcome.status]})"
        return f"{value} (violation {outcome.violation!r})" if outcome.violation else value

    if known.status != UNKNOWN and not known.equals(told):
        raise ValueError(
            f"candidate {row} already has the value {describe(known)}, "
            f"so {describe(told)} is refused"
        )


def _log_progress(state: State, previous_best: int | None) -> None:
    row = state.ledger.best_row
    if row is not None and row != previous_best and _logger.isEnabledFor(logging.INFO):
        best = result_at(state.ledger, row, state.settings.sign)
        _logger.info("new best after %d evaluations: %r", state.ledger.n_finished, best)
