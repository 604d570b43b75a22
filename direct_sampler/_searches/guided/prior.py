"""Guesses and earlier searches in a guided search.

The guesses are tried first, then each earlier search's best configuration. Each of these sources
also has a shape: a function that is low where it expects low losses. The shapes choose the rest of
the initial design, and their weighted sum joins the global model's prior mean. The weights are
fitted to the new results, so a source loses its say if these do not bear it out, and counts the
other way round if they contradict it.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..._basics.arrays import BoolArray, FloatArray
from ..._basics.text import brief_repr
from ..._basics.warn import warn
from ..._prior import Prior, place
from ..._space.allowed import AllowedSet
from .advice import Advice, Adviser, PriorMean
from .history import History
from .initial_design import design_point
from .lattice import Lattice
from .linalg import inverse
from .observations import Observations
from .prior_shapes import EarlierShape, GuessShape, Shape

# The shapes' weights add up to this before any result, a belief that is worth so many results.
TRUST, TRUST_WORTH = 0.7, 2.0
# Results that a shape hardly tells apart say little about it, however much they differ.
MIN_SPREAD = 0.3
# A point of the design is the most promising of so many evenly spread ones.
DESIGN_CHOICES = 8
# So many of an earlier search's best trials are places where a walk may start.
N_PROBES = 16
# So many ways to complete a guess are tried, if `allowed` forbids the first.
N_COMPLETIONS = 512


class PriorAdviser(Adviser):
    """`origin` is the position from which a guess takes the values that it leaves out."""

    def __init__(
        self, lattice: Lattice, prior: Prior, origin: FloatArray, allowed: AllowedSet | None
    ) -> None:
        self._lattice, self._allowed = lattice, allowed
        self._guesses, self._searches = place(prior, lattice.space)
        self._origin = lattice.to_codes(origin)
        if self._searches:
            self._origin = _completed(self._searches[-1].codes[:1], self._origin)
        self._shapes: list[Shape] = []
        self._probes = []
        if len(self._guesses):
            self._probes.append(lattice.of_codes(_completed(self._guesses, self._origin)))
            self._shapes.append(
                GuessShape(self._probes[0], ~np.isnan(self._guesses), lattice.extent)
            )
        for search in self._searches:
            nearest = lattice.of_codes(_completed(search.codes, self._origin))
            self._probes.append(nearest[:N_PROBES])
            self._shapes.append(EarlierShape(search, nearest, lattice))
        if self._shapes:
            # With shapes to go by, the model chooses better than a longer design does.
            self.max_design_size = len(self._guesses) + len(self._searches) + 1

    def first_points(self, history: History) -> FloatArray:
        return self._starts

    def move_design(self, positions: FloatArray, step: int) -> FloatArray:
        if not self._shapes:
            return positions
        terms = range(step * DESIGN_CHOICES, (step + 1) * DESIGN_CHOICES)
        choices = np.concatenate([design_point(self._lattice, term) for term in terms])
        return choices[[int(self._heights(choices).sum(axis=1).argmin())]]

    def advise(self, observations: Observations, step: int) -> Advice:
        if not self._shapes:
            return Advice()
        return Advice(prior_means=(self._trusted_mean,), probes=tuple(self._probes))

    def _trusted_mean(self, positions: FloatArray, targets: FloatArray) -> PriorMean:
        """A Bayesian linear regression of the targets on the standardised shapes.

        With those as the k columns of Z, the targets as y, and unit noise, the weights have the
        posterior mean (Z'Z + k TRUST_WORTH I)^-1 (Z'y + TRUST_WORTH TRUST). See Rasmussen and
        Williams, section 2.1. For one shape, that is its correlation with y, shrunk to TRUST.
        """
        heights = self._heights(positions)
        middle, spread = heights.mean(axis=0), np.maximum(heights.std(axis=0), MIN_SPREAD)
        scaled, count = (heights - middle) / spread, len(self._shapes)
        precision = np.einsum("ij,ik->jk", scaled, scaled) + TRUST_WORTH * count * np.eye(count)
        evidence = np.einsum("ij,i->j", scaled, targets) + TRUST_WORTH * TRUST
        weights = np.einsum("jk,k->j", inverse(precision), evidence) / spread

        def mean(positions: FloatArray, active: BoolArray) -> FloatArray:
            return np.asarray(np.einsum("ij,j->i", self._heights(positions) - middle, weights))

        return mean

    def _heights(self, positions: FloatArray) -> FloatArray:
        return np.stack([shape(positions) for shape in self._shapes], axis=1)

    @cached_property
    def _starts(self) -> FloatArray:
        """The codes of the guesses, and of each earlier search's best trial that is allowed."""
        starts = [self._origin[:0], *map(self._complete_guess, self._guesses)]
        for search in reversed(self._searches):
            results = search.codes[np.isfinite(search.losses)]
            starts.append(self._first_allowed(_completed(results, self._origin)))
        return np.concatenate(starts)

    def _complete_guess(self, guess: FloatArray) -> FloatArray:
        space = self._lattice.space
        start = self._first_allowed(_completed(guess[None], self._origin))
        if not len(start) and np.isnan(guess).any():
            others = space.to_codes(self._lattice.spread(1, N_COMPLETIONS))
            start = self._first_allowed(_completed(guess[None], others))
        if not len(start):
            named = zip(space.axis_names, space.axes, guess.tolist(), strict=True)
            params = {name: axis.decode(code) for name, axis, code in named if not np.isnan(code)}
            warn(f"the guess {brief_repr(params)} is not tried, because allowed forbids it")
        return start

    def _first_allowed(self, codes: FloatArray) -> FloatArray:
        """One row of `codes`, or none."""
        for row in codes:
            if self._allowed is None or self._allowed.allows(row):
                return np.array([row])
        return codes[:0]


def _completed(codes: FloatArray, others: FloatArray) -> FloatArray:
    return np.where(np.isnan(codes), others, codes)
