"""What the searcher knows of a trial while it runs."""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ray.tune.result import TIME_TOTAL_S

from direct_ray._goal import Goal

# A learning curve keeps the steps whose binary numbers have no more significant digits than this:
# all up to 32, and then 16 for each doubling. So long trials stay small, and share their steps.
_STEP_DIGITS = 5


@dataclass
class RunningTrial:
    """A trial whose candidate is pending in the engine.

    Attributes
    ----------
    values
        Each objective's latest value.
    curve
        The first objective's finite values by ``training_iteration``.
    step, seconds
        The latest ``training_iteration`` and ``time_total_s``.
    result, started
        The latest result, and when the trial was suggested. A checkpoint has neither.
    """

    candidate_id: int
    inactive: list[str]
    values: list[float | None]
    curve: dict[int, float] = field(default_factory=dict)
    step: int = 0
    seconds: float | None = None
    result: Mapping[str, Any] | None = None
    started: float | None = None

    def note(self, result: Mapping[str, Any], goal: Goal) -> None:
        """Take a report, which may lack some objectives."""
        reported = goal.values_in(result)
        pairs = zip(self.values, reported, strict=True)
        self.values = [old if new is None else new for old, new in pairs]
        self.result, self.seconds = result, result.get(TIME_TOTAL_S, self.seconds)
        self.step = step_of(result) or self.step
        if step_of(result) and reported[0] is not None and math.isfinite(reported[0]):
            # After a failure, Tune may take a trial back to an earlier step.
            kept = {s: v for s, v in self.curve.items() if s < self.step and _is_round(s)}
            self.curve = kept | {self.step: reported[0]}

    @property
    def has_reported(self) -> bool:
        return any(value is not None for value in self.values)

    @property
    def time_spent(self) -> float | None:
        """By Tune's clock, or else by ours: a ``Repeater`` passes on nothing but the metric."""
        if self.seconds is not None or self.started is None:
            return self.seconds
        return time.monotonic() - self.started if self.has_reported else None


def step_of(result: Mapping[str, Any]) -> int:
    """0 if the result does not say."""
    return int(result.get("training_iteration") or 0)


def _is_round(step: int) -> bool:
    return step % (1 << max(0, step.bit_length() - _STEP_DIGITS)) == 0
