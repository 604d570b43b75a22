"""The Ray Tune searcher."""

import logging
import os
from dataclasses import asdict, dataclass
from numbers import Integral
from typing import Any

from ray.tune.result import DEFAULT_METRIC
from ray.tune.search import Searcher

from direct_ray._state import read_state, write_state
from direct_ray._template import Template, has_domains, without_constants
from direct_sampler import Direct

_logger = logging.getLogger(__name__)


@dataclass
class _Trial:
    candidate_id: int
    inactive: list[str]
    last_value: float | None = None


class DirectSearch(Searcher):
    """A Ray Tune searcher that picks trials with DIRECT, without randomness.

    Parameters
    ----------
    space : dict, optional
        The search space, in Tune's types or this project's. By default the ``Tuner``'s
        ``param_space``.
    metric : str, optional
        The reported result to optimise. By default the ``TuneConfig``'s.
    mode : {"min", "max"}, optional
        By default the ``TuneConfig``'s.
    variant : str, default="guided"
        ``"guided"`` or one of ``direct_sampler.VARIANTS``.
    parallel : {"eager", "strict"}, default="eager"
        At the end of a round, ``"eager"`` gives idle workers look-ahead points. ``"strict"``
        lets them wait, so that any number of workers runs the trials of a single one.
    batch_size : int, default=1
        Trials in a round of ``"guided"``.
    max_concurrent : int, optional
        The most trials to run at once. ``TuneConfig(max_concurrent_trials=...)`` works too.

    Examples
    --------
    >>> from ray import tune
    >>> searcher = DirectSearch({"x": tune.uniform(0, 4)}, "loss", "min", variant="1-DTC-GL")
    >>> searcher.suggest("first")
    {'x': 2.0}
    >>> searcher.on_trial_complete("first", {"loss": 0.3})
    """

    def __init__(
        self,
        space: dict[str, Any] | None = None,
        metric: str | None = None,
        mode: str | None = None,
        *,
        variant: str = "guided",
        parallel: str = "eager",
        batch_size: int = 1,
        max_concurrent: int | None = None,
    ) -> None:
        _check_goal(metric, mode)
        if max_concurrent is not None and not (
            isinstance(max_concurrent, Integral) and max_concurrent >= 1
        ):
            raise ValueError(f"max_concurrent must be a positive integer, got {max_concurrent!r}.")
        super().__init__(metric=metric, mode=mode)
        self._options: dict[str, Any] = {
            "variant": variant,
            "parallel": parallel,
            "batch_size": batch_size,
        }
        self._max_concurrent = max_concurrent
        self._has_own_space = space is not None
        self._template = None if space is None else Template(space)
        # Refuse bad bounds and options here, not once Ray is running.
        Direct(self._template.dimensions if self._template else [(0, 1)], **self._options)
        self._engine: Direct | None = None
        self._saved_engine: dict[str, Any] | None = None  # Restored before the space is known.
        self._running: dict[str, _Trial] = {}
        self._restored_ids: set[str] = set()

    def set_search_properties(
        self, metric: str | None, mode: str | None, config: dict[str, Any], **spec: Any
    ) -> bool:
        """Take what the constructor left open. Tune calls this when an experiment starts."""
        metric, mode = self._agree(metric, mode)
        if has_domains(config):
            if self._has_own_space:
                return False
            template = Template(without_constants(config))
            saved = self._engine_state()
            engine = None if saved is None else Direct.from_dict(saved, template.dimensions)
            self._template, self._engine, self._saved_engine = template, engine, None
        self._metric, self._mode = metric, mode
        self._ready()
        # They were another experiment's. Tuner.restore brings its own back after this call.
        self.release_running()
        return True

    def suggest(self, trial_id: str) -> Any:
        """Return a configuration, None for "not yet", or ``FINISHED`` if the space is used up."""
        engine, template = self._ready()
        if trial_id in self._running:
            raise ValueError(f"Trial {trial_id!r} is already running.")
        is_full = self._max_concurrent is not None and len(self._running) >= self._max_concurrent
        candidate = None if is_full else engine.ask()
        if candidate is None:
            if engine.exhausted:
                return self.FINISHED
            self._explain_wait()
            return None
        config, inactive = template.fill(candidate.params)
        self._running[trial_id] = _Trial(candidate.id, inactive)
        return config

    def on_trial_result(self, trial_id: str, result: dict[str, Any]) -> None:
        """Remember the latest value, in case a scheduler stops the trial while it is paused."""
        self._restored_ids.discard(trial_id)
        if trial_id in self._running and (value := self._value(result)) is not None:
            self._running[trial_id].last_value = value

    def on_trial_complete(
        self, trial_id: str, result: dict[str, Any] | None = None, error: bool = False
    ) -> None:
        """Record a trial's last value. An error, NaN or no value at all is a failed point."""
        trial = self._running.get(trial_id)
        if trial is None:  # A rerun of an errored trial, whose failure is already recorded.
            return
        engine, _ = self._ready()
        if error:
            engine.tell(trial.candidate_id, None, inactive=trial.inactive)
        elif result is None and trial.last_value is None:  # Stopped before it ran.
            engine.release(trial.candidate_id)
        else:
            value = self._value(result or {})
            engine.tell(
                trial.candidate_id,
                trial.last_value if value is None else value,
                inactive=trial.inactive,
            )
        del self._running[trial_id]

    def release_running(self) -> None:
        """Give up on the unfinished trials, so that their points are suggested again."""
        for trial_id in list(self._running):
            self._ready()[0].release(self._running.pop(trial_id).candidate_id)

    def save(self, checkpoint_path: str | os.PathLike[str]) -> None:
        """Write the search, running trials included, as JSON."""
        running = {trial_id: asdict(trial) for trial_id, trial in self._running.items()}
        state = {"metric": self._metric, "mode": self._mode, "running": running}
        write_state(checkpoint_path, {**state, "engine": self._engine_state()})

    def restore(self, checkpoint_path: str | os.PathLike[str]) -> None:
        """Continue a saved search, with its variant and options, on the same space."""
        state = read_state(checkpoint_path)
        metric, mode = self._agree(state["metric"], state["mode"])
        running = {trial_id: _Trial(**trial) for trial_id, trial in state["running"].items()}
        saved, engine = state["engine"], None
        if saved is not None and self._template is not None:
            engine, saved = Direct.from_dict(saved, self._template.dimensions), None
        self._metric, self._mode = metric, mode
        self._engine, self._saved_engine = engine, saved
        self._running, self._restored_ids = running, set(running)

    def _engine_state(self) -> dict[str, Any] | None:
        return self._saved_engine if self._engine is None else self._engine.to_dict()

    def _ready(self) -> tuple[Direct, Template]:
        if self._template is None:
            raise RuntimeError(
                "DirectSearch has no search space: pass one as the Tuner's param_space, "
                "or as DirectSearch(space)."
            )
        if self._engine is None:
            if self._mode is None:
                raise RuntimeError(
                    "DirectSearch has no mode: pass it metric and mode. Tune hands on those "
                    "of TuneConfig only if the Tuner has a param_space."
                )
            self._metric = self._metric or DEFAULT_METRIC
            self._engine = Direct(
                self._template.dimensions,
                direction="minimize" if self._mode == "min" else "maximize",
                **self._options,
            )
        return self._engine, self._template

    def _agree(self, metric: str | None, mode: str | None) -> tuple[str | None, str | None]:
        _check_goal(metric, mode)
        for name, ours, theirs in (("metric", self._metric, metric), ("mode", self._mode, mode)):
            if None not in (ours, theirs) and ours != theirs:
                raise ValueError(f"DirectSearch has {name}={ours!r}, but was given {theirs!r}.")
        return self._metric or metric, self._mode or mode

    def _value(self, result: dict[str, Any]) -> float | None:
        value = result.get(self.metric)
        if value is None:
            return None
        try:
            return float(value.item() if hasattr(value, "item") else value)
        except (TypeError, ValueError) as error:
            raise TypeError(f"Metric {self.metric!r} must be a number, got {value!r}.") from error

    def _explain_wait(self) -> None:
        if self._running and self._restored_ids.issuperset(self._running):
            self._restored_ids.clear()
            _logger.warning(
                "DirectSearch waits for the trials that were running when it was saved: %s. "
                "If they are not being resumed, call release_running() after restore().",
                ", ".join(self._running),
            )


def _check_goal(metric: object, mode: object) -> None:
    if metric is not None and not isinstance(metric, str):
        raise ValueError(f"DirectSearch optimises one metric, given by name; got {metric!r}.")
    if mode not in (None, "min", "max"):
        raise ValueError(f"mode must be 'min' or 'max', got {mode!r}.")
