"""What a search reports to its user."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._basics.arrays import BoolArray, FloatArray
from .ledger import Ledger
from .outcomes import COMPLETE, STATUS_NAMES


@dataclass(frozen=True)
class Candidate:
    """A configuration to evaluate.

    Attributes
    ----------
    id : int
        Counts from 0 in hand-out order. `Direct.tell` takes it in place of the candidate.
    params : dict
        Native Python values by name. Plain bounds are named ``x0``, ``x1``, ...
    x : numpy.ndarray
        The same values in order: floats, or objects if the space has choices.
    round : int
        The search's round when the configuration was handed out, from 0.
    """

    id: int
    params: dict[str, Any] = field(hash=False)
    x: NDArray[Any] = field(compare=False, repr=False)
    round: int


@dataclass(frozen=True)
class Result(Candidate):
    """A `Candidate` with its `value`, and whether it met its constraints (`feasible`)."""

    value: float
    feasible: bool


@dataclass(frozen=True, eq=False)
class Rectangles:
    """The partition, one row per rectangle and one column per parameter that varies.

    Attributes
    ----------
    names : tuple of str
        The columns' parameters.
    lower, upper : numpy.ndarray
        Corners in the unit cube.
    values : numpy.ndarray
        What the search ranks each rectangle by: a stand-in where the evaluation failed, and NaN
        where there was none.
    selected : numpy.ndarray
        True for the rectangles of the current round.
    """

    names: tuple[str, ...]
    lower: FloatArray = field(repr=False)
    upper: FloatArray = field(repr=False)
    values: FloatArray = field(repr=False)
    selected: BoolArray = field(repr=False)

    def __len__(self) -> int:
        return len(self.values)

    @property
    def sizes(self) -> FloatArray:
        """Half of each rectangle's diagonal."""
        sizes: FloatArray = np.linalg.norm(self.upper - self.lower, axis=1) / 2
        return sizes


def candidate_at(ledger: Ledger, row: int) -> Candidate:
    params = ledger.space.decode(ledger.codes.data[row])
    return Candidate(row, params, ledger.space.to_point(params), ledger.rounds.data.item(row))


def result_at(ledger: Ledger, row: int, sign: float) -> Result:
    point, outcome = candidate_at(ledger, row), ledger.outcome(row)
    params = _active_params(ledger, row)
    return Result(
        row, params, point.x, point.round, sign * outcome.value + 0.0, not outcome.violation
    )


def trial_table(ledger: Ledger, sign: float) -> list[dict[str, Any]]:
    table = []
    for row in range(len(ledger)):
        status, value, violation = ledger.outcome(row)
        params = _active_params(ledger, row)
        table.append(
            {
                "id": row,
                "round": ledger.rounds.data.item(row),
                "state": "released" if row in ledger.released else STATUS_NAMES[status],
                "value": sign * value + 0.0 if status == COMPLETE else None,
                "violation": violation,
                "added": row in ledger.outside,
                **{f"params_{name}": params.get(name) for name in ledger.space.dimensions},
            }
        )
    return table


def _active_params(ledger: Ledger, row: int) -> dict[str, Any]:
    params = ledger.space.decode(ledger.codes.data[row])
    if ledger.is_conditional:
        for axis in np.flatnonzero(~ledger.active[row]):
            del params[ledger.space.axis_names[axis]]
    return params
