"""The two turns that use models: one of the whole space, and one around a point of the front."""

from __future__ import annotations

import numpy as np

from ...._basics.arrays import FloatArray, IntArray
from ..gaussian_process import Kernel, Prior, fit_kernel
from ..lattice import Lattice, level_within
from ..tree import RectangleTree
from ..walk import climb
from .constraint import ConstraintModel
from .evidence import Evidence
from .improvement import HypervolumeImprovement
from .objective import ObjectiveModel, fit_objective, likeliest_warp, sample_of
from .warp import Warp

WIDE_PRIOR = Prior(weights=(-0.5, 1.3), joint=(1.0, 1.0), additive=(1.7, 1.0), noise=(-4.5, 1.5))
NEAR_PRIOR = Prior(weights=(-0.7, 1.3), joint=(2.0, 1.5), additive=(1.0, 1.5), noise=(-9.0, 4.0))
# A change of category is expected to matter as much as this fraction of an ordered range.
CATEGORY_STEP = 0.6
# Kernels are fitted anew whenever the results have grown by this factor.
REFIT_GROWTH = 1.2
MAX_PENDING, MAX_NEIGHBOURS = 64, 50
PROBES = 64
FRONT_STARTS, PROBE_STARTS = 3, 1
WIDE_LEVELS, NEAR_DEPTHS = (1, 0, 1, 2, 3, 4), (0, 1, 2, 3)
GOLDEN = (5**0.5 - 1) / 2


class Turns:
    """Lists positions, the most promising first. It keeps kernels only to save fitting them."""

    def __init__(self, lattice: Lattice, tree: RectangleTree) -> None:
        self._lattice, self._tree = lattice, tree
        self._extent = np.where(lattice.is_ordered, 1.0, 1 / CATEGORY_STEP)
        self._everywhere = lattice.snap(lattice.spread(1, PROBES), 3)
        self._fitted: tuple[bytes, list[Kernel]] | None = None

    def wide(self, evidence: Evidence, turn: int) -> FloatArray:
        """Walk from points of the front, and from the best probe of the largest rectangles."""
        lattice, tree = self._lattice, self._tree
        rows, pending = evidence.overview(), evidence.pending[-MAX_PENDING:]
        positions, everywhere = (
            evidence.positions[rows],
            evidence.conditions.blank(self._everywhere),
        )
        models = []
        for column, kernel in zip(evidence.objectives.T, self._kernels(evidence), strict=True):
            warp = likeliest_warp(positions, column[rows], kernel)
            model = ObjectiveModel(positions, column[rows], kernel, warp, pending)
            model.discount_beyond_median(everywhere, warp.targets(column[evidence.front]).min())
            models.append(model)
        anchor = _anchor(evidence, turn)
        constraint = _constraint(evidence, rows, self._extent)
        acquisition = HypervolumeImprovement(evidence, models, constraint, anchor)

        boxes = np.resize(tree.largest(PROBES), PROBES)
        lower, upper = tree.lower[boxes], tree.upper[boxes]
        probes = lattice.snap(lower + lattice.spread(turn * PROBES, PROBES) * (upper - lower), 2)
        probes = probes[np.argsort(-acquisition(probes), kind="stable")[:PROBE_STARTS]]
        places = (turn * FRONT_STARTS + np.arange(1, FRONT_STARTS)) * GOLDEN % 1
        others = evidence.front[(places * len(evidence.front)).astype(np.int64)]
        starts = lattice.fill(evidence.positions[np.unique(np.append(others, anchor))])
        levels = [np.full(len(self._extent), level) for level in WIDE_LEVELS]
        return climb(lattice, acquisition, np.concatenate([starts, probes]), levels, turn)

    def near(self, evidence: Evidence, turn: int) -> FloatArray:
        """Walk from one point of the front, with models of its neighbours at their own scale."""
        lattice, anchor = self._lattice, _anchor(evidence, turn)
        gaps = np.minimum(np.abs(evidence.positions - evidence.positions[anchor]), 1.0)
        count = min(10 + 4 * gaps.shape[1], MAX_NEIGHBOURS)
        rows = np.argsort(np.einsum("ij,ij->i", gaps, gaps), kind="stable")[:count]
        reach = gaps[rows].max(axis=0)
        extent = np.clip(2 * np.maximum(reach, reach.max() / 9), 1e-15, 1.0)
        extent[~lattice.is_ordered] = 1.0
        positions, pending = evidence.positions[rows], evidence.pending[-MAX_PENDING:]
        models = []
        for values in evidence.objectives[rows].T:
            warp = Warp.of(values, bend=0.0)
            kernel = fit_kernel(sample_of(positions, warp.targets(values)), NEAR_PRIOR, extent)
            models.append(ObjectiveModel(positions, values, kernel, warp, pending))
        constraint = _constraint(evidence, rows, extent)
        acquisition = HypervolumeImprovement(evidence, models, constraint, anchor)
        start, first = lattice.fill(evidence.positions[[anchor]]), level_within(extent / 4)
        return climb(lattice, acquisition, start, [first + depth for depth in NEAR_DEPTHS], turn)

    def _kernels(self, evidence: Evidence) -> list[Kernel]:
        """Fitted to a prefix of fixed length, so that they can be reused and also found again."""
        count = 2
        while (following := max(count + 1, int(count * REFIT_GROWTH))) <= len(evidence.objectives):
            count = following
        rows = evidence.first(count).overview()
        positions, columns = evidence.positions[rows], evidence.objectives[rows].T
        key = positions.tobytes() + columns.tobytes()
        if self._fitted is None or self._fitted[0] != key:
            kernels = [fit_objective(positions, c, WIDE_PRIOR, self._extent) for c in columns]
            self._fitted = key, kernels
        return self._fitted[1]


def _anchor(evidence: Evidence, turn: int) -> int:
    """A row of the front. Over the turns, its weights spread evenly over the simplex."""
    strides = np.sqrt(np.arange(evidence.objectives.shape[1]) * 4 + 2.0)
    return evidence.anchor(-np.log1p(-((0.5 + turn * strides) % 1)))


def _constraint(evidence: Evidence, rows: IntArray, extent: FloatArray) -> ConstraintModel | None:
    """A model of the constraints; None if the `rows` that have values all keep them, or none do."""
    rows = rows[np.isfinite(evidence.objectives[rows, 0])]
    violations = evidence.violations[rows]
    if violations.all() or not violations.any():
        return None
    pending = evidence.pending[-MAX_PENDING:]
    return ConstraintModel(evidence.positions[rows], violations, extent, pending)
