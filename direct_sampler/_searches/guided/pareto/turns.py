"""The two turns that use models: one of the whole space, and one around a point of the front."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...._basics.arrays import FloatArray, IntArray
from .. import near, wide
from ..gaussian_process import Kernel, Prior, fit_kernel
from ..lattice import Lattice, level_within
from ..line import GOLDEN
from ..tree import RectangleTree
from ..walk import climb
from .constraint import ConstraintModel
from .evidence import Evidence
from .improvement import HypervolumeImprovement
from .objective import ObjectiveModel, fit_objective, likeliest_warp, warped_sample
from .warp import Warp

# Scores and costs are mostly gentle sums over the parameters: long scales, a large additive part.
WIDE_PRIOR = Prior(weights=(-0.5, 1.3), joint=(1.0, 1.0), additive=(1.7, 1.0), noise=(-4.5, 1.5))
# Forests of fewer results than this made the search worse.
FOREST_FROM = 40
# Enough positions, spread over the whole space, for the median of a model's predictions.
N_TYPICAL = 64
# Walks start at so many points of the front, at the best probe and at the best of the blends.
FRONT_STARTS, MAX_BLENDS = 3, 32
# Steps go down to 1/81 of an axis, because a front needs many points along one curve.
WIDE_LEVELS = (1, 0, 1, 2, 3, 4)


class Turns:
    """Lists positions, the most promising first. It keeps kernels only to save fitting them."""

    def __init__(self, lattice: Lattice, tree: RectangleTree) -> None:
        self._lattice, self._tree = lattice, tree
        self._extent = np.where(lattice.is_ordered, 1.0, 1 / wide.CATEGORY_STEP)
        self._everywhere = lattice.snap(lattice.spread(1, N_TYPICAL), 3)
        self._fitted: tuple[bytes, list[Kernel]] | None = None

    def wide(self, evidence: Evidence, turn: int) -> FloatArray:
        """Walk from the front, from one of its gaps and from one of the largest rectangles."""
        lattice, rows, anchor = self._lattice, evidence.overview(), _anchor(evidence, turn)
        acquisition = HypervolumeImprovement(
            evidence,
            self._wide_models(evidence, rows),
            _constraint(evidence, rows, self._extent),
            anchor,
        )
        places = (turn * FRONT_STARTS + np.arange(1, FRONT_STARTS)) * GOLDEN % 1
        others = evidence.front[(places * len(evidence.front)).astype(np.int64)]
        starts = [
            lattice.fill(evidence.positions[np.unique(np.append(others, anchor))]),
            _best(wide.probe_largest(lattice, self._tree, turn), acquisition),
            _best(self._blends(evidence, turn), acquisition),
        ]
        levels = [np.full(len(self._extent), level) for level in WIDE_LEVELS]
        return climb(lattice, acquisition, np.concatenate(starts), levels, turn)

    def near(self, evidence: Evidence, turn: int) -> FloatArray:
        """Walk from one point of the front, with models of its neighbours at their own scale."""
        lattice, anchor = self._lattice, _anchor(evidence, turn)
        rows, extent = near.neighbourhood(lattice, evidence.positions, anchor)
        models = []
        for values in evidence.objectives[rows].T:
            warp = Warp.of(values, bend=0.0)
            sample = warped_sample(evidence.positions[rows], values, warp)
            kernel = fit_kernel(sample, near.PRIOR, extent)
            models.append(
                ObjectiveModel(sample, warp, kernel, evidence.ties[rows], evidence.pending)
            )
        constraint = _constraint(evidence, rows, extent)
        acquisition = HypervolumeImprovement(evidence, models, constraint, anchor)
        levels = [level_within(extent / 4) + depth for depth in near.DEPTHS]
        return climb(lattice, acquisition, lattice.fill(evidence.positions[[anchor]]), levels, turn)

    def _wide_models(self, evidence: Evidence, rows: IntArray) -> list[ObjectiveModel]:
        positions, models = evidence.positions[rows], []
        everywhere = evidence.conditions.blank(self._everywhere)
        for values, kernel in zip(evidence.objectives.T, self._kernels(evidence), strict=True):
            warp = likeliest_warp(positions, values[rows], kernel)
            sample = warped_sample(positions, values[rows], warp)
            model = ObjectiveModel(sample, warp, kernel, evidence.ties[rows], evidence.pending)
            model.discount_beyond_median(everywhere, warp.targets(values[evidence.front]).min())
            if len(rows) >= FOREST_FROM:
                model.add_forest(self._lattice.is_ordered)
            models.append(model)
        return models

    def _kernels(self, evidence: Evidence) -> list[Kernel]:
        """Fitted to a prefix of fixed length, so that they can be reused and also found again."""
        rows = evidence.first(wide.count_at_last_fit(len(evidence.objectives))).overview()
        positions, columns = evidence.positions[rows], evidence.objectives[rows].T
        key = positions.tobytes() + columns.tobytes()
        if self._fitted is None or self._fitted[0] != key:
            kernels = [fit_objective(positions, c, WIDE_PRIOR, self._extent) for c in columns]
            self._fitted = key, kernels
        return self._fitted[1]

    def _blends(self, evidence: Evidence, turn: int) -> FloatArray:
        """Positions between neighbours on the front, which are likely to fill its gaps."""
        lattice, front = self._lattice, evidence.front
        values = evidence.objectives[front, turn % evidence.objectives.shape[1]]
        along = front[np.argsort(values, kind="stable")]
        ends = lattice.fill(evidence.positions[np.append(along, along[-1])])
        places = (np.arange(MAX_BLENDS) + turn * GOLDEN % 1) / MAX_BLENDS
        firsts = np.unique((places * len(along)).astype(np.int64))
        middles = np.where(lattice.is_ordered, (ends[firsts] + ends[firsts + 1]) / 2, 0.5)
        # Categories have no middle, and come from either end in turn.
        return np.where(lattice.is_ordered, lattice.snap(middles, 3), ends[firsts + turn % 2])


def _best(positions: FloatArray, acquisition: Callable[[FloatArray], FloatArray]) -> FloatArray:
    return positions[[int(acquisition(positions).argmax())]]


def _anchor(evidence: Evidence, turn: int) -> int:
    """A row of the front, by weights that spread evenly over the simplex as the turns pass.

    Roots of 2, 6, 10, ... are irrational, so their multiples fill the unit interval, and
    -log(1 - u) makes of those the exponential variates that a uniform simplex consists of.
    """
    strides = np.sqrt(np.arange(evidence.objectives.shape[1]) * 4 + 2.0)
    return evidence.anchor(-np.log1p(-((0.5 + turn * strides) % 1)))


def _constraint(evidence: Evidence, rows: IntArray, extent: FloatArray) -> ConstraintModel | None:
    """A model of the constraints; None if the `rows` that have values all keep them, or none do."""
    rows = rows[np.isfinite(evidence.objectives[rows, 0])]
    violations = evidence.violations[rows]
    if violations.all() or not violations.any():
        return None
    return ConstraintModel(evidence.positions[rows], violations, extent, evidence.pending)
