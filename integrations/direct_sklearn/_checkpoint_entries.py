"""How a checkpoint writes its header, parameter values and fits. docs/formats.md has the layout.

A reader raises ValueError, TypeError or LookupError for what no search can have written.
"""

from __future__ import annotations

import base64
import math
import zlib
from typing import Any, NamedTuple

import numpy as np

from direct_sampler import Categorical, Ordinal
from direct_sampler.integration import Prior, brief_repr, check_count, value_key

from ._configurations import Params
from ._fingerprint import WrittenSpace, fingerprint_of
from ._metrics import FAILED_SCORERS, SCORE_KEYS, Record, with_scores
from ._search_state import Folds
from ._spaces import Subspace

FORMAT = "direct-sampler DirectSearchCV checkpoint"
VERSION = 1

Entry = dict[str, Any]


class Header(NamedTuple):
    """What a search begins with, and could not work out again from its arguments."""

    settings: dict[str, str]  # name -> fingerprint
    folds: Folds
    seed: int | None
    prior: Prior | None


def dump_header(header: Header) -> Entry:
    return {
        "format": FORMAT,
        "version": VERSION,
        "settings": header.settings,
        "seed": header.seed,
        "prior": header.prior and header.prior.to_dict(),
        "folds": [[_dump_rows(rows) for rows in fold] for fold in header.folds],
    }


def read_header(entry: Entry) -> Header:
    settings, seed, prior = entry["settings"], entry["seed"], entry["prior"]
    return Header(
        {name: of_type(str, text) for name, text in of_type(dict, settings).items()},
        [(_read_rows(train), _read_rows(test)) for train, test in of_type(list, entry["folds"])],
        None if seed is None else check_count("seed", seed, least=0),
        None if prior is None else Prior.from_dict(prior),
    )


def dump_point(params: Params, subspace: Subspace) -> Entry:
    """An engine's candidate. A choice that JSON cannot hold is named by its place in the list."""
    entry = {}
    for name, value in params.items():
        dimension = subspace[name]
        if isinstance(dimension, Categorical | Ordinal) and not _is_plain(value):
            value = {"choice": _place_of(value, dimension.choices), "shown": brief_repr(value)}
        entry[name] = value
    return entry


def read_point(entry: Entry, subspace: Subspace) -> Params:
    if of_type(dict, entry).keys() != subspace.keys():
        raise ValueError(f"it has the parameters {list(entry)}, not {list(subspace)}")
    params = {name: entry[name] for name in subspace}
    for name, value in params.items():
        if isinstance(value, dict):
            choices = getattr(subspace[name], "choices", ())
            params[name] = choices[check_count("choice", value["choice"], least=0)]
    return params


def dump_initial(params: Params) -> Entry:
    """One of ``initial_params``. A value that JSON cannot hold is named by its fingerprint."""
    return {
        name: v if _is_plain(v) else {"fingerprint": _fingerprint(v), "shown": brief_repr(v)}
        for name, v in params.items()
    }


def read_initial(entry: Entry, given: list[Params]) -> Params | None:
    """The candidate; None if it has an object that is not among the `given` ones any more."""
    params = dict(of_type(dict, entry))
    for name, value in entry.items():
        if isinstance(value, dict):
            objects = {_fingerprint(other[name]): other[name] for other in given if name in other}
            if value["fingerprint"] not in objects:
                return None
            params[name] = objects[value["fingerprint"]]
    return params


def dump_record(record: Record) -> Entry:
    return with_scores(record, lambda score: score if math.isfinite(score) else repr(score))


def read_record(entry: Entry, has_train_scores: bool) -> Record:
    error = entry["fit_error"]
    record = {key: entry[key] for key in SCORE_KEYS[: 1 + has_train_scores]}
    record = with_scores(record, lambda s: float(s) if s in ("nan", "inf", "-inf") else number(s))
    record["fit_error"] = None if error is None else of_type(str, error)
    record |= {key: number(entry[key]) for key in ("fit_time", "score_time")}
    if FAILED_SCORERS in entry:
        record[FAILED_SCORERS] = of_type(list, entry[FAILED_SCORERS])
    return record


def of_type(kind: type, value: Any) -> Any:
    if not isinstance(value, kind):
        raise TypeError(f"expected a {kind.__name__}, got {brief_repr(value)}")
    return value


def number(value: Any) -> float:
    if type(value) not in (int, float):
        raise TypeError(f"expected a number, got {brief_repr(value)}")
    return float(value)


def _is_plain(value: Any) -> bool:
    """Whether JSON gives the value back as it is."""
    if type(value) is float:
        return math.isfinite(value)
    return value is None or type(value) in (bool, int, str)


def _place_of(value: Any, choices: Any) -> int:
    place = next((place for place, choice in enumerate(choices) if choice is value), None)
    return list(map(value_key, choices)).index(value_key(value)) if place is None else place


def _fingerprint(value: Any) -> str:
    return fingerprint_of(WrittenSpace(value))


def _dump_rows(rows: Any) -> str:
    """Row numbers as their differences, which are mostly 1 and so compress to almost nothing."""
    rows = np.asarray(rows)
    rows = np.flatnonzero(rows) if rows.dtype == bool else rows.astype(np.int64)
    steps = np.diff(rows, prepend=0).astype("<i8")
    return base64.b64encode(zlib.compress(steps.tobytes(), 1)).decode()


def _read_rows(text: str) -> Any:
    try:
        steps = np.frombuffer(zlib.decompress(base64.b64decode(of_type(str, text))), "<i8")
    except (zlib.error, ValueError):
        raise ValueError("its folds cannot be decoded") from None
    return np.cumsum(steps)
