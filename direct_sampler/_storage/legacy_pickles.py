"""Reads the unversioned pickles of the first release, which name its private modules.

Those modules are gone, so an import hook stands in for them. A public class in them is today's;
any other becomes a `Relic`, which only keeps what was pickled. The ledger and the settings are a
search's whole state, so `upgrade_search` takes those and drops the rest.
"""

from __future__ import annotations

import sys
from collections.abc import Sequence
from functools import cache
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

import numpy as np

from .._results.outcomes import COMPLETE, STATUS_NAMES
from .saved_search import FORMAT

# The modules that a pickle can name. One that still exists is imported as usual.
_OLD_MODULES = {
    f"{package}.{name}"
    for package, names in {
        "direct_sampler": "_arrays _axes _dimensions _guided _guided_schedule _lattice _ledger "
        "_outcomes _records _settings _state",
        "direct_sampler._guided": "guide lattice model partition wide",
        "direct_sampler._lattice": "cursor look_ahead lowest margin nearest partitions rectangles "
        "reserve schedule search selections",
        "direct_optuna": "_dispatcher _distributions _sampler",
        "direct_sklearn": "_distributions _history _host _planner _scores _search_cv",
        "direct_ray": "_domains _searcher _template",
    }.items()
    for name in names.split()
}
# Old pickle protocols build these through the built-in type that they derived from.
_BASES = {"ErrorScore": float} | dict.fromkeys(("Cut", "Kernel", "Moves", "Selection"), tuple)


class Relic:
    """An object of a class that is gone: its pickled attributes, and no behaviour."""

    def __new__(cls, *args: Any) -> Any:
        if issubclass(cls, tuple):
            return tuple.__new__(cls, args)
        return float.__new__(cls, *args) if issubclass(cls, float) else object.__new__(cls)


@cache
def _look_up(module: str, name: str) -> Any:
    """What `name` stands for in an old module. An integration's own reader has the first say."""
    if name.startswith("__"):
        raise AttributeError(name)
    package = import_module(module.partition(".")[0])
    reader = f"{package.__name__}._legacy_pickles"
    if find_spec(reader) is not None and hasattr(import_module(reader), name):
        return getattr(import_module(reader), name)
    # The store of rectangles had the name of the public record.
    if name in package.__all__ and "._lattice" not in module:
        return getattr(package, name)
    return type(name, (Relic, _BASES.get(name, object)), {})


class _OldModules(MetaPathFinder, Loader):
    """Last among the finders, so it is asked only for modules that do not exist."""

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return ModuleSpec(fullname, self, is_package=True) if fullname in _OLD_MODULES else None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = lambda name: _look_up(module.__name__, name)


def serve_old_modules() -> None:
    sys.meta_path.append(_OldModules())


def upgrade_search(attributes: dict[str, Any]) -> dict[str, Any]:
    """Version 1 of a pickled `Direct`, from the attributes that the first release pickled."""
    state = attributes["_state"]
    ledger, schedule = state.ledger, state._schedule
    sign = -1.0 if state.settings.direction == "maximize" else 1.0
    statuses = ledger.status.data.tolist()
    values = zip((sign * ledger.values.data).tolist(), statuses, strict=True)
    search = {
        "format": FORMAT,
        "version": 1,
        "options": vars(state.settings),
        "space": ledger.space.dimensions,
        # The guided search has no cursor, and works its round out from the ledger.
        "round": schedule._main.round if hasattr(schedule, "_main") else state._resume_at,
        "points": ledger.codes.data.tolist(),
        "rounds": ledger.rounds.data.tolist(),
        "states": [STATUS_NAMES[status] for status in statuses],
        "values": [value if status == COMPLETE else None for value, status in values],
        "violations": ledger.violations.data.tolist(),
        "inactive": [[row, np.flatnonzero(~mask).tolist()] for row, mask in ledger.masks.items()],
        "added": list(ledger.outside.items()),
        "released": list(ledger.released),
    }
    others = {name: item for name, item in attributes.items() if name != "_state"}
    return {"version": 1, "search": search, "attributes": others}
