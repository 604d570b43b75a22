"""What `minimize` and the plots may read of a search, beyond its public API."""

from __future__ import annotations

from copy import deepcopy

from .._basics.arrays import FloatArray
from .._results.ledger import Ledger
from .._searches.settings import Settings
from .direct import Direct


def settings_of(search: Direct) -> Settings:
    return search._state.settings


def copy_of_ledger(search: Direct) -> Ledger:
    """The results at one moment, while other threads may go on telling."""
    with search._state as state:
        return deepcopy(state.ledger)


def has_released(search: Direct) -> bool:
    """Whether some configuration waits to be handed out again."""
    return bool(search._state.ledger.released)


def best_sides(search: Direct) -> FloatArray:
    """The side lengths of each rectangle that was sampled at the best point."""
    with search._state as state:
        return state.schedule.best_sides()
