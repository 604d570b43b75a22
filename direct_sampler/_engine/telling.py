"""Enters results in the ledger, and refuses those that contradict it."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._basics.arrays import BoolArray
from .._basics.text import brief_repr
from .._results.details import COST, INTERMEDIATE, PRUNED_VALUE, Detail
from .._results.outcomes import (
    COMPLETE,
    PRUNED,
    STATUS_NAMES,
    UNKNOWN,
    Outcome,
    is_sequence,
    read_outcome,
    read_outcomes,
)
from .._results.records import Candidate, candidate_at, is_row, result_at
from .._searches.settings import FIXED_POINTS, Settings
from .._searches.variants import GUIDED
from .state import State

_logger = logging.getLogger("direct_sampler")


def row_of(state: State, candidate: Any) -> int:
    row = candidate.id if isinstance(candidate, Candidate) else candidate
    if not isinstance(row, (int, Integral)) or isinstance(row, bool):
        raise TypeError(f"candidate must be a Candidate or its id, got {brief_repr(candidate)}")
    if not 0 <= int(row) < len(state.ledger):
        raise ValueError(f"unknown candidate id {row}: this search has not handed it out")
    if isinstance(candidate, Candidate) and not is_row(candidate, state.ledger, int(row)):
        raise ValueError(
            f"candidate {row} comes from another search: it has {brief_repr(candidate.params)}, "
            f"but this one handed out {brief_repr(candidate_at(state.ledger, int(row)).params)}. "
            "For a result from elsewhere use add(params, value)"
        )
    return int(row)


def record(
    state: State,
    row: int,
    outcome: Outcome,
    active: BoolArray | None = None,
    details: Mapping[Detail, Any] | None = None,
) -> bool:
    """Whether the result is news."""
    known, previous_best = state.ledger.outcome(row), state.ledger.best_row
    if known.status != UNKNOWN:
        if not state.is_replay:
            _check_agrees(state, row, known, outcome)
        return False
    for detail, entry in (details or {}).items():
        state.ledger.note(row, detail, entry)
    state.ledger.finish(row, outcome, active)
    if state.is_replay:
        return True
    if state.ledger.n_objectives == 1:
        _log_progress(state, previous_best)
    elif _logger.isEnabledFor(logging.INFO) and row in state.ledger.pareto_rows():
        _log_result("new on the Pareto front", state, row)
    return True


def read_details(settings: Settings, outcome: Outcome, intermediate: Any) -> dict[Detail, Any]:
    """The checked details of a result. The cost is not among them: see `record_cost`."""
    if len(settings.signs) > 1:
        if intermediate is not None:
            raise ValueError(
                f"intermediate is for one objective, but the search has {len(settings.signs)}"
            )
        return {}
    details = {}
    if outcome.status == PRUNED:
        details[PRUNED_VALUE] = PRUNED_VALUE.read(outcome.value, 1.0)
    if intermediate is not None:
        details[INTERMEDIATE] = INTERMEDIATE.read(intermediate, settings.sign)
    # The twelve never read them, so their files are spared them.
    is_read = settings.variant == GUIDED
    return {detail: entry for detail, entry in details.items() if is_read and entry is not None}


def record_cost(state: State, row: int, cost: Any) -> None:
    """Call it after `record`, so that a bad cost does not lose the result of a long trial."""
    if cost is None:
        return
    try:
        if state.settings.variant != GUIDED:
            reason = FIXED_POINTS.format(state.settings.variant)
            raise ValueError(f"cost needs variant {GUIDED!r}: {reason}")
        state.ledger.note(row, COST, COST.read(cost, 1.0))
    except (TypeError, ValueError) as error:
        kept = f"The result of candidate {row} is recorded, without a cost"
        raise type(error)(f"{error}. {kept}") from None


def record_many(state: State, ids: Any, values: Any) -> None:
    """All or none."""
    ledger, signs = state.ledger, state.settings.signs
    if type(ids) is not np.ndarray:
        ids = np.asarray(list(ids) if is_sequence(ids) else ids)
    ids = ids.ravel()
    if len(signs) > 1:
        if not is_sequence(values):
            raise TypeError(f"values must have a row for each id, got {brief_repr(values)}")
        _record_each(state, ids, [read_outcome(row, signs) for row in values])
        return
    outcomes, previous_best = read_outcomes(values, signs[0]), ledger.best_row
    is_rising = ids.dtype.kind in "iu" and 0 < len(ids) == len(outcomes.values)
    is_rising = is_rising and not len((ids[1:] <= ids[:-1]).nonzero()[0])
    is_known = is_rising and ids.item(0) >= 0 and ids.item(-1) < len(ledger)
    if is_known and not len(ledger.status.data[ids].nonzero()[0]):
        ledger.finish_many(ids, outcomes)
        _log_progress(state, previous_best)
    else:
        columns = (column.tolist() for column in outcomes)
        _record_each(state, ids, [Outcome(*fields) for fields in zip(*columns, strict=True)])


def _record_each(state: State, ids: NDArray[Any], outcomes: list[Outcome]) -> None:
    if len(ids) != len(outcomes):
        raise ValueError(f"got {len(outcomes)} values for {len(ids)} points")
    accepted: dict[int, Outcome] = {}
    for key, outcome in zip(ids.tolist(), outcomes, strict=True):
        row = row_of(state, key)
        _check_agrees(state, row, accepted.get(row) or state.ledger.outcome(row), outcome)
        accepted[row] = outcome
    for row, outcome in accepted.items():
        record(state, row, outcome)


def _check_agrees(state: State, row: int, known: Outcome, told: Outcome) -> None:
    def describe(outcome: Outcome) -> str:
        values = outcome.in_users_terms(state.settings.signs)
        value = repr(values[0] if len(values) == 1 else list(values))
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
        _log_result("new best", state, row)


def _log_result(news: str, state: State, row: int) -> None:
    result = result_at(state.ledger, row, state.settings.signs)
    _logger.info("%s after %d evaluations: %r", news, state.ledger.n_finished, result)
