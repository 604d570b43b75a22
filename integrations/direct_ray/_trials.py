"""Follows each trial from its suggestion to its result, also across a restore."""

import logging
import math
import time
from collections.abc import Mapping
from functools import partial
from typing import Any

from direct_ray._early_stops import EarlyStops
from direct_ray._goal import one_or_all
from direct_ray._running_trial import RunningTrial
from direct_ray._search import Search
from direct_ray._tune_internals import Resumption, outcome_of

_logger = logging.getLogger(__name__)

# Where Tune cannot be asked, silent restored trials are given up after this many waits or other
# trials' ends: a few seconds for an idle Tune, and time for a caller to report what it holds.
_PATIENCE = 5


class Trials:
    """The running trials by id. `silent` are the restored ones that have not been heard from."""

    def __init__(self, search: Search, running: dict[str, RunningTrial], furthest: int = 0) -> None:
        self.running, self.stops, self._search = running, EarlyStops(furthest), search
        self.silent, self._patience = set(running), _PATIENCE
        # Tune's controller, if it restarted trials: it reports them under ids that we never saw.
        self._controller: Any = None
        self._cost_error: Exception | None = None

    def start(self, trial_id: str, limit: int | None) -> dict[str, Any] | None:
        """The next configuration; None if the engine has none now, or `limit` trials run."""
        search, engine = self._search, self._search.engine
        if trial_id in self.running:
            raise ValueError(f"Trial {trial_id!r} is already running: give each trial a new id.")
        self.collect_restarted()
        if self._cost_error is not None:
            error, self._cost_error = self._cost_error, None
            raise error
        if self.silent and self._patience <= 0:
            self._give_up_silent()
        candidate = None if limit is not None and len(self.running) >= limit else engine.ask()
        if candidate is None:
            self._patience -= 1
            return None
        self.stops.attach()
        config, inactive = search.config_at(candidate.params)
        values, now = search.goal.values_in({}), time.monotonic()
        self.running[trial_id] = RunningTrial(candidate.id, inactive, values, started=now)
        return config

    def note(self, trial_id: str, result: Mapping[str, Any]) -> None:
        self._hear_from(trial_id)
        self.stops.note(result)
        if trial_id in self.running:
            self.running[trial_id].note(result, self._search.goal)

    def end(self, trial_id: str, result: Mapping[str, Any] | None, error: bool) -> None:
        was_stopped = not error and self.stops.claim_stop(self.running.get(trial_id), result)
        if trial_id in self.running:  # Else it was given up, or is a rerun after an error.
            self._finish(trial_id, result, error, was_stopped)

    def release(self, trial_id: str) -> None:
        self._search.engine.release(self.running[trial_id].candidate_id)
        del self.running[trial_id]
        self.silent.discard(trial_id)

    def follow(self, resumption: Resumption) -> None:
        """Settle each running trial by what Tune does with it, which Tune does not report."""
        self.silent.clear()
        self.stops.attach()
        # A restarted trial has a new id and keeps its tag, so it is filed under the tag.
        trials = {key: t for t in resumption.trials for key in (t.trial_id, t.experiment_tag)}
        for key in list(self.running):
            trial = trials.get(key)
            if trial is None:  # The experiment was saved just before the searcher.
                self.release(key)
            elif trial.is_finished():
                if not resumption.is_repeated:  # A Repeater reports when all repeats have ended.
                    self._finish_unheard(key, trial)
                    resumption.generator.on_trial_complete(key, **outcome_of(trial))
            elif resumption.treatment == "skip":
                self.release(key)
            elif resumption.treatment == "restart" or key != trial.trial_id:
                self.running[trial.experiment_tag] = self.running.pop(key)
                self._controller = resumption.controller
        if resumption.treatment != "resume":
            # A ConcurrencyLimiter would keep their places for ever.
            for trial in resumption.trials:
                if not trial.is_finished():
                    resumption.generator.on_trial_complete(trial.trial_id)

    def collect_restarted(self) -> None:
        for trial in self._controller.get_trials() if self._controller else ():
            if trial.experiment_tag in self.running and trial.is_finished():
                self._finish_unheard(trial.experiment_tag, trial)

    def _finish(
        self, trial_id: str, result: Mapping[str, Any] | None, error: bool, was_stopped: bool
    ) -> None:
        trial = self.running[trial_id]
        if not error and result is None and not trial.has_reported:
            self.release(trial_id)  # It was stopped before it ran.
            return
        if not error and result is not None:
            self.note(trial_id, result)
        self._patience -= 1
        self._hear_from(trial_id)
        has_failed = error or not all(v is not None and math.isfinite(v) for v in trial.values)
        self._tell(trial_id, has_failed, was_stopped)

    def _tell(self, trial_id: str, has_failed: bool, was_stopped: bool) -> None:
        search, trial = self._search, self.running.pop(trial_id)
        # The twelve read no curves, so a stopped trial's last value is their best guide.
        is_pruned = was_stopped and not has_failed and search.is_guided
        has_curve = len(trial.values) == 1 and (is_pruned or len(trial.curve) > 1)
        tell = partial(
            search.engine.tell,
            trial.candidate_id,
            None if has_failed else one_or_all(trial.values),
            pruned=is_pruned,
            inactive=trial.inactive,
            intermediate=trial.curve if has_curve and not has_failed else None,
        )
        try:
            tell(cost=search.options.cost_of(trial, has_failed))
        except Exception as bad_cost:  # The user's function runs here.
            tell()
            if not self.stops.is_in_experiment:
                raise
            # Tune would take an error from here for the trial's own, so it waits for `start`.
            _logger.error("DirectSearch has no cost for trial %s: %r", trial_id, bad_cost)
            self._cost_error = bad_cost

    def _finish_unheard(self, key: str, finished: Any) -> None:
        """Take the end of one of Tune's trials that was not reported under our `key`."""
        outcome = outcome_of(finished)
        result, error = outcome.get("result"), outcome.get("error", False)
        self._finish(key, result, error, self.stops.looks_stopped(self.running[key], result))

    def _hear_from(self, trial_id: str) -> None:
        if trial_id in self.silent:  # One restored trial lives, so the others may too.
            self.silent.remove(trial_id)
            self._patience = _PATIENCE

    def _give_up_silent(self) -> None:
        lost = [trial_id for trial_id in self.running if trial_id in self.silent]
        _logger.warning(
            "DirectSearch has heard nothing from the trials that were running when it was saved "
            "(%s), and suggests their configurations again. To do so at once, call "
            "release_running() after restore().",
            ", ".join(lost),
        )
        for trial_id in lost:
            self.release(trial_id)
