"""A search as JSON data: its options, space and results. docs/formats.md has the layout."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._basics.arrays import FloatArray
from .._basics.checks import check_count
from .._results.ledger import Ledger
from .._results.outcomes import COMPLETE, STATUS_NAMES, UNKNOWN, Outcomes
from .._searches.options import read_settings
from .._searches.settings import Settings
from .._space.axes import ContinuousAxis
from .._space.space import Space, SpaceLike
from .saved_space import SpaceMismatchError, dump_space, restore_space

FORMAT = "direct-sampler search"
VERSION = 1


def dump(options: dict[str, Any], ledger: Ledger, round_number: int) -> dict[str, Any]:
    sign = Settings(**options).sign
    values = (sign * ledger.values.data + 0.0).astype(object)
    values[ledger.status.data != COMPLETE] = None
    return {
        "format": FORMAT,
        "version": VERSION,
        "options": options,
        "space": dump_space(ledger.space),
        "round": round_number,
        "points": ledger.codes.data.tolist(),
        "rounds": ledger.rounds.data.tolist(),
        "states": [STATUS_NAMES[status] for status in ledger.status.data.tolist()],
        "values": values.tolist(),
        "violations": ledger.violations.data.tolist(),
        "inactive": [[row, np.flatnonzero(~mask).tolist()] for row, mask in ledger.masks.items()],
        "added": [list(entry) for entry in ledger.outside.items()],
        "released": list(ledger.released),
    }


def restore(data: Any, space: SpaceLike | None) -> tuple[Settings, Ledger, int]:
    """The settings, the ledger and the round. A ValueError says what is wrong with `data`."""
    if not isinstance(data, Mapping) or data.get("format") != FORMAT:
        raise ValueError(f'it is not a saved direct-sampler search: "format" is not {FORMAT!r}')
    version = data.get("version")
    if isinstance(version, int) and version > VERSION:
        raise ValueError(
            f"it was saved by a newer direct-sampler (format version {version}; this one reads "
            f"up to {VERSION}): upgrade the package"
        )
    if space is not None:
        space = Space(space).dimensions  # Its own faults must not pass for the file's.
    try:
        check_count("version", version)
        settings = read_settings(**data["options"])
        ledger = _restore_ledger(data, restore_space(data["space"], space), settings.sign)
        return settings, ledger, check_count("round", data["round"], least=0)
    except SpaceMismatchError:
        raise
    except KeyError as error:
        raise ValueError(f"the saved search is damaged: {error} is missing or unknown") from None
    except (ValueError, TypeError, IndexError, OverflowError) as error:
        raise ValueError(f"the saved search is damaged: {error}") from None


def _restore_ledger(data: Mapping[str, Any], space: Space, sign: float) -> Ledger:
    count = len(data["points"])
    for key in ("rounds", "states", "values", "violations"):
        if len(data[key]) != count:
            raise ValueError(f"there are {count} points but {len(data[key])} {key}")
    codes = np.array(data["points"], dtype=np.float64).reshape(count, space.n_axes) + 0.0
    _check_codes(codes, space)
    status_of = {name: status for status, name in enumerate(STATUS_NAMES)}
    status = np.array([status_of[name] for name in data["states"]], dtype=np.int8)
    values = sign * np.array(data["values"], dtype=np.float64) + 0.0
    violations = np.array(data["violations"], dtype=np.float64)
    if not (np.isfinite(values[status == COMPLETE]).all() and (violations >= 0).all()):
        raise ValueError("a complete point lacks a finite value, or has a negative violation")

    ledger = Ledger(space)
    ledger.append(codes, np.array(data["rounds"], dtype=np.int32))
    rows = np.flatnonzero(status != UNKNOWN)
    ledger.finish_many(rows, Outcomes(status[rows], values[rows], violations[rows]))

    def checked(row: Any, is_finished: bool) -> int:
        if not 0 <= row < count or (status[row] != UNKNOWN) != is_finished:
            raise ValueError(f"point {row} is listed where it does not belong")
        return int(row)

    for row, axes in data["inactive"]:
        active = np.ones(space.n_axes, dtype=bool)
        active[axes] = False
        ledger.mark_active(checked(row, is_finished=True), active)
    ledger.outside = {checked(row, is_finished=True): int(first) for row, first in data["added"]}
    ledger.released = {checked(row, is_finished=False): None for row in data["released"]}
    return ledger


def _check_codes(codes: FloatArray, space: Space) -> None:
    for name, axis, column in zip(space.axis_names, space.axes, codes.T, strict=True):
        if isinstance(axis, ContinuousAxis):
            is_valid = (column >= axis.low) & (column <= axis.high)
        else:
            is_valid = (column >= 0) & (column <= float((axis.size or 0) - 1)) & (column % 1 == 0)
        if not is_valid.all():
            raise ValueError(f"point {is_valid.argmin()} lies outside the range of {name!r}")
