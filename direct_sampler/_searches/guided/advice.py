"""How what the user knows enters a guided search: costs, earlier results, forbidden points."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

from ..._basics.arrays import BoolArray, FloatArray
from .acquisition import Term
from .history import History
from .observations import Observations

# From positions and their active axes to expected targets, in standard deviations of the results.
PriorMean = Callable[[FloatArray, BoolArray], FloatArray]
# From a sample's positions and targets to a prior mean that is trusted as far as they bear it out.
MeanForSample = Callable[[FloatArray, FloatArray], PriorMean]


class Advice(NamedTuple):
    """What goes into one step beside the results.

    `terms` join its acquisition, `prior_means` are added to the global model's own, and `probes`
    are arrays of positions at which a global step's walks may start.
    """

    terms: tuple[Term, ...] = ()
    prior_means: tuple[MeanForSample, ...] = ()
    probes: tuple[FloatArray, ...] = ()

    def with_terms(self, *terms: Term) -> Advice:
        return self._replace(terms=(*self.terms, *terms))

    @classmethod
    def joined(cls, pieces: Iterable[Advice]) -> Advice:
        return cls(*(sum(parts, ()) for parts in zip(*pieces, strict=True)))


class Adviser:
    """One kind of knowledge. Its methods are pure functions, which by default change nothing."""

    # The initial design has at most this many points.
    max_design_size = math.inf

    def first_points(self, history: History) -> FloatArray | None:
        """Rows of codes, the first new one of which is tried before any point of the search's."""
        return None

    def move_design(self, positions: FloatArray, step: int) -> FloatArray:
        """Where a point of the initial design should lie instead."""
        return positions

    def advise(self, observations: Observations, step: int) -> Advice:
        return Advice()
