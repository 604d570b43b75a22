"""What a pickle of `Direct` holds: the saved search, and the user's objects that JSON cannot."""

from __future__ import annotations

from typing import Any

from .._basics.pickling import PICKLE_VERSION, check_pickle_version
from .._results.ledger import Ledger
from .._searches.settings import Settings
from .._space import Space
from .legacy_pickles import upgrade_search
from .saved_search import Restored, dump, restore_with


def to_pickle(
    settings: Settings, ledger: Ledger, round_number: int, attributes: dict[str, Any]
) -> dict[str, Any]:
    """`attributes` are those that a user or a subclass has set on the search."""
    return {
        "version": PICKLE_VERSION,
        "search": dump(settings, ledger, round_number) | {"space": ledger.space.dimensions},
        "attributes": attributes,
        "allowed": settings.allowed,
    }


def from_pickle(state: dict[str, Any], owner: object) -> tuple[Restored, dict[str, Any]]:
    """The search and the attributes."""
    if "_state" in state:
        state = upgrade_search(state)
    check_pickle_version(state, owner)
    return restore_with(state["search"], Space, state.get("allowed")), state["attributes"]
