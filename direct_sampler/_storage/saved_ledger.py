"""The ledger as JSON data. People edit these files, so reading it trusts nothing."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from .._basics.arrays import FloatArray, IntArray
from .._basics.checks import is_finite
from .._basics.text import brief_repr
from .._results.details import DETAILS
from .._results.ledger import Ledger
from .._results.outcomes import COMPLETE, STATUS_NAMES, UNKNOWN, Outcomes
from .._space import Space
from .._space.axes import Axis, ContinuousAxis, QuantileAxis

_COLUMNS = ("points", "rounds", "states", "values", "violations")
LEDGER_KEYS = (*_COLUMNS, "inactive", "added", "released")
_LAST_ROUND = 2**31 - 1


def dump_ledger(ledger: Ledger, signs: tuple[float, ...]) -> dict[str, Any]:
    told = ledger.objectives * signs + 0.0
    values = (told if len(signs) > 1 else told[:, 0]).tolist()
    for row in np.flatnonzero(ledger.status.data != COMPLETE).tolist():
        values[row] = None
    return {
        "points": ledger.codes.data.tolist(),
        "rounds": ledger.rounds.data.tolist(),
        "states": [STATUS_NAMES[status] for status in ledger.status.data.tolist()],
        "values": values,
        "violations": ledger.violations.data.tolist(),
        "inactive": [[row, np.flatnonzero(~mask).tolist()] for row, mask in ledger.masks.items()],
        "added": [list(entry) for entry in ledger.outside.items()],
        "released": list(ledger.released),
        **{d.name: ledger.written(d, signs[0]) for d in DETAILS if d in ledger.details},
    }


def restore_ledger(data: Mapping[str, Any], space: Space, signs: tuple[float, ...]) -> Ledger:
    """A ValueError names the entry at fault."""
    for key in LEDGER_KEYS:
        if not isinstance(data[key], list | tuple):
            raise ValueError(f"{key!r} must be a list, got {brief_repr(data[key])}")
        if key in _COLUMNS and len(data[key]) != len(data["points"]):
            raise ValueError(f"there are {len(data['points'])} points but {len(data[key])} {key}")
    codes = _numbers(data["points"], "position", (space.n_axes,)) + 0.0
    _check_codes(codes, space)
    status = _statuses(data["states"])
    objectives = _objectives(data["values"], status, len(signs)) * signs + 0.0
    rounds, violations = (
        _numbers(data["rounds"], "round"),
        _numbers(data["violations"], "violation"),
    )
    is_round = (rounds >= 0) & (rounds <= _LAST_ROUND) & (rounds % 1 == 0)
    _check_all(is_round, "has a round that is no count")
    _check_all(violations >= 0, "has a negative violation")
    _check_all((violations == 0) | (status == COMPLETE), "has a violation, but is not 'complete'")

    ledger = Ledger(space, len(signs))
    ledger.append(codes, rounds.astype(np.int32))
    if ledger.further is not None:
        ledger.further.data[:] = objectives[:, 1:]
    rows = np.flatnonzero(status != UNKNOWN)
    ledger.finish_many(rows, Outcomes(status[rows], objectives[rows, 0], violations[rows]))
    _restore_marks(data, ledger)
    _restore_details(data, ledger, signs[0])
    return ledger


def _restore_details(data: Mapping[str, Any], ledger: Ledger, sign: float) -> None:
    for detail in DETAILS:
        entries = data.get(detail.name, [None] * len(ledger))
        if not isinstance(entries, list | tuple) or len(entries) != len(ledger):
            raise ValueError(
                f"{detail.name!r} must be a list with an entry for each of the {len(ledger)} "
                f"points, got {brief_repr(entries)}"
            )
        for row, entry in enumerate(entries):
            try:
                if entry is not None and (kept := detail.read(entry, sign)) is not None:
                    ledger.note(row, detail, kept)
            except (TypeError, ValueError) as error:
                raise ValueError(f"point {row}: {error}") from None


def _restore_marks(data: Mapping[str, Any], ledger: Ledger) -> None:
    """The lists that name some of the rows."""
    n_axes = ledger.space.n_axes

    def listed(key: str, row: Any, is_finished: bool) -> int:
        if (
            not _is_index(row, len(ledger))
            or (ledger.status.data[int(row)] != UNKNOWN) != is_finished
        ):
            kind = "finished" if is_finished else "pending"
            raise ValueError(f"{key!r} lists point {brief_repr(row)}, which is no {kind} point")
        return int(row)

    for row, axes in _pairs(data, "inactive"):
        if not (isinstance(axes, list | tuple) and all(_is_index(axis, n_axes) for axis in axes)):
            raise ValueError(f"'inactive' needs columns below {n_axes}, got {brief_repr(axes)}")
        active = np.ones(n_axes, dtype=bool)
        active[[int(axis) for axis in axes]] = False
        ledger.mark_active(listed("inactive", row, is_finished=True), active)
    for row, first_round in _pairs(data, "added"):
        if not _is_index(first_round):
            raise ValueError(f"'added' needs a round for each id, got {brief_repr(first_round)}")
        ledger.outside[listed("added", row, is_finished=True)] = int(first_round)
    ledger.released = {listed("released", row, is_finished=False): None for row in data["released"]}


def _pairs(data: Mapping[str, Any], key: str) -> Any:
    for entry in data[key]:
        if not (isinstance(entry, list | tuple) and len(entry) == 2):
            raise ValueError(f"{key!r} must hold pairs, got {brief_repr(entry)}")
    return data[key]


def _is_index(entry: Any, count: float = math.inf) -> bool:
    return type(entry) in (int, float) and 0 <= entry < count and entry % 1 == 0


def _statuses(states: list[Any]) -> IntArray:
    try:
        return np.array([STATUS_NAMES.index(state) for state in states], dtype=np.int8)
    except ValueError:
        row = next(row for row, state in enumerate(states) if state not in STATUS_NAMES)
        raise ValueError(
            f"point {row} has the state {brief_repr(states[row])}, not one of {STATUS_NAMES}"
        ) from None


def _objectives(values: list[Any], status: IntArray, count: int) -> FloatArray:
    shape = (count,) if count > 1 else ()
    filled = list(values)
    for row in np.flatnonzero(status != COMPLETE).tolist():
        if values[row] is not None:
            raise ValueError(
                f"point {row} has the value {brief_repr(values[row])} but the state "
                f"{STATUS_NAMES[status[row]]!r}; to use the value, make its state 'complete'"
            )
        filled[row] = np.zeros(shape).tolist()
    objectives = _numbers(filled, "value", shape).reshape(len(values), count)
    objectives[status != COMPLETE] = np.nan
    return objectives


def _numbers(entries: list[Any], name: str, shape: tuple[int, ...] = ()) -> FloatArray:
    """The entries as an array, each of the given shape. One by one only to name a fault."""
    with suppress(ValueError):
        array = np.array(entries)
        if array.dtype.kind in "fiu" and array.shape[1:] == shape and np.isfinite(array).all():
            return array.astype(np.float64)
    for row, entry in enumerate(entries):
        if shape:
            is_list = isinstance(entry, list | tuple) and len(entry) == shape[0]
            is_sound, wanted = is_list and all(map(is_finite, entry)), f"{shape[0]} finite numbers"
        else:
            is_sound, wanted = is_finite(entry), f"a finite {name}"
        if not is_sound:
            raise ValueError(f"the {name} of point {row} is {brief_repr(entry)}, not {wanted}")
    return np.array(entries, dtype=np.float64).reshape(len(entries), *shape)


def _check_all(is_sound: Any, fault: str) -> None:
    if not is_sound.all():
        raise ValueError(f"point {is_sound.argmin()} {fault}")


def _check_codes(codes: FloatArray, space: Space) -> None:
    for name, axis, column in zip(space.axis_names, space.axes, codes.T, strict=True):
        _check_all(are_codes_of(axis, column), f"lies outside the range of {name!r}")


def are_codes_of(axis: Axis, codes: Any) -> Any:
    """For a number or an array of them, whether each stands for a value on the axis."""
    if not isinstance(axis, ContinuousAxis):
        return (codes >= 0) & (codes <= float((axis.size or 0) - 1)) & (codes % 1 == 0)
    # Special functions differ in their last bits between platforms and versions.
    slack = 1e-8 * max(abs(axis.low), abs(axis.high)) if isinstance(axis, QuantileAxis) else 0.0
    return (codes >= axis.low - slack) & (codes <= axis.high + slack)
