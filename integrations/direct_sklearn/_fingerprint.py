"""Short digests that tell whether a warm start or a checkpoint continues the same search.

Stored searches hold them, so the digest of a value must never change under one `_VERSION`.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from . import _legacy_fingerprint as legacy
from ._cells import cells_of, column_names
from ._digest import Digest

_VERSION = "3:"  # The fingerprints of releases 0.1 and 0.2 have no prefix.


class Data(NamedTuple):
    """The arguments of ``fit``.

    With `whole`, every cell and the names of the columns count. Without, large data is compared
    on evenly spaced rows, since every fit takes a fingerprint in case of a later warm start.
    """

    X: Any
    y: Any
    metadata: dict[str, Any]
    whole: bool = False


class WrittenSpace(NamedTuple):
    """A search space as the user wrote it."""

    written: Any


def fingerprint_of(value: Any) -> str:
    """Digest `Data`, a `WrittenSpace`, or a setting such as an estimator, a scorer or folds.

    The result is the same in every process, and no value makes it fail.
    """
    digest = Digest(with_state=isinstance(value, WrittenSpace))
    if isinstance(value, Data):
        digest.add([cells_of(part, value.whole) for part in (value.X, value.y)])
        digest.add({name: cells_of(part, value.whole) for name, part in _by_name(value)})
        digest.add(column_names(value.X) if value.whole else None)
    else:
        digest.add(value)
    return _VERSION + digest.text()


def has_fingerprint(value: Any, stored: str) -> bool:
    """Whether `stored` is the fingerprint that this release or an earlier one gave `value`."""
    if not stored.startswith(_VERSION):
        return stored == legacy.fingerprint(_as_earlier_releases_took(value))
    if isinstance(value, Data):
        readings = (value._replace(whole=whole) for whole in (value.whole, not value.whole))
        return stored in map(fingerprint_of, readings)
    return stored == fingerprint_of(value)


def _as_earlier_releases_took(value: Any) -> Any:
    if isinstance(value, Data):
        metadata = {name: legacy.sample_rows(part) for name, part in _by_name(value)}
        return legacy.sample_rows(value.X), legacy.sample_rows(value.y), metadata
    return value.written if isinstance(value, WrittenSpace) else value


def _by_name(data: Data) -> list[tuple[str, Any]]:
    return sorted(data.metadata.items())
