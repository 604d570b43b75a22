"""What `minimize`, as a search's only user, may do to it beyond its public API."""

from __future__ import annotations

from .._basics.arrays import FloatArray
from .._results.ledger import Ledger
from .._searches.settings import Settings
from .direct import Direct
from .state import State


def ledger_of(search: Direct) -> Ledger:
    """The results themselves, for a caller that is the search's only user."""
    return search._state.ledger


def search_over(settings: Settings, ledger: Ledger, round_number: int) -> Direct:
    """The search that has these results and is in that round."""
    search = Direct.__new__(Direct)
    search._state = State(settings, ledger, round_number)
    return search


def queue_points(search: Direct, codes: FloatArray, round_number: int) -> None:
    """Have configurations that are new to the search handed out before any of its own."""
    with search._state as state:
        rows = state.ledger.append(codes, round_number)
        state.ledger.released.update(dict.fromkeys(rows.tolist()))
