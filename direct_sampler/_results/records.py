"""What a search reports to its user."""

from dataclasses import dataclass, field
from itertools import repeat
from typing import Any, ClassVar, cast

import numpy as np
from numpy.typing import NDArray

from .._basics.arrays import BoolArray, FloatArray
from .._basics.checks import is_finite
from .._basics.pickling import Record, public
from .._space.identity import value_key
from .details import DETAILS
from .ledger import Ledger
from .outcomes import COMPLETE, STATUS_NAMES


@public
@dataclass(frozen=True)
class Candidate(Record):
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
    # Which space and configuration it was made for. Users may change `params` and `x`.
    _origin: ClassVar[bytes | None] = None


@public
@dataclass(frozen=True, repr=False)
class Result(Candidate):
    """A `Candidate` that was evaluated with success. Its `params` leave out inactive ones.

    Attributes
    ----------
    value : float
        The value that was told. With several objectives it is None: use `values`.
    feasible : bool
        Whether it met its constraints.
    values : tuple of float, default=()
        One value per objective. With one objective it is always ``(value,)``.
    """

    value: float
    feasible: bool
    values: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if len(self.values) < 2:
            object.__setattr__(self, "values", (self.value,))

    def __repr__(self) -> str:
        told = f"value={self.value!r}" if len(self.values) == 1 else f"values={self.values!r}"
        return (
            f"Result(id={self.id!r}, params={self.params!r}, round={self.round!r}, {told}, "
            f"feasible={self.feasible!r})"
        )


@public
@dataclass(frozen=True, eq=False)
class Rectangles(Record):
    """The partition, one row per rectangle and one column per parameter that varies.

    Attributes
    ----------
    names : tuple of str
        The columns' parameters.
    lower, upper : numpy.ndarray
        Corners in the unit cube.
    values : numpy.ndarray
        What the search ranks each rectangle by: a substitute where the evaluation failed, and NaN
        where there was none. With several objectives, the first.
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
    codes = ledger.codes.data[row]
    params = ledger.space.decode(codes)
    candidate = Candidate(row, params, ledger.space.to_point(params), ledger.rounds.data.item(row))
    vars(candidate)["_origin"] = ledger.space.digest + codes.tobytes()
    return candidate


def result_at(ledger: Ledger, row: int, signs: tuple[float, ...]) -> Result:
    point, outcome = candidate_at(ledger, row), ledger.outcome(row)
    params, values = _active_params(ledger, row), outcome.in_users_terms(signs)
    value = values[0] if len(values) == 1 else cast(float, None)
    result = Result(row, params, point.x, point.round, value, not outcome.violation, values)
    vars(result)["_origin"] = point._origin
    return result


def is_row(candidate: Candidate, ledger: Ledger, row: int) -> bool:
    """Whether `candidate` stands for the configuration in `row`."""
    codes = ledger.codes.data[row]
    if candidate._origin == ledger.space.digest + codes.tobytes():
        return True
    params = ledger.space.decode(codes)
    if candidate._origin is None:
        # Rebuilt by the user, perhaps from JSON: only names and numbers can be relied on.
        shared = [(params[name], told) for name, told in candidate.params.items() if name in params]
        differs = any(is_finite(ours) and is_finite(told) and ours != told for ours, told in shared)
        return not differs and bool(shared or not candidate.params)
    return value_key(params) == value_key(candidate.params)


def trial_table(ledger: Ledger, signs: tuple[float, ...]) -> list[dict[str, Any]]:
    columns = ["value"] if len(signs) == 1 else [f"values_{i}" for i in range(len(signs))]
    # A list in a cell would keep a data frame from being counted or saved.
    numeric = [
        detail for detail in DETAILS if detail in ledger.details and detail.blank is not None
    ]
    details = {detail.name: ledger.written(detail, signs[0]) for detail in numeric}
    table = []
    for row in range(len(ledger)):
        outcome, params = ledger.outcome(row), _active_params(ledger, row)
        values = outcome.in_users_terms(signs) if outcome.status == COMPLETE else repeat(None)
        table.append(
            {
                "id": row,
                "round": ledger.rounds.data.item(row),
                "state": "released" if row in ledger.released else STATUS_NAMES[outcome.status],
                **dict(zip(columns, values, strict=False)),
                "violation": outcome.violation,
                "added": row in ledger.outside,
                **{name: entries[row] for name, entries in details.items()},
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
