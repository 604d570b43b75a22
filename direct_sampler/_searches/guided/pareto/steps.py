"""The steps of a search with several objectives: global ones, and local ones on the front."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...._basics.arrays import FloatArray, IntArray
from .. import global_step, local_step
from ..acquisition import Acquisition
from ..advice import Advice
from ..failures import FailureSieve
from ..feasibility import fit_feasibility
from ..gaussian_process import Kernel, KernelPrior, fit_kernel
from ..initial_design import off_plateau
from ..lattice import Lattice, level_within
from ..line_step import GOLDEN
from ..observations import Observations
from ..refit import LatestFit, count_at_last_fit
from ..tree import RectangleTree
from ..walk import climb
from .evidence import Evidence
from .improvement import HypervolumeImprovement
from .objective import ObjectiveModel, fit_objective, likeliest_warp, warped_sample
from .warp import Warp

# Scores and costs are mostly gentle sums over the parameters: long scales, a large additive part.
GLOBAL_PRIOR = KernelPrior(
    weights=(-0.5, 1.3), joint=(1.0, 1.0), additive=(1.7, 1.0), noise=(-4.5, 1.5)
)
# Forests of fewer results than this made the search worse.
FOREST_FROM = 40
# Enough positions, spread over the whole space, for the median of a model's predictions.
N_TYPICAL = 64
# Walks start at so many points of the front, at the best probe and at the best of the blends.
FRONT_STARTS, MAX_BLENDS = 3, 32
# Moves go down to 1/81 of an axis, because a front needs many points along one curve.
GLOBAL_LEVELS = (1, 0, 1, 2, 3, 4)
# Trisections below a quarter of the neighbours' extent.
LOCAL_DEPTHS = (0, 1, 2, 3)
# From here on the global models see only some results, and every second step is local.
LOCAL_FROM = 100
# Up to this step, every second one tries to move an objective that has been constant.
FLAT_UNTIL = 40


class ParetoSteps:
    """The `Steps` that score a position by the hypervolume that it may add to the front."""

    # The design leans outwards: a cost is least, and a score often best, at the end of a range.
    design_size, design_stretch = 3, 1.6

    def __init__(self, lattice: Lattice, tree: RectangleTree) -> None:
        self._lattice, self._tree = lattice, tree
        self._extent = lattice.extent
        self._everywhere = lattice.snap(lattice.spread(1, N_TYPICAL), 3)
        self._latest: LatestFit[list[Kernel]] = LatestFit()
        self._sieve = FailureSieve(lattice.extent)

    def positions(
        self, observations: Observations, advice: Advice, step: int, phase: int
    ) -> Iterator[FloatArray]:
        observations, terms = self._sieve.sift(observations)
        evidence, advice = Evidence.of(observations), advice.with_terms(*terms)
        n_results, n_varied = evidence.objectives.shape
        # A score that has not moved yet is likelier to be on a plateau than constant, and the
        # models would follow the cost alone.
        told = observations.objectives[np.isfinite(observations.objectives[:, 0])]
        has_flat_objective = (told == told[:1]).all(axis=0).any()
        if not n_varied or (has_flat_objective and step % 2 and step < FLAT_UNTIL):
            yield off_plateau(self._lattice, observations, step)
            return
        if n_results >= LOCAL_FROM and phase % 2 == 0:
            yield self._local(evidence, advice, step)
        yield self._global(evidence, advice, step)

    def _global(self, evidence: Evidence, advice: Advice, step: int) -> FloatArray:
        """Walk from the front, from one of its gaps and from one of the largest rectangles."""
        lattice, rows, anchor = self._lattice, evidence.overview(), _anchor(evidence, step)
        models = self._global_models(evidence, rows)
        acquisition = _acquisition(evidence, advice, rows, models, self._extent, anchor)
        probes = global_step.probe_largest(lattice, self._tree, step)
        places = (step * FRONT_STARTS + np.arange(1, FRONT_STARTS)) * GOLDEN % 1
        others = evidence.front[(places * len(evidence.front)).astype(np.int64)]
        starts = [
            lattice.fill(evidence.positions[np.unique(np.append(others, anchor))]),
            _best(np.concatenate([probes, *advice.probes]), acquisition),
            _best(self._blends(evidence, step), acquisition),
        ]
        levels = [np.full(len(self._extent), level) for level in GLOBAL_LEVELS]
        return climb(lattice, acquisition, np.concatenate(starts), levels, step)

    def _local(self, evidence: Evidence, advice: Advice, step: int) -> FloatArray:
        """Walk from one point of the front, with models of its neighbours at their own scale."""
        lattice, anchor = self._lattice, _anchor(evidence, step)
        rows, extent = local_step.neighbourhood(evidence.positions, lattice.is_ordered, anchor)
        models = []
        for values in evidence.objectives[rows].T:
            warp = Warp.of(values, bend=0.0)
            sample = warped_sample(evidence.positions[rows], values, warp)
            kernel = fit_kernel(sample, local_step.PRIOR, extent)
            models.append(
                ObjectiveModel(sample, warp, kernel, evidence.ties[rows], evidence.pending)
            )
        acquisition = _acquisition(evidence, advice, rows, models, extent, anchor)
        levels = [level_within(extent / 4) + depth for depth in LOCAL_DEPTHS]
        return climb(lattice, acquisition, lattice.fill(evidence.positions[[anchor]]), levels, step)

    def _global_models(self, evidence: Evidence, rows: IntArray) -> list[ObjectiveModel]:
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
        rows = evidence.first(count_at_last_fit(len(evidence.objectives))).overview()
        positions, columns = evidence.positions[rows], evidence.objectives[rows].T
        return self._latest.get(
            [positions, columns],
            lambda: [fit_objective(positions, c, GLOBAL_PRIOR, self._extent) for c in columns],
        )

    def _blends(self, evidence: Evidence, step: int) -> FloatArray:
        """Positions between neighbours on the front, which are likely to fill its gaps."""
        lattice, front = self._lattice, evidence.front
        values = evidence.objectives[front, step % evidence.objectives.shape[1]]
        along = front[np.argsort(values, kind="stable")]
        ends = lattice.fill(evidence.positions[np.append(along, along[-1])])
        places = (np.arange(MAX_BLENDS) + step * GOLDEN % 1) / MAX_BLENDS
        firsts = np.unique((places * len(along)).astype(np.int64))
        middles = np.where(lattice.is_ordered, (ends[firsts] + ends[firsts + 1]) / 2, 0.5)
        # Categories have no middle, and come from either end in turn.
        return np.where(lattice.is_ordered, lattice.snap(middles, 3), ends[firsts + step % 2])


def _best(positions: FloatArray, acquisition: Acquisition) -> FloatArray:
    return positions[[int(acquisition(positions).argmax())]]


def _anchor(evidence: Evidence, step: int) -> int:
    """A row of the front, by weights that spread evenly over the simplex as the steps pass.

    Roots of 2, 6, 10, ... are irrational, so their multiples fill the unit interval, and
    -log(1 - u) makes of those the exponential variates that a uniform simplex consists of.
    """
    strides = np.sqrt(np.arange(evidence.objectives.shape[1]) * 4 + 2.0)
    return evidence.anchor(-np.log1p(-((0.5 + step * strides) % 1)))


def _acquisition(
    evidence: Evidence,
    advice: Advice,
    rows: IntArray,
    models: list[ObjectiveModel],
    extent: FloatArray,
    anchor: int,
) -> Acquisition:
    rows = rows[np.isfinite(evidence.objectives[rows, 0])]
    feasibility = fit_feasibility(
        evidence.positions[rows], evidence.violations[rows], extent, evidence.pending
    )
    improvement = HypervolumeImprovement(evidence, models, feasibility, anchor)
    return Acquisition(evidence.conditions, [improvement, feasibility, *advice.terms])
