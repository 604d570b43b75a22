"""How a checkpoint writes its header, parameter values and fits. docs/formats.md has the layout."""

from __future__ import annotations

import base64
import json
import math
import zlib
from typing import Any, NamedTuple

import numpy as np

from direct_sampler import Categorical, Ordinal
from direct_sampler.integration import Prior, brief_repr, value_key

from ._configurations import Params
from ._fingerprint import WrittenSpace, fingerprint_of
from ._metrics import Record, with_scores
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


def sealed(entry: Entry) -> Entry:
    """The entry with a checksum: a changed digit would else pass for a real score."""
    return entry | {"check": zlib.crc32(json.dumps(entry, sort_keys=True).encode())}


def unsealed(stored: Any) -> Entry:
    """The entry that was `sealed`; a ValueError if it has changed in more than its layout."""
    entry = {k: v for k, v in stored.items() if k != "check"} if isinstance(stored, dict) else {}
    if sealed(entry) != stored:
        raise ValueError("it does not match its checksum, so it was changed after it was written")
    return entry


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
    folds = [(_read_rows(train), _read_rows(test)) for train, test in entry["folds"]]
    prior = entry["prior"] and Prior.from_dict(entry["prior"])
    return Header(entry["settings"], folds, entry["seed"], prior)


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
    params = {name: entry[name] for name in subspace}
    for name, value in params.items():
        if isinstance(value, dict):
            choices = getattr(subspace[name], "choices", ())
            params[name] = choices[value["choice"]]
    return params


def dump_initial(params: Params) -> Entry:
    """One of ``initial_params``. A value that JSON cannot hold is named by its fingerprint."""
    return {
        name: v if _is_plain(v) else {"fingerprint": _fingerprint(v), "shown": brief_repr(v)}
        for name, v in params.items()
    }


def read_initial(entry: Entry, given: list[Params]) -> Params | None:
    """The candidate; None if it has an object that is not among the `given` ones any more."""
    params = dict(entry)
    for name, value in entry.items():
        if isinstance(value, dict):
            objects = {_fingerprint(other[name]): other[name] for other in given if name in other}
            if value["fingerprint"] not in objects:
                return None
            params[name] = objects[value["fingerprint"]]
    return params


def dump_record(record: Record) -> Entry:
    return with_scores(record, lambda score: score if math.isfinite(score) else repr(score))


def read_record(entry: Entry) -> Record:
    return with_scores({key: entry[key] for key in entry.keys() - {"fit", "fold"}}, float)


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
    return np.cumsum(np.frombuffer(zlib.decompress(base64.b64decode(text)), "<i8"))
