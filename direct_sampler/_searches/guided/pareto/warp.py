"""Maps from an objective's values, of any scale, to the targets that its model is fitted to."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...._basics.arrays import FloatArray
from ..targets import OUTLIER

# From no bend, which suits a logged time, to a strong one, which suits a raw size or an accuracy.
BENDS = (0.0, 1 / 3, 1.0, 3.0)


@dataclass(frozen=True)
class Warp:
    """A rising map that gives one sample's targets the mean 0 and the deviation 1.

    A value's *excess* e is its distance from the sample's best, in units of the median such
    distance. The target is log(1 + bend e) / bend, or e without a bend, standardised. Infinity,
    which marks a result with no usable value, has the excess `of_failure`.
    """

    half_best: float
    half_unit: float
    of_failure: float
    bend: float
    mean: float = 0.0
    deviation: float = 1.0

    @classmethod
    def of(cls, values: FloatArray, bend: float) -> Warp:
        halves = values[np.isfinite(values)] / 2  # Their differences cannot overflow.
        best = float(halves.min()) if len(halves) else 0.0
        worse = np.sort(halves[halves > best] - best).tolist() or [1.0]
        unit = worse[len(worse) // 2]
        warp = cls(best, unit, min(worse[-1] / unit, OUTLIER), bend)
        targets = warp.targets(values)
        return replace(warp, mean=float(targets.mean()), deviation=float(targets.std()) or 1.0)

    def targets(self, values: FloatArray) -> FloatArray:
        """With a bend, values better than the sample's best count as equal to it."""
        limit = OUTLIER * self.half_unit
        excess = np.clip(values / 2 - self.half_best, 0 if self.bend else -limit, limit)
        excess = np.where(np.isfinite(values), excess / self.half_unit, self.of_failure)
        bent = np.log1p(self.bend * excess) / self.bend if self.bend else excess
        targets: FloatArray = (bent - self.mean) / self.deviation
        return targets

    def excess(self, targets: FloatArray) -> FloatArray:
        """The inverse of the bend and the standardisation."""
        bent = targets * self.deviation + self.mean
        return np.expm1(self.bend * bent) / self.bend if self.bend else bent

    def log_slope(self, targets: FloatArray) -> float:
        """The sum of log(d target / d excess): the Jacobian term of a warped likelihood."""
        bent = targets * self.deviation + self.mean
        return -self.bend * float(bent.sum()) - len(targets) * math.log(self.deviation)
