"""The scores that the twelve variants give to failed, pruned and infeasible points."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..._basics.arrays import FloatArray
from ..._results.outcomes import COMPLETE, FAILED, LARGEST, Outcomes


@dataclass(frozen=True)
class ScoreScale:
    """The best and worst results so far, from which all imputed values follow.

    Until a point is feasible, the search minimises the violation. After that an infeasible
    point scores as in DIRECT-GLce. A failed point scores as in DIRECT-GLh: the best score,
    plus its distance to the best point in units of the scores' spread. A pruned point gets the
    same distance on top of the worst score, so it ranks behind every feasible one.
    """

    violation: float = math.inf
    value: float = math.inf
    worst: float = -math.inf

    def is_beaten_by(self, violation: float, value: float) -> bool:
        return (violation, value) < (self.violation, self.value)

    def including(self, outcomes: Outcomes, leader: int) -> ScoreScale:
        """The scale after `outcomes`, whose best complete result is at `leader`."""
        violation, value = min(
            (self.violation, self.value),
            (float(outcomes.violations[leader]), float(outcomes.values[leader])),
        )
        if violation > 0:
            worst = max(self.worst, float(outcomes.violations.max()))
        else:
            seen = max(outcomes.values[~outcomes.needs_imputing()].tolist(), default=value)
            worst = max(seen, -math.inf if self.violation > 0 else self.worst)
        return ScoreScale(violation, value, worst)

    def scores(self, outcomes: Outcomes, distances: FloatArray) -> FloatArray:
        """Finite scores; `distances` to the best point are fractions of the cube's diagonal."""
        status, values, violations = outcomes
        if self.violation == math.inf:
            return np.zeros(len(status))
        with np.errstate(over="ignore", invalid="ignore"):
            if self.violation > 0:
                best, complete = self.violation, violations
            else:
                best = self.value
                penalised = values + violations + np.abs(values - best)
                complete = np.where(violations > 0, penalised, values)
            spread = min(self.worst - best, LARGEST) or max(abs(best), 1.0)
            missing = np.where(status == FAILED, best, self.worst) + spread * distances
            return np.minimum(np.where(status == COMPLETE, complete, missing), LARGEST)
