"""The local steps: a model of one point's neighbours, at their own scale, refines that point."""

from __future__ import annotations

import numpy as np

from ..._basics.arrays import BoolArray, FloatArray, IntArray
from .acquisition import Acquisition
from .advice import Advice
from .gaussian_process import GaussianProcess, KernelPrior, Sample, fit_kernel
from .improvement import Forecast, feasible_improvement
from .lattice import Lattice, level_within
from .observations import Observations
from .targets import linear_targets
from .walk import climb

# Close to a minimum a function is nearly a quadratic, which long scales and large variances give.
# The noise may be anything from none to all of the differences.
PRIOR = KernelPrior(weights=(-0.7, 1.3), joint=(2.0, 1.5), additive=(1.0, 1.5), noise=(-9.0, 4.0))
# The kernel is fitted anew in every local step, so the neighbours are kept few.
MAX_ROWS = 50
# Trisections below a quarter of the neighbours' extent: a step gains up to two digits.
DEPTHS = (0, 1, 2, 3)
# A minimum is settled when its neighbours differ by this share of what the first trials did.
SETTLED, FIRST_TRIALS = 1e-7, 40
# Another basin's best point is one of so many leaders, and a fifth of an axis from all better ones.
# It counts as refined once it has enough neighbours for a slope within a quarter of that.
BASIN_LEADERS, BASIN_DISTANCE, REFINED_WITHIN = 60, 0.2, 0.05


class LocalModel:
    """A Gaussian process of the losses of neighbouring rows, which keep their shape."""

    def __init__(self, observations: Observations, rows: IntArray, extent: FloatArray) -> None:
        self.targets = linear_targets(observations.losses[rows])
        sample = Sample(observations.positions[rows], self.targets, observations.noisiness[rows])
        kernel = fit_kernel(sample, PRIOR, extent)
        self._process = GaussianProcess(kernel, sample, observations.latest_pending)
        self.expected_of_pending = self._process.expected_of_pending

    def forecast(self, positions: FloatArray, active: BoolArray) -> Forecast:
        return Forecast(*self._process.predict(positions))


def refine(
    lattice: Lattice, observations: Observations, advice: Advice, anchor: int, step: int
) -> FloatArray:
    """Positions around row `anchor`, the most promising first; none if it is settled."""
    rows, extent = neighbourhood(lattice, observations.positions, anchor)
    losses = observations.feasible_losses
    # A better neighbour belongs to another basin, and would draw the walk there.
    rows = rows[losses[rows] >= losses[anchor]]
    if len(rows) < 3 or _is_settled(losses[rows], losses[:FIRST_TRIALS]):
        return np.empty((0, len(extent)))
    terms = feasible_improvement(observations, rows, LocalModel(observations, rows, extent), extent)
    acquisition = Acquisition(observations.conditions, [*terms, *advice.terms])
    start, first = lattice.fill(observations.positions[[anchor]]), level_within(extent / 4)
    return climb(lattice, acquisition, start, [first + depth for depth in DEPTHS], step)


def neighbourhood(
    lattice: Lattice, positions: FloatArray, anchor: int
) -> tuple[IntArray, FloatArray]:
    """The rows nearest to row `anchor`, and their extent along each axis."""
    gaps = np.minimum(np.abs(positions - positions[anchor]), 1.0)
    distances = np.einsum("ij,ij->i", gaps, gaps)
    rows = np.argsort(distances, kind="stable")[: min(10 + 4 * gaps.shape[1], MAX_ROWS)]
    reach = gaps[rows].max(axis=0)
    extent = np.clip(2 * np.maximum(reach, reach.max() / 9), 1e-15, 1.0)
    extent[~lattice.is_ordered] = 1.0
    return rows, extent


def other_basin(lattice: Lattice, observations: Observations) -> int:
    """The best row that is far from all better ones and has few close neighbours yet."""
    leaders = observations.leaders(lattice, 4, len(observations.losses))[:BASIN_LEADERS]
    positions = observations.positions[leaders]
    for place, row in enumerate(leaders.tolist()[1:], 1):
        if np.square(positions[:place] - positions[place]).sum(axis=1).min() > BASIN_DISTANCE**2:
            distances = np.square(observations.gaps_to(row)).sum(axis=1)
            if np.count_nonzero(distances < REFINED_WITHIN**2) < 2 + positions.shape[1]:
                return int(row)
    return int(leaders[0])


def _is_settled(near: FloatArray, first: FloatArray) -> bool:
    best = float(near.min())
    if best == np.inf:
        return True
    first = first[np.isfinite(first)]
    return len(first) > 0 and _middle(near) - best < SETTLED * (_middle(first) - best)


def _middle(values: FloatArray) -> float:
    return float(np.sort(values)[len(values) // 2])
