"""The local steps: a model of one point's neighbours, at their own scale, refines that point."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..._basics.arrays import BoolArray, FloatArray, IntArray
from .acquisition import Acquisition
from .advice import Advice
from .gaussian_process import GaussianProcess, KernelPrior, Sample, fit_kernel
from .global_step import Fit
from .improvement import Forecast, feasible_improvement
from .input_warp import InputWarp
from .lattice import Lattice, level_within
from .observations import Observations
from .targets import linear_targets
from .walk import climb

# Close to a minimum a function is nearly a quadratic, which long scales and large variances give.
# The noise may be anything from none to all of the differences.
PRIOR = KernelPrior(weights=(-0.7, 1.3), joint=(2.0, 1.5), additive=(1.0, 1.5), noise=(-9.0, 4.0))
# The kernel is fitted anew in every local step, so the neighbours are kept few.
MAX_ROWS = 50
# Trisections below a quarter of the neighbours' extent: a step gains up to three digits.
DEPTHS = (0, 1, 2, 3, 4, 5)
# An accurate model has this many rows, and errs by this share of the gap from best to median.
LEAST_TO_TRUST, ACCURATE = 8, 0.2
# So long that the model takes an idle axis for flat.
IDLE_EXTENT = 100.0
# A minimum is settled when its neighbours differ by this share of what the first trials did.
SETTLED, FIRST_TRIALS = 1e-7, 12
# It is converging when the best three differ by this share.
CONVERGING = 1e-5
# Another basin's best point is one of so many leaders, and a fifth of an axis from all better ones.
# It counts as refined once it has enough neighbours for a slope within a quarter of that.
BASIN_LEADERS, BASIN_DISTANCE, REFINED_WITHIN = 60, 0.2, 0.05


class LocalModel:
    """A Gaussian process of the losses of neighbouring rows, which keep their shape."""

    def __init__(
        self, observations: Observations, rows: IntArray, extent: FloatArray, warp: InputWarp
    ) -> None:
        self.targets, self._warp = linear_targets(observations.losses[rows]), warp
        positions = warp(observations.positions[rows])
        sample = Sample(positions, self.targets, observations.noisiness[rows])
        kernel = fit_kernel(sample, PRIOR, extent)
        self.process = GaussianProcess(kernel, sample, warp(observations.latest_pending))
        self.expected_of_pending = self.process.expected_of_pending

    def forecast(self, positions: FloatArray, active: BoolArray) -> Forecast:
        return Forecast(*self.process.predict(self._warp(positions)))


class LocalStep:
    """A walk from the row `anchor`. Its model is fitted only when it is needed."""

    def __init__(self, lattice: Lattice, observations: Observations, fit: Fit, anchor: int) -> None:
        self._lattice, self._observations, self._warp = lattice, observations, fit.warp
        self._anchor, matters = anchor, ~fit.is_idle
        self._extent = np.full(len(matters), IDLE_EXTENT)
        rows, self._extent[matters] = neighbourhood(
            fit.warp(observations.positions)[:, matters], lattice.is_ordered[matters], anchor
        )
        losses = observations.feasible_losses
        # A better neighbour belongs to another basin, and would draw the walk there.
        self._rows = rows[losses[rows] >= losses[anchor]]

    @cached_property
    def _model(self) -> LocalModel:
        return LocalModel(self._observations, self._rows, self._extent, self._warp)

    @property
    def is_accurate(self) -> bool:
        """Whether the model forecasts each of the better neighbours well from all the others."""
        if len(self._rows) < LEAST_TO_TRUST:
            return False
        targets = self._model.targets
        median = np.median(targets)
        errors = self._model.process.leave_one_out_errors[targets <= median]
        return bool(np.sqrt(np.mean(errors**2)) < ACCURATE * (median - targets.min()))

    @property
    def is_converging(self) -> bool:
        """Whether the best few neighbours differ only in their last digits."""
        return self._agree(2, CONVERGING)

    def candidates(self, advice: Advice, step: int) -> FloatArray:
        """Positions, the most promising first; none if the minimum is settled."""
        lattice, observations, rows = self._lattice, self._observations, self._rows
        if len(rows) < 3 or self._agree(len(rows) // 2, SETTLED):
            return observations.positions[:0]
        terms = feasible_improvement(observations, rows, self._model, self._extent)
        acquisition = Acquisition(observations.conditions, [*terms, *advice.terms])
        start = lattice.fill(observations.positions[[self._anchor]])
        levels = [np.maximum(level_within(self._extent / 4), 0) + depth for depth in DEPTHS]
        return climb(lattice, acquisition, start, levels, step, self._warp)

    def _agree(self, place: int, share: float) -> bool:
        """Whether the neighbours down to this place differ by a `share` of the first trials."""
        losses = self._observations.feasible_losses
        near, first = np.sort(losses[self._rows]).tolist(), losses[:FIRST_TRIALS]
        first = np.sort(first[np.isfinite(first)])
        if near[0] == np.inf or not len(first) or place >= len(near):
            return bool(near[0] == np.inf)
        return bool(near[place] - near[0] < share * (float(first[len(first) // 2]) - near[0]))


def neighbourhood(
    positions: FloatArray, is_ordered: BoolArray, anchor: int
) -> tuple[IntArray, FloatArray]:
    """The rows nearest to row `anchor`, and their extent along each axis."""
    gaps = np.minimum(np.abs(positions - positions[anchor]), 1.0)
    distances = np.einsum("ij,ij->i", gaps, gaps)
    rows = np.argsort(distances, kind="stable")[: min(10 + 4 * gaps.shape[1], MAX_ROWS)]
    reach = gaps[rows].max(axis=0)
    extent = np.clip(2 * np.maximum(reach, reach.max() / 9), 1e-15, 1.0)
    extent[~is_ordered] = 1.0
    return rows, extent


def other_basin(lattice: Lattice, observations: Observations) -> int:
    """The best row that is far from all better ones and has few close neighbours yet."""
    leaders = observations.leaders(lattice, 4)[:BASIN_LEADERS]
    positions = observations.positions[leaders]
    for place, row in enumerate(leaders.tolist()[1:], 1):
        if np.square(positions[:place] - positions[place]).sum(axis=1).min() > BASIN_DISTANCE**2:
            distances = np.square(observations.gaps_to(row)).sum(axis=1)
            if np.count_nonzero(distances < REFINED_WITHIN**2) < 2 + positions.shape[1]:
                return int(row)
    return int(leaders[0])
