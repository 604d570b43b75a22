"""`minimize`'s file of results so far."""

from __future__ import annotations

import os
import time

from .._engine.direct import Direct
from .._engine.inspection import has_released, settings_of

_LEAST_INTERVAL_SECONDS = 1.0
# A save takes time in proportion to the search; this keeps it to a twentieth of the run.
_INTERVAL_PER_SAVE_SECOND = 20


class Checkpoint:
    """With no path, it does nothing."""

    def __init__(self, path: str | os.PathLike[str] | None, fresh: Direct) -> None:
        """`search` becomes the one saved at `path`, or else `fresh`."""
        self._path, self.search, self._due = path, fresh, 0.0
        if path is not None and os.path.exists(path):
            self.search = Direct.load(path, fresh.space)
            self.search.parallel = fresh.parallel
            saved, wanted = settings_of(self.search), settings_of(fresh)
            if saved != wanted:
                raise ValueError(
                    f"checkpoint {os.fspath(path)!r} holds a search with {saved}, not {wanted}; "
                    "use those options or another path"
                )
            for candidate in self.search.pending:
                self.search.release(candidate)
        self.was_interrupted = has_released(self.search)
        self.save()  # A path that cannot be written should fail before any evaluation.

    def save(self) -> None:
        if self._path is not None:
            start = time.monotonic()
            self.search.save(self._path)
            end = time.monotonic()
            self._due = end + max(
                _LEAST_INTERVAL_SECONDS, _INTERVAL_PER_SAVE_SECOND * (end - start)
            )

    def save_if_due(self) -> None:
        if time.monotonic() >= self._due:
            self.save()
