"""Tells a trial that a scheduler stopped early from one that ran to its end.

Tune reports both in the same way. But its schedulers count the trials that they stop, so a trial
that ends while a stop is unaccounted for is that one.
"""

from collections.abc import Mapping
from typing import Any

from ray.tune.result import DONE

from direct_ray._running_trial import RunningTrial, step_of
from direct_ray._tune_internals import count_stops, find_scheduler, has_had_all_its_time


class EarlyStops:
    """`furthest` is the highest step of any trial. It is the guide where no count is kept."""

    def __init__(self, furthest: int = 0) -> None:
        self.furthest = furthest
        self._scheduler: Any = None
        self._n_accounted = 0

    @property
    def is_in_experiment(self) -> bool:
        """Whether it is Tune that calls the searcher."""
        return self._scheduler is not None

    def attach(self) -> None:
        """Follow the scheduler of the experiment that is calling, before it stops a new trial."""
        scheduler = find_scheduler()
        if scheduler is not self._scheduler:
            self._scheduler, self._n_accounted = scheduler, count_stops(scheduler) or 0

    def note(self, result: Mapping[str, Any]) -> None:
        self.furthest = max(self.furthest, step_of(result))

    def claim_stop(self, trial: RunningTrial | None, result: Mapping[str, Any] | None) -> bool:
        """Whether the trial that ends with `result` was stopped early. Ask once for each trial."""
        n_stops = count_stops(self._scheduler)
        if n_stops is None:
            return trial is not None and self.looks_stopped(trial, result)
        has_returned = result is not None and result.get(DONE) and _is_repeated(trial, result)
        if has_returned or n_stops <= self._n_accounted:
            return False
        self._n_accounted += 1
        last = result or (trial and trial.result) or {}
        return not has_had_all_its_time(self._scheduler, last)

    def looks_stopped(self, trial: RunningTrial, result: Mapping[str, Any] | None) -> bool:
        """Whether Tune, and not the trial, ended it, at a step that others have passed."""
        if count_stops(self._scheduler) == 0 or (result and _is_repeated(trial, result)):
            return False
        return 0 < (trial.step if result is None else step_of(result)) < self.furthest


def _is_repeated(trial: RunningTrial | None, result: Mapping[str, Any]) -> bool:
    """When a function returns, Tune passes its last report a second time."""
    return trial is not None and step_of(result) == trial.step
