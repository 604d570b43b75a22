"""Short digests that tell whether a warm start continues the same search.

Pickles will not do: equal objects can pickle differently, and a frozen distribution carries
numpy's global random state.
"""

import hashlib
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

_ROWS = 100  # Data is compared on this many evenly spaced rows, so its size costs nothing.
_QUANTILES = np.linspace(0.05, 0.95, 19)
_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")


def fingerprint(value: Any) -> str:
    """Digest a setting: an estimator, a search space, a scorer or a list of folds."""
    digest = hashlib.sha256()
    for token in _tokens(value):
        digest.update(token if isinstance(token, bytes) else token.encode(errors="replace"))
        digest.update(b"\0")
    return digest.hexdigest()


def sample_rows(data: Any) -> Any:
    """Return the size and a few rows of an array, table or list; anything else as it is."""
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


def _tokens(value: Any) -> Iterator[str | bytes]:
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield f"{value.dtype} {value.shape}"
        yield value.tobytes()
    elif isinstance(value, np.ndarray):
        yield from _tokens(value.tolist())
    elif isinstance(value, Mapping):
        yield from _tokens(list(value.items()))
    elif isinstance(value, set | frozenset):
        yield from sorted(map(fingerprint, value))
    elif isinstance(value, list | tuple):
        yield f"{len(value)} items"
        for item in value:
            yield from _tokens(item)
    elif hasattr(value, "get_params") and not isinstance(value, type):
        yield from _tokens((type(value), value.get_params(deep=False)))
    elif all(hasattr(value, name) for name in ("dist", "args", "kwds")):  # frozen distribution
        table = [getattr(value.dist, name, None) for name in ("xk", "pk")]
        yield from _tokens((type(value.dist), value.args, value.kwds, table))
    elif callable(getattr(value, "ppf", None)) and not isinstance(value, type):
        with suppress(TypeError):  # It lacks its arguments, which the space's check will say.
            yield from _tokens(np.asarray(value.ppf(_QUANTILES)))
    else:
        yield _ADDRESS.sub("", repr(value))
