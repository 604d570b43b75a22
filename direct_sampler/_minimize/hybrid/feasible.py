"""Moves a point that breaks a constraint to the nearest one that does not.

It is Newton's method for a system of inequalities and equalities: each step is the shortest that
satisfies their linear models and stays in the box. Only floats move.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from ..._basics.arrays import FloatArray
from ..._space import Space
from ..constraints import Constraints

# A constraint's rounding error is taken to be below this share of the size of its terms.
_ROUNDING = 1e-12
# A difference spans this share of a value, which balances truncation against rounding.
_SPACING = 1e-7
# Far from a curved boundary a step may only halve the distance, and a float has 53 bits.
_MOST_STEPS = 60
# A step that does not cut the violation to this share has stalled, and only a few may.
_LEAST_PROGRESS, _MOST_STALLS = 0.9, 4
# What a step's length counts beside the linear models' violation, both squared.
_DAMPING = 1e-10


class Projection(NamedTuple):
    """Where a point ended. If it is still infeasible, `violation` is the total, and else 0."""

    codes: FloatArray
    violation: float


class FeasibleSet:
    """The configurations that satisfy the constraints; equalities to within rounding.

    `closest` is the least infeasible projection so far.
    """

    def __init__(self, space: Space, constraints: Constraints) -> None:
        self.constraints, self._space = constraints, space
        self._axes = [i for i, axis in enumerate(space.axes) if axis.size is None]
        corners = space.to_codes(np.repeat([[0.0], [1.0], [0.5]], space.n_axes, axis=1))
        self._low, self._high = corners[:2, self._axes]
        self.closest = Projection(corners[2], math.inf)

    def residuals(self, codes: FloatArray) -> FloatArray:
        """Those of `Constraints`, with a row for each row of `codes`."""
        return np.array([self.constraints.residuals(x) for x in self._space.to_points(codes)])

    def __contains__(self, codes: FloatArray) -> bool:
        projection = self._newton(codes)
        return projection.codes is codes and not projection.violation

    def project(self, codes: FloatArray) -> Projection:
        """A feasible configuration comes back as the same object."""
        best = self._newton(codes)
        if best.violation < self.closest.violation:
            self.closest = best
        return best

    def _newton(self, codes: FloatArray) -> Projection:
        constraints, axes = self.constraints, self._axes
        best, n_stalls = Projection(codes, math.inf), 0
        rounding, lengths = _ROUNDING * abs(constraints.bounds), None
        for _ in range(_MOST_STEPS):
            residuals = self.residuals(codes[None])[0]
            violations = constraints.violations(residuals)
            if (violations <= constraints.is_equality * rounding).all():
                return Projection(codes, 0.0)
            total = float(violations.sum())
            n_stalls += total > _LEAST_PROGRESS * best.violation
            if total < best.violation:
                best = Projection(codes, total)
            if total == math.inf or n_stalls > _MOST_STALLS:
                break

            lengths = self._lengths(codes) if lengths is None else lengths
            # Near zero, a value's own size says nothing about the scale on which it matters.
            sizes = np.maximum(abs(codes[axes]), 1e-2 * np.minimum(lengths, 1.0))
            slopes = self._slopes(codes, residuals, _SPACING * np.minimum(sizes, lengths))
            terms = abs(slopes) @ sizes
            rounding = _ROUNDING * (abs(constraints.bounds) + np.where(terms > 0, terms, 1.0))
            if (violations <= constraints.is_equality * rounding).all():
                return Projection(codes, 0.0)
            # An inequality aims a little inside, so that it holds exactly.
            gaps = residuals + ~constraints.is_equality * rounding
            moved = self._step(codes, gaps, slopes * lengths, lengths)
            if moved is None:
                break
            codes = moved
        return best

    def _lengths(self, codes: FloatArray) -> FloatArray:
        """What a side of the unit cube is worth here, on each continuous axis."""
        place = self._space.to_unit(codes[None]).clip(0.01, 0.99)
        below, above = self._space.to_codes(place + np.array([[-0.01], [0.01]]))[:, self._axes]
        lengths: FloatArray = (above - below).clip(1e-300, 1e300) / 0.02
        return lengths

    def _slopes(self, codes: FloatArray, residuals: FloatArray, spacings: FloatArray) -> FloatArray:
        """The Jacobian by one-sided differences, with 0 for what cannot be measured."""
        axes, here = self._axes, codes[self._axes]
        if not axes:
            return np.empty((len(residuals), 0))
        spacings = np.maximum(spacings, 100 * np.spacing(abs(here)))
        there = np.where(here > self._high - spacings, here - spacings, here + spacings)
        there = there.clip(self._low, self._high)
        stencil = np.tile(codes, (len(axes), 1))
        stencil[range(len(axes)), axes] = there
        nearby = self.residuals(stencil)
        with np.errstate(all="ignore"):
            slopes = (nearby - residuals).T / (there - here)
        return np.where(np.isfinite(slopes), slopes, 0.0)

    def _step(
        self, codes: FloatArray, gaps: FloatArray, slopes: FloatArray, lengths: FloatArray
    ) -> FloatArray | None:
        """The next point; None if the floats can do nothing. `slopes` are per side of the cube."""
        is_equality, here = self.constraints.is_equality, codes[self._axes]
        identity = np.eye(len(here))
        with np.errstate(all="ignore"):
            rows = np.vstack([slopes, -slopes[is_equality], identity, -identity])
            to_box = [(here - self._high) / lengths, (self._low - here) / lengths]
            norms = np.linalg.norm(rows, axis=1)
            distances = np.concatenate([gaps, -gaps[is_equality], *to_box]) / norms
        is_usable = (norms > 0) & (norms < math.inf) & (distances > -math.inf)
        if not (distances[is_usable] > 0).any():
            return None
        normals = rows[is_usable] / norms[is_usable, None]
        step = _shortest_step(normals, np.minimum(distances[is_usable], 1.0))
        moved = codes.copy()
        moved[self._axes] = (here + step * lengths).clip(self._low, self._high) + 0.0
        return None if (moved == codes).all() else moved


def _shortest_step(normals: FloatArray, distances: FloatArray) -> FloatArray:
    """The shortest d with ``distances + normals @ d <= 0``, or a compromise if there is none.

    It minimises |max(distances + normals @ d, 0)|^2 + damping |d|^2. Then d = -normals.T @ w,
    where w >= 0 minimises |normals.T @ w|^2 + |damping w - distances|^2 / damping: the dual.
    """
    size, root = distances.max(), math.sqrt(_DAMPING)
    matrix = np.vstack([normals.T, root * np.eye(len(normals))])
    # Planes far behind the point cannot matter, and would only cost precision.
    target = np.concatenate([np.zeros(normals.shape[1]), distances.clip(-1e3 * size) / size / root])
    try:
        weights = nnls(matrix, target, maxiter=30 * len(normals))[0]
    except RuntimeError:  # It cycled among planes that nearly coincide.
        return np.zeros(normals.shape[1])
    step: FloatArray = -size * (weights @ normals)
    return step
