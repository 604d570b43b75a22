"""The fingerprints in searches that releases 0.1 and 0.2 pickled.

They are only ever compared with stored ones, so the digest of a value must never change.
"""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from direct_sampler import Categorical, Float, Int, Ordinal

from ._legacy_pickles import as_first_released

_ROWS = 100  # Data is compared on this many evenly spaced rows, so its size costs nothing.
_QUANTILES = np.linspace(0.05, 0.95, 19)
# Spelled out here, so that the dimensions' own reprs are free to change.
_DIMENSION_FIELDS = {
    Float: ("low", "high", "log", "step"),
    Int: ("low", "high", "log", "step"),
    Categorical: ("choices",),
    Ordinal: ("choices", "weights"),
}
_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")


def fingerprint(value: Any) -> str:
    """Digest a setting: an estimator, a search space, a scorer or a list of folds."""
    digest = hashlib.sha256()
    for token in _tokens(value, frozenset()):
        digest.update(token if isinstance(token, bytes) else token.encode(errors="replace"))
        digest.update(b"\0")
    return digest.hexdigest()


def sample_rows(data: Any) -> Any:
    """Return the size and a few rows of an array, table or list; anything else as it is."""
    try:
        return _sample_rows(data)
    except Exception:  # It only looked like a table.
        return data


def _sample_rows(data: Any) -> Any:
    if isinstance(data, list | tuple):
        return len(data), data[:: 1 + len(data) // _ROWS]
    if not getattr(data, "shape", None):
        return data
    rows = slice(None, None, 1 + data.shape[0] // _ROWS)
    if hasattr(data, "tocsr"):
        sample = data.tocsr()[rows].tocoo()
        return data.shape, sample.row.tolist(), sample.col.tolist(), sample.data
    if hasattr(data, "iloc"):
        return data.shape, np.asarray(data.iloc[rows])
    return (data.shape, np.asarray(data[rows])) if isinstance(data, np.ndarray) else data.shape


def _tokens(value: Any, enclosing: frozenset[int]) -> Iterator[str | bytes]:
    """Describe a value that lies inside the objects with the ids `enclosing`."""
    if id(value) in enclosing:
        yield "itself"
        return
    try:
        yield from _tokens_by_kind(value, enclosing | {id(value)})
    except Exception:  # The user's own methods run here. If they fail, the type has to do.
        yield type(value).__qualname__


def _tokens_by_kind(value: Any, enclosing: frozenset[int]) -> Iterator[str | bytes]:
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield f"{value.dtype} {value.shape}"
        yield value.tobytes()
    elif isinstance(value, np.ndarray):
        yield from _tokens(value.tolist(), enclosing)
    elif isinstance(value, Mapping):
        yield from _tokens(list(value.items()), enclosing)
    elif isinstance(value, set | frozenset):
        yield from sorted(map(fingerprint, value))
    elif isinstance(value, list | tuple):
        yield f"{len(value)} items"
        for item in value:
            yield from _tokens(item, enclosing)
    elif type(value) in _DIMENSION_FIELDS:
        fields = (f"{name}={getattr(value, name)!r}" for name in _DIMENSION_FIELDS[type(value)])
        yield _ADDRESS.sub("", f"{type(value).__name__}({', '.join(fields)})")
    elif hasattr(value, "get_params") and not isinstance(value, type):
        type_text, params = as_first_released(repr(type(value)), value.get_params(deep=False))
        yield from ("2 items", type_text)
        yield from _tokens(params, enclosing)
    elif all(hasattr(value, name) for name in ("dist", "args", "kwds")):  # frozen distribution
        table = [getattr(value.dist, name, None) for name in ("xk", "pk")]
        yield from _tokens((type(value.dist), value.args, value.kwds, table), enclosing)
    elif callable(getattr(value, "ppf", None)) and not isinstance(value, type):
        yield from _tokens(np.asarray(value.ppf(_QUANTILES)), enclosing)
    else:
        yield _ADDRESS.sub("", repr(value))
