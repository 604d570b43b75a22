"""``"auto"``: several searches that take turns, and get more of them when they pay."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

from .cache import Cache, Point
from .evolution import Normals
from .lines import LineSearches
from .multistart import Multistart
from .opening import fit_parabolas
from .restarts import MOST_AXES_FOR_EVOLUTION, NarrowRestarts, WideRestarts
from .variant import VariantSearch

# A new best point nearer than this to the last only refines it, which any search can do.
_LEAST_DISCOVERY = 1e-3
# A discovery earns back this share of the step's evaluations, and this many more per axis.
_REFUND, _PRIZE_PER_AXIS = 0.5, 10


class _Stepper(Protocol):
    """A search that advances in short steps."""

    def step(self) -> None: ...

    @property
    def is_at_rest(self) -> bool:
        """False while its next steps would make a descent from its best point needless."""


@dataclass
class _Member:
    """A search with its account. The one with the least `debt` has the next turn.

    An evaluation adds 1 / `share` to the debt, so that shares hold while nothing is discovered.
    """

    search: _Stepper
    share: float
    debt: float


def run_portfolio(
    cache: Cache,
    main: VariantSearch,
    second: VariantSearch,
    gauge: VariantSearch | None,
    x0: Point | None,
) -> None:
    """Search until `main` has no point left. A `gauge` gets as large a share as all the others."""
    multistart = Multistart(cache, [main, second])
    members = _members(cache, main, second, multistart)
    if gauge is not None:
        members.append(_Member(gauge, sum(member.share for member in members), debt=0))
    if x0 is not None:
        multistart.descend(x0, is_users_guess=True)
    if cache.continuous_axes:
        fit_parabolas(cache)
        multistart.polish()
    prize = _PRIZE_PER_AXIS * cache.space.n_axes
    is_unpolished = False
    while not main.is_finished:
        member = min(members, key=lambda member: member.debt)
        before, n_asked = cache.best, cache.n_asked
        member.search.step()
        is_discovery = cache.best is not before and (
            cache.distance(cache.best, before) > _LEAST_DISCOVERY
        )
        is_unpolished |= is_discovery
        if is_unpolished and member.search.is_at_rest:
            multistart.polish()
            is_unpolished = False
        cost = max(1, cache.n_asked - n_asked) / member.share
        member.debt += (1 - _REFUND) * cost - prize if is_discovery else cost


def _members(
    cache: Cache, main: VariantSearch, second: VariantSearch, multistart: Multistart
) -> list[_Member]:
    """A first debt lets a search wait until those that solve easy functions have had their turn."""
    n = cache.space.n_axes
    members = [
        _Member(main, share=1, debt=0),
        _Member(second, share=0.5, debt=0),  # Its narrow rounds cost the most time per point.
        _Member(LineSearches(cache), share=1, debt=5 * n),
    ]
    if cache.continuous_axes:
        members.append(_Member(multistart, share=1, debt=5 * n))
    if 0 < len(cache.continuous_axes) <= MOST_AXES_FOR_EVOLUTION:
        normals = Normals(len(cache.continuous_axes))
        # A wide run shows what it is worth only at its end, so it cannot earn its turns.
        members.append(_Member(WideRestarts(cache, normals), share=2, debt=20 * n))
        members.append(_Member(NarrowRestarts(cache, normals), share=1, debt=30 * n))
    return members
