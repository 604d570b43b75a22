"""`minimize`'s file of results so far."""

from __future__ import annotations

import time
from collections.abc import Callable
from itertools import compress
from pathlib import Path
from typing import Any

from .._basics.checks import check_path
from .._basics.text import brief_repr
from .._basics.warn import warn
from .._engine.direct import Direct
from .._engine.driving import ledger_of
from .._engine.inspection import settings_of
from .._searches.settings import OPTIONS
from .._storage.json_files import read_json, write_json
from .arguments import AUTO, Method
from .digest import digest_of
from .identity import OpenEvaluator, check_same_function
from .objective import Objective

_LEAST_INTERVAL_SECONDS = 1.0
# A save takes time in proportion to the search; this keeps it to a twentieth of the run.
_INTERVAL_PER_SAVE_SECOND = 20
# The key for the arguments that `Direct` does not have. A plain search's file lacks it.
_METHOD_KEY = "minimize"
# The key for digests of the function that gave the values.
_DIGESTS_KEY = "func_digests"
_METHOD_ENTRIES = {"variant": AUTO, "local_search": True, "constraints": True}


class CheckpointFile:
    """The file that a run resumes from and saves to. With no path, it does nothing."""

    def __init__(self, path: Any, method: Method, objective: Objective) -> None:
        # Absolute, because the function may change the working directory.
        self._path = None if path is None else check_path("checkpoint", path).absolute()
        self.name = f"checkpoint {str(self._path)!r}"
        flags = method.is_auto, method.local_search, method.has_constraints
        self._method = dict(compress(_METHOD_ENTRIES.items(), flags))
        self._objective = objective
        self._digests: list[str] = []
        # The best stored row, if the file does not say which function it comes from.
        self._doubtful_row: int | None = None
        self._due = 0.0

    def resume(self, fresh: Direct, open_evaluator: OpenEvaluator) -> Direct:
        """The saved search, with its pending points released, or else `fresh`."""
        if self._path is None:
            return fresh
        digest, search = digest_of(self._objective), fresh
        if self._path.is_file():  # `save` refuses folders and the like.
            search, digests = self._read(self._path, fresh)
            if digests is None:
                self._doubtful_row = ledger_of(search).best_row
            elif digest not in digests:
                check_same_function(search, open_evaluator, self.name)
            self._digests = (digests or [])[:1]
        self._remember(digest)
        return search

    def save(self, to_dict: Callable[[], dict[str, Any]]) -> None:
        if self._path is None:
            return
        start = time.monotonic()
        method = {_METHOD_KEY: self._method} if self._method else {}
        write_json(self._path, to_dict() | method | {_DIGESTS_KEY: self._digests})
        end = time.monotonic()
        self._due = end + max(_LEAST_INTERVAL_SECONDS, _INTERVAL_PER_SAVE_SECOND * (end - start))

    def save_last(self, to_dict: Callable[[], dict[str, Any]]) -> None:
        """A function that counts or logs its calls has changed by now, and is still the same."""
        try:
            if self._path is not None:
                self._remember(digest_of(self._objective))
        finally:
            self.save(to_dict)

    @property
    def is_due(self) -> bool:
        return self._path is not None and time.monotonic() >= self._due

    def warn_if_doubtful(self, search: Direct) -> None:
        if self._doubtful_row is not None and ledger_of(search).best_row == self._doubtful_row:
            warn(
                f"the best value comes from {self.name}, which did not record its func and args. "
                "If they were not the same as now, delete it and run again"
            )

    def _remember(self, digest: str | None) -> None:
        if digest is not None and digest not in self._digests:
            self._digests.append(digest)

    def _read(self, path: Path, fresh: Direct) -> tuple[Direct, list[str] | None]:
        try:
            data = read_json(path)
            search = Direct.from_dict(data, fresh.space)
            method, digests = data.get(_METHOD_KEY, {}), data.get(_DIGESTS_KEY)
            known = list(_METHOD_ENTRIES.items())
            if not (isinstance(method, dict) and all(entry in known for entry in method.items())):
                raise _unreadable(_METHOD_KEY, method)
            if not isinstance(digests, list | None):
                raise _unreadable(_DIGESTS_KEY, digests)
        except ValueError as error:
            raise ValueError(f"cannot load {str(path)!r}: {error}") from None
        search.parallel = fresh.parallel
        self._check_same(_options(search, method), _options(fresh, self._method))
        for candidate in search.pending:
            search.release(candidate)
        return search, digests

    def _check_same(self, saved: dict[str, Any], wanted: dict[str, Any]) -> None:
        holds = f"{self.name} holds a search with"
        if saved["direction"] != wanted["direction"]:
            raise ValueError(
                f"{holds} direction={saved['direction']!r}, "
                "but minimize minimises one objective; open it with Direct.load"
            )
        if saved["constraints"] != wanted["constraints"]:
            fault = (
                " constraints; pass them" if saved["constraints"] else "out constraints; drop them"
            )
            raise ValueError(f"{holds}{fault} to resume it, or choose another path")
        for name, value in wanted.items():
            if saved[name] != value:
                raise ValueError(
                    f"{holds} {name}={saved[name]!r}, not "
                    f"{value!r}; pass that to resume it, or choose another path"
                )


def _options(search: Direct, method: dict[str, Any]) -> dict[str, Any]:
    settings = settings_of(search)
    options = {name: getattr(settings, name) for name in ("variant", "direction", *OPTIONS)}
    return options | {"local_search": False, "constraints": False} | method


def _unreadable(key: str, entry: Any) -> ValueError:
    return ValueError(
        f"its {key!r} entry is damaged or comes from a newer direct-sampler: {brief_repr(entry)}"
    )
