"""The global step: one model of the whole space chooses among all rectangles."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._basics.arrays import BoolArray, FloatArray, IntArray
from .acquisition import Acquisition
from .advice import Advice
from .gaussian_process import Kernel, KernelPrior, fit_kernel
from .global_model import GlobalModel, GlobalSample
from .improvement import feasible_improvement
from .input_warp import InputWarp, fit_warp
from .lattice import Lattice
from .observations import Observations
from .refit import LatestFit
from .targets import linear_targets
from .tree import RectangleTree
from .walk import climb

# Most parameters act gently and on their own: length scales exceed the range, and the additive
# part is the larger. Scales that long need variances well above the targets' 1.
PRIOR = KernelPrior(weights=(-0.7, 1.2), joint=(1.3, 1.0), additive=(1.8, 1.0), noise=(-4.5, 1.5))
# Ranks make a smooth loss rough, so effects come from a second kernel, of the losses as they are.
EFFECT_PRIOR = PRIOR._replace(weights=(-0.7, 2.0), noise=(-7.0, 3.0))
# An idle axis has less than these shares of the greatest effect, and of the greatest weight.
IDLE_EFFECT, IDLE_WEIGHT = 0.003, 0.2
# Bounds the cost of a step, which grows with the cube of the rows.
MAX_ROWS = 100
# Probes cost one forecast together, and are how a walk gets to a branch that is far from the best.
PROBES = 96
BEST_STARTS, PROBE_STARTS = 3, 2
# Moves of a third, a jump to a bound, then ever finer moves. Finer ones are left to local steps.
LEVELS = (1, 0, 1, 2, 3, 4)


class Fit(NamedTuple):
    """What the results say about the axes.

    `effects` are 1 for the ordered axis that changes the loss most, and near 0 for an idle one.
    """

    warp: InputWarp
    kernel: Kernel
    effects: FloatArray
    is_idle: BoolArray


class GlobalStep:
    """Walks from the best points and from the most promising of the largest rectangles."""

    def __init__(self, lattice: Lattice, tree: RectangleTree) -> None:
        self._lattice, self._tree = lattice, tree
        self._latest: LatestFit[Fit] = LatestFit()

    def candidates(
        self, observations: Observations, advice: Advice, fit: Fit, step: int
    ) -> FloatArray:
        """Positions, the most promising first."""
        lattice, tree = self._lattice, self._tree
        rows = self._overview(observations)
        sample = GlobalSample(observations, rows, lattice.is_ordered, advice, fit.warp)
        model = GlobalModel(sample, fit.kernel, observations)
        terms = feasible_improvement(observations, rows, model, lattice.extent)
        acquisition = Acquisition(observations.conditions, [*terms, *advice.terms])

        probes = np.concatenate([probe_largest(lattice, tree, step), *advice.probes])
        probes = probes[np.argsort(-acquisition(probes), kind="stable")[:PROBE_STARTS]]
        best = lattice.fill(observations.positions[observations.ranking[:BEST_STARTS]])
        levels = [np.full(len(lattice.extent), level) for level in LEVELS]
        return climb(lattice, acquisition, np.concatenate([best, probes]), levels, step, fit.warp)

    def fit(self, observations: Observations, advice: Advice) -> Fit:
        """The warp and the kernel that suit the `observations`, and the axes' effects."""
        is_ordered, extent = self._lattice.is_ordered, self._lattice.extent
        rows = self._overview(observations)
        plain = GlobalSample(observations, rows, is_ordered, advice, InputWarp(0 * extent))

        def anew() -> Fit:
            sample, best = plain.residuals, plain.positions[plain.losses.argmin()]
            kernel = fit_kernel(sample, PRIOR, extent)
            warp = fit_warp(sample, kernel, best, is_ordered)
            if warp.bends.any():
                sample = GlobalSample(observations, rows, is_ordered, advice, warp).residuals
                kernel = fit_kernel(sample, PRIOR, extent)
            unranked = sample._replace(targets=linear_targets(plain.losses))
            effects = _relative_weights(fit_kernel(unranked, EFFECT_PRIOR, extent), self._lattice)
            is_idle = (effects < IDLE_EFFECT) & (
                _relative_weights(kernel, self._lattice) < IDLE_WEIGHT
            )
            return Fit(warp, kernel, effects, is_idle)

        return self._latest.get([*plain.residuals, plain.losses], anew)

    def _overview(self, observations: Observations) -> IntArray:
        """At most MAX_ROWS rows: the best and the latest, without clusters."""
        if len(observations.losses) <= MAX_ROWS:
            return np.arange(len(observations.losses))
        leaders, half = observations.leaders(self._lattice, 3), MAX_ROWS // 2
        return np.sort(np.concatenate([leaders[:half], np.sort(leaders[half:])[-half:]]))


def _relative_weights(kernel: Kernel, lattice: Lattice) -> FloatArray:
    """As shares of the greatest on an ordered axis: one hopeless choice would dwarf them all."""
    weights = kernel.weights * lattice.extent**2
    return np.asarray(weights / weights[lattice.is_ordered].max(initial=weights.min()))


def probe_largest(lattice: Lattice, tree: RectangleTree, step: int) -> FloatArray:
    """Positions in the largest rectangles, which differ from step to step."""
    boxes = np.resize(tree.largest(PROBES), PROBES)
    lower, upper = tree.lower[boxes], tree.upper[boxes]
    return lattice.snap(lower + lattice.spread(step * PROBES, PROBES) * (upper - lower), 2)
