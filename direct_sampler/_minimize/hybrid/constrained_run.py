"""A run of SLSQP that knows the constraints, and gets values at feasible points alone."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy.linalg import qr

from ..._basics.arrays import FloatArray, IntArray
from .feasible import FeasibleSet
from .solver_run import Differences, SolverRun, slsqp_arguments
from .subspace import Subspace

# A direction that the differences span less than this is left out of the gradient.
_LEAST_SPAN = 1e-3
# Equalities whose normals differ by less than this angle say the same.
_LEAST_ANGLE = 1e-5


class ConstrainedRun(SolverRun):
    """SLSQP steps a little outside a curved boundary, where the function may not be called.

    There it gets the value at the step's projection, continued along the latest gradient.
    """

    def __init__(
        self,
        subspace: Subspace,
        differences: Differences,
        to_beat: float,
        first_step: float,
        feasible: FeasibleSet,
    ) -> None:
        super().__init__(subspace, differences, to_beat, first_step)
        self._feasible = feasible
        self._slope = np.zeros(len(subspace.start))

    def _value_at(self, x: FloatArray) -> float:
        overshoot = np.nan_to_num(x - self._subspace.settle(x[None])[0])
        return super()._value_at(x) + float(self._slope @ overshoot)

    def _slopes(self, x: FloatArray, value: float) -> FloatArray:
        """Least squares over the differences that were taken, since projection turns them aside."""
        subspace, steps = self._subspace, np.diag(self._spacings)
        value, centre = super()._value_at(x), subspace.settle(x[None])[0]
        stencil = centre + np.vstack([steps, -steps])
        offsets = (subspace.settle(stencil) - centre) / self._spacings
        if not self._is_central:
            # One side does for an axis, unless an inequality or a bound has cut it short.
            ahead, behind = abs(offsets).max(axis=1).reshape(2, -1) > 1 - _LEAST_SPAN
            are_opposite = abs(offsets[: len(x)] + offsets[len(x) :]).max(axis=1) < _LEAST_SPAN
            is_taken = np.concatenate([ahead | ~behind, ~ahead & ~are_opposite])
            stencil, offsets = stencil[is_taken], offsets[is_taken]
        with np.errstate(over="ignore"):
            rises = subspace.evaluate(stencil) - value
        is_known = np.isfinite(rises)
        fit = np.linalg.lstsq(offsets[is_known], rises[is_known], rcond=_LEAST_SPAN)[0]
        with np.errstate(over="ignore"):
            slope = fit / self._spacings
        self._slope = np.where(np.isfinite(slope), slope, 0.0)
        return self._slope

    def _solver(self) -> dict[str, Any]:
        """Each constraint is scaled to a slope of 1 at the start, as the values are."""
        slopes = self._margin_slopes(self._subspace.start)
        norms = np.linalg.norm(slopes, axis=1)
        scales = np.where((norms > 0) & (norms < math.inf), norms, 1.0)
        is_equality = self._feasible.constraints.is_equality
        equalities = np.flatnonzero(is_equality)
        # SLSQP gives up if one equality follows from the others.
        equalities = equalities[_independent_rows((slopes / scales[:, None])[equalities])]

        def constraint(kind: str, rows: IntArray) -> dict[str, Any]:
            return {
                "type": kind,
                "fun": lambda x: self._margins(x[None])[0, rows] / scales[rows],
                "jac": lambda x: self._margin_slopes(x)[rows] / scales[rows, None],
            }

        groups = {"eq": equalities, "ineq": np.flatnonzero(~is_equality)}
        further = [constraint(kind, rows) for kind, rows in groups.items() if len(rows)]
        return slsqp_arguments(self._subspace, further)

    def _margins(self, points: FloatArray) -> FloatArray:
        """SLSQP wants constraints that are at least 0, and finite."""
        residuals = self._feasible.residuals(self._subspace.to_codes(points))
        return -np.nan_to_num(residuals, nan=1e100).clip(-1e100, 1e100)

    def _margin_slopes(self, x: FloatArray) -> FloatArray:
        x, ahead = self._offsets_within_bounds(x)
        margins = self._margins(np.vstack([x, x + np.diag(ahead)]))
        slopes: FloatArray = (margins[1:] - margins[0]).T / ahead
        return slopes


def _independent_rows(normals: FloatArray) -> IntArray:
    if not len(normals):
        return np.arange(0)
    triangle, order = qr(normals.T, mode="r", pivoting=True)
    return np.sort(order[: (abs(np.diag(triangle)) > _LEAST_ANGLE).sum()]).astype(np.int64)
