"""`minimize`'s file of results so far."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from .._basics.checks import check_path
from .._basics.text import brief_repr
from .._engine.direct import Direct
from .._engine.inspection import settings_of
from .._storage.json_files import read_json, write_json
from .arguments import AUTO

_LEAST_INTERVAL_SECONDS = 1.0
# A save takes time in proportion to the search; this keeps it to a twentieth of the run.
_INTERVAL_PER_SAVE_SECOND = 20
# The key for the arguments that `Direct` does not have. A plain search's file lacks it.
_HYBRID_KEY = "minimize"


class CheckpointFile:
    """The file that a run resumes from and saves to. With no path, it does nothing."""

    def __init__(self, path: Any, hybrid_options: dict[str, Any]) -> None:
        # Absolute, because the function may change the working directory.
        self._path = None if path is None else check_path("checkpoint", path).absolute()
        self._hybrid_options = hybrid_options
        self._due = 0.0

    def resume(self, fresh: Direct) -> Direct:
        """The saved search, with its pending points released, or else `fresh`."""
        if self._path is None or not self._path.is_file():  # `save` refuses folders and the like.
            return fresh
        try:
            data = read_json(self._path)
            search = Direct.from_dict(data, fresh.space)
            hybrid_options = data.get(_HYBRID_KEY, {})
            if hybrid_options not in ({}, {"variant": AUTO}, {"local_search": True}):
                raise ValueError(
                    f"its {_HYBRID_KEY!r} entry is damaged or comes from a newer direct-sampler: "
                    f"{brief_repr(hybrid_options)}"
                )
        except ValueError as error:
            raise ValueError(f"cannot load {str(self._path)!r}: {error}") from None
        search.parallel = fresh.parallel
        self._check_same(_options(search, hybrid_options), _options(fresh, self._hybrid_options))
        for candidate in search.pending:
            search.release(candidate)
        return search

    def save(self, to_dict: Callable[[], dict[str, Any]]) -> None:
        if self._path is None:
            return
        start = time.monotonic()
        extra = {_HYBRID_KEY: self._hybrid_options} if self._hybrid_options else {}
        write_json(self._path, to_dict() | extra)
        end = time.monotonic()
        self._due = end + max(_LEAST_INTERVAL_SECONDS, _INTERVAL_PER_SAVE_SECOND * (end - start))

    @property
    def is_due(self) -> bool:
        return self._path is not None and time.monotonic() >= self._due

    def _check_same(self, saved: dict[str, Any], wanted: dict[str, Any]) -> None:
        holds = f"checkpoint {str(self._path)!r} holds a search with"
        if saved["direction"] != wanted["direction"]:
            raise ValueError(
                f"{holds} direction={saved['direction']!r}, "
                "but minimize minimises one objective; open it with Direct.load"
            )
        for name, value in wanted.items():
            if saved[name] != value:
                raise ValueError(
                    f"{holds} {name}={saved[name]!r}, not "
                    f"{value!r}; pass that to resume it, or choose another path"
                )


def _options(search: Direct, hybrid_options: dict[str, Any]) -> dict[str, Any]:
    return asdict(settings_of(search)) | {"local_search": False} | hybrid_options
