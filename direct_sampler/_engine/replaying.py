"""For a host that keeps the trials itself, and replays them into a search."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .._results.ledger import Ledger
from .._searches.options import read_settings
from .._space import Space, SpaceLike
from .direct import Direct
from .state import State


def replaying_search(space: SpaceLike, variant: str, direction: Any, **options: Any) -> Direct:
    """A search that logs nothing, and warns of nothing, since it may be built again and again.

    A host's trials may repeat a configuration. Its first result then stands: `tell`, `add` and
    `release` do nothing where they would raise an error.

    Parameters
    ----------
    space : dict or list
        As for `Direct`.
    variant : str
        As for `Direct`.
    direction : str or list of str
        As for `Direct`.
    **options
        Further arguments of `Direct`. They are not checked against the space.
    """
    settings, search = read_settings(variant, direction, **options), Direct.__new__(Direct)
    search._state = State(settings, Ledger(Space(space), len(settings.signs)))
    search._state.is_replay = True
    return search


def with_rounds(search: Direct, rounds: Mapping[int, int], current_round: int) -> Direct:
    """An ordinary copy of a search, whose configurations date from the given rounds.

    Parameters
    ----------
    search : Direct
        A search that was given its configurations by `reserve` or `add`.
    rounds : dict
        The round in which each was chosen, by the candidate's id.
    current_round : int
        The round that the copy is in.
    """
    data = search.to_dict()
    data["rounds"] = [rounds.get(row, known) for row, known in enumerate(data["rounds"])]
    data["round"] = current_round
    return Direct.from_dict(data, search.space, allowed=search._state.settings.allowed)
