"""The global step: one model of the whole space chooses among all rectangles."""

from __future__ import annotations

import numpy as np

from ..._basics.arrays import FloatArray, IntArray
from .acquisition import Acquisition
from .advice import Advice
from .gaussian_process import Kernel, KernelPrior, fit_kernel
from .global_model import GlobalModel, GlobalSample
from .improvement import feasible_improvement
from .lattice import Lattice
from .observations import Observations
from .tree import RectangleTree
from .walk import climb

# Most parameters act gently and on their own: length scales exceed the range, and the additive
# part is the larger. Scales that long need variances well above the targets' 1.
PRIOR = KernelPrior(weights=(-0.7, 1.2), joint=(1.3, 1.0), additive=(1.8, 1.0), noise=(-4.5, 1.5))
# A change of category is expected to matter as much as this fraction of an ordered range.
CATEGORY_STEP = 0.6
# Bounds the cost of a step, which grows with the cube of the rows.
MAX_ROWS = 100
# The kernel is fitted anew when the results have grown by this factor; more often gains nothing.
REFIT_GROWTH = 1.2
# Probes cost one forecast together, and are how a walk gets to a branch that is far from the best.
PROBES = 96
BEST_STARTS, PROBE_STARTS = 3, 2
# Moves of a third, a jump to a bound, then ever finer moves. Finer ones are left to local steps.
LEVELS = (1, 0, 1, 2, 3)


class GlobalStep:
    """Walks from the best points and from the most promising of the largest rectangles."""

    def __init__(self, lattice: Lattice, tree: RectangleTree) -> None:
        self._lattice, self._tree = lattice, tree
        self._extent = np.where(lattice.is_ordered, 1.0, 1 / CATEGORY_STEP)
        self._fitted: tuple[bytes, Kernel] | None = None

    def candidates(
        self, observations: Observations, advice: Advice, step: int, keeps_all_axes: bool
    ) -> FloatArray:
        """Positions, the most promising first.

        A model that has written an axis off never varies it, and so never learns better. To keep
        all axes, every length scale is held within its axis's extent.
        """
        lattice, tree = self._lattice, self._tree
        rows = self._overview(observations, len(observations.losses))
        sample = GlobalSample(observations, rows, lattice.is_ordered, advice)
        kernel = self._kernel(observations, advice)
        if keeps_all_axes:
            kernel = kernel._replace(weights=np.maximum(kernel.weights, self._extent**-2))
        model = GlobalModel(sample, kernel, observations)
        terms = feasible_improvement(observations, rows, model, self._extent)
        acquisition = Acquisition(observations.conditions, [*terms, *advice.terms])

        probes = np.concatenate([probe_largest(lattice, tree, step), *advice.probes])
        probes = probes[np.argsort(-acquisition(probes), kind="stable")[:PROBE_STARTS]]
        best = lattice.fill(observations.positions[observations.ranking[:BEST_STARTS]])
        levels = [np.full(len(self._extent), level) for level in LEVELS]
        return climb(lattice, acquisition, np.concatenate([best, probes]), levels, step)

    def _kernel(self, observations: Observations, advice: Advice) -> Kernel:
        """Fitted to a prefix of fixed length, so that it can be reused and also found again."""
        rows = self._overview(observations, count_at_last_fit(len(observations.losses)))
        sample = GlobalSample(observations, rows, self._lattice.is_ordered, advice).residuals
        key = b"".join(column.tobytes() for column in sample)
        if self._fitted is None or self._fitted[0] != key:
            self._fitted = key, fit_kernel(sample, PRIOR, self._extent)
        return self._fitted[1]

    def _overview(self, observations: Observations, count: int) -> IntArray:
        """At most MAX_ROWS of the first `count` rows: the best and the latest, without clusters."""
        if count <= MAX_ROWS:
            return np.arange(count)
        leaders, half = observations.leaders(self._lattice, 3, count), MAX_ROWS // 2
        return np.sort(np.concatenate([leaders[:half], np.sort(leaders[half:])[-half:]]))


def probe_largest(lattice: Lattice, tree: RectangleTree, step: int) -> FloatArray:
    """Positions in the largest rectangles, which differ from step to step."""
    boxes = np.resize(tree.largest(PROBES), PROBES)
    lower, upper = tree.lower[boxes], tree.upper[boxes]
    return lattice.snap(lower + lattice.spread(step * PROBES, PROBES) * (upper - lower), 2)


def count_at_last_fit(n_results: int) -> int:
    """How many of the results a kernel is fitted to."""
    count = 2
    while (following := max(count + 1, int(count * REFIT_GROWTH))) <= n_results:
        count = following
    return min(count, n_results)
