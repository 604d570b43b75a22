"""The Ray Tune searcher."""

import logging
import os
from collections.abc import Sequence
from typing import Any

from ray.tune.search import Searcher

from direct_ray._checkpoint import Checkpoint, RunningTrial
from direct_ray._goal import Goal, one_or_all
from direct_ray._legacy_pickles import convert_first_release
from direct_ray._nested_space import NestedSpace, has_domains, without_constants
from direct_ray._tune_internals import (
    Resumption,
    find_hidden_numbers,
    find_resumption,
    outcome_of,
)
from direct_sampler import Direct
from direct_sampler.integration import check_count

_logger = logging.getLogger(__name__)

_PICKLE_VERSION = 1
# Where Tune cannot be asked, silent restored trials are given up after this many waits or other
# trials' ends: a few seconds for an idle Tune, and time for a caller to report what it holds.
_PATIENCE = 5


class DirectSearch(Searcher):
    """A Ray Tune searcher that picks trials with DIRECT, without randomness.

    Parameters
    ----------
    space : dict, optional
        The search space, in Tune's types or this project's. By default the ``Tuner``'s
        ``param_space``.
    metric : str or list of str, optional
        The reported result to optimise; by default the ``TuneConfig``'s. A list gives several
        objectives, and needs the guided variant.
    mode : {"min", "max"} or list of them, optional
        Whether lower or higher values are better; by default the ``TuneConfig``'s. A list of
        metrics needs it here: one for all, or one for each, where ``"obs"`` leaves a metric out.
    variant : str, default="guided"
        ``"guided"`` or one of ``direct_sampler.VARIANTS``.
    parallel : {"eager", "strict"}, default="eager"
        At the end of a round, ``"eager"`` gives idle workers look-ahead points. ``"strict"``
        lets them wait, so that any number of workers runs the trials of a single one.
    batch_size : int, default=1
        Trials in a round of ``"guided"``. With ``"strict"``, set it to the number of workers.
    max_concurrent : int, optional
        The most trials to run at once; no limit by default.
        ``TuneConfig(max_concurrent_trials=...)`` works too.

    Examples
    --------
    >>> from ray import tune
    >>> searcher = DirectSearch({"x": tune.uniform(0, 4)}, "loss", "min", variant="1-DTC-GL")
    >>> searcher.suggest("first")
    {'x': 2.0}
    >>> searcher.on_trial_complete("first", {"loss": 0.3})
    """

    __module__ = "direct_ray"  # Pickles name the class by its public path.

    def __init__(
        self,
        space: dict[str, Any] | None = None,
        metric: str | Sequence[str] | None = None,
        mode: str | Sequence[str] | None = None,
        *,
        variant: str = "guided",
        parallel: str = "eager",
        batch_size: int = 1,
        max_concurrent: int | None = None,
    ) -> None:
        super().__init__()
        self._goal = Goal.read(metric, mode)
        self._max_concurrent = (
            None if max_concurrent is None else check_count("max_concurrent", max_concurrent)
        )
        self._has_own_space = space is not None
        self._space = None if space is None else NestedSpace(space)
        self._options: dict[str, Any] = {
            "variant": variant,
            "parallel": parallel,
            "batch_size": batch_size,
        }
        self._new_engine()  # Refuses bad bounds and options here, not once Ray is running.
        self._engine: Direct | None = None
        self._saved_engine: dict[str, Any] | None = None  # Restored before the space is known.
        self._running: dict[str, RunningTrial] = {}
        # Restored trials that may or may not be running, and how much longer to wait for them.
        self._unconfirmed: set[str] = set()
        self._patience = _PATIENCE
        # Tune's controller, if it restarted trials: it reports them under ids that we never saw.
        self._controller: Any = None

    @property
    def _goal(self) -> Goal:
        return Goal(self._metric, self._mode)

    @_goal.setter
    def _goal(self, goal: Goal) -> None:
        self._metric, self._mode = goal.metric, goal.mode

    def set_search_properties(
        self, metric: str | None, mode: str | None, config: dict[str, Any], **spec: Any
    ) -> bool:
        """Take what the constructor left open. Tune calls this when an experiment starts."""
        goal = self._goal.within(Goal.read(metric, mode))
        if has_domains(config):
            if self._has_own_space:
                return False
            self._load_engine(self._engine_state(), _read_param_space(config))
        self._goal = goal
        self._ready()
        # They were another experiment's. Tuner.restore brings its own back after this call.
        self.release_running()
        return True

    def suggest(self, trial_id: str) -> Any:
        """Return a configuration, None for "not yet", or ``FINISHED`` if the space is used up."""
        engine, space = self._ready()
        if trial_id in self._running:
            raise ValueError(f"Trial {trial_id!r} is already running: give each trial a new id.")
        self._collect_restarted()
        if self._unconfirmed and self._patience <= 0:
            self._give_up_unconfirmed()
        is_full = self._max_concurrent is not None and len(self._running) >= self._max_concurrent
        candidate = None if is_full else engine.ask()
        if candidate is None:
            self._patience -= 1
            return self.FINISHED if engine.exhausted else None
        config, inactive = space.fill(candidate.params, avoid_ends=engine.variant == "guided")
        self._running[trial_id] = RunningTrial(candidate.id, inactive, self._goal.values_in({}))
        return config

    def on_trial_result(self, trial_id: str, result: dict[str, Any]) -> None:
        """Remember the latest values, in case a scheduler stops the trial while it is paused."""
        self._confirm(trial_id)
        if trial_id in self._running:
            self._running[trial_id].note(self._goal.values_in(result))

    def on_trial_complete(
        self, trial_id: str, result: dict[str, Any] | None = None, error: bool = False
    ) -> None:
        """Record a trial's last values. An error, a NaN or a missing value is a failed point."""
        trial = self._running.get(trial_id)
        if trial is None:  # One that was given up, or a rerun of one whose error is recorded.
            return
        if not error and result is None and all(value is None for value in trial.values):
            self._release(trial_id)  # It was stopped before it ran.
            return
        if not error:
            trial.note(self._goal.values_in(result or {}))
        value = None if error or None in trial.values else one_or_all(trial.values)
        self._ready()[0].tell(trial.candidate_id, value, inactive=trial.inactive)
        del self._running[trial_id]
        self._patience -= 1
        self._confirm(trial_id)

    def release_running(self) -> None:
        """Give up on the unfinished trials, so that their points are suggested again."""
        for trial_id in list(self._running):
            self._release(trial_id)

    def save(self, checkpoint_path: str | os.PathLike[str]) -> None:
        """Write the search, running trials included, as JSON.

        Parameters
        ----------
        checkpoint_path : str or path-like
            The file, which is replaced whole or not at all, and synced to disk.
        """
        self._checkpoint().write(checkpoint_path)

    def restore(self, checkpoint_path: str | os.PathLike[str]) -> None:
        """Continue a saved search, with its variant and options, on the same space.

        Parameters
        ----------
        checkpoint_path : str or path-like
            A file from `save`. If it is refused, the searcher stays as it was.
        """
        try:
            self._load(Checkpoint.read(checkpoint_path))
        except ValueError as error:
            raise ValueError(f"Cannot restore {os.fspath(checkpoint_path)!r}: {error}") from None
        self._unconfirmed = set(self._running)
        if resumption := find_resumption():
            self._follow(resumption)

    def restore_from_dir(self, checkpoint_dir: str | os.PathLike[str]) -> None:
        """Continue the search of an earlier experiment, as `restore` does.

        Parameters
        ----------
        checkpoint_dir : str or path-like
            The experiment's folder, such as ``"~/ray_results/my_run"``.
        """
        super().restore_from_dir(os.path.expanduser(checkpoint_dir))

    def __repr__(self) -> str:
        defaults = {"variant": "guided", "parallel": "eager", "batch_size": 1}
        shown = {name: repr(v) for name, v in self._arguments().items() if v != defaults.get(name)}
        if self._space and self._has_own_space:
            shown = {"space": f"<{', '.join(self._space.dimensions)}>", **shown}
        return f"{type(self).__name__}({', '.join(map('='.join, shown.items()))})"

    def __getstate__(self) -> dict[str, Any]:
        ours = vars(DirectSearch())
        return {
            "version": _PICKLE_VERSION,
            "arguments": self._arguments(),
            "space": self._space and self._space.declaration,
            "hidden_numbers": self._space and self._space.hidden_numbers,
            "has_own_space": self._has_own_space,
            "checkpoint": self._checkpoint().to_dict(),
            "unconfirmed": sorted(self._unconfirmed),
            "attributes": {key: value for key, value in vars(self).items() if key not in ours},
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_template" in state:
            state = convert_first_release(state)
        elif state["version"] > _PICKLE_VERSION:
            raise ValueError("This searcher was pickled by a newer direct-sampler: upgrade it.")
        DirectSearch.__init__(self, **state["arguments"])
        self._has_own_space = state["has_own_space"]
        self._space = state["space"] and NestedSpace(state["space"], state["hidden_numbers"])
        self._load(Checkpoint.from_dict(state["checkpoint"]))
        self._unconfirmed = set(state["unconfirmed"])
        vars(self).update(state["attributes"])  # A subclass's.

    def _arguments(self) -> dict[str, Any]:
        goal = {"metric": self._metric, "mode": self._mode}
        return {**goal, **self._options, "max_concurrent": self._max_concurrent}

    def _checkpoint(self) -> Checkpoint:
        self._collect_restarted()
        return Checkpoint(self._goal, self._engine_state(), self._running)

    def _engine_state(self) -> dict[str, Any] | None:
        return self._saved_engine if self._engine is None else self._engine.to_dict()

    def _load(self, checkpoint: Checkpoint) -> None:
        goal = self._goal.completed_by(checkpoint.goal, "the checkpoint")
        self._load_engine(checkpoint.engine, self._space)
        self._goal, self._running = goal, checkpoint.running
        self._patience, self._controller = _PATIENCE, None

    def _load_engine(self, saved: dict[str, Any] | None, space: NestedSpace | None) -> None:
        engine = None
        if saved is not None and space is not None:
            engine, space = space.resume(saved)
            self._options = {name: saved["options"][name] for name in self._options}
            saved = None
        self._engine, self._saved_engine, self._space = engine, saved, space

    def _new_engine(self) -> Direct:
        dimensions = self._space.dimensions if self._space else [(0, 1)]
        return Direct(dimensions, direction=self._goal.direction, **self._options)

    def _ready(self) -> tuple[Direct, NestedSpace]:
        if self._space is None:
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
            self._metric = self._metric or next(iter(self._goal.objectives))
            self._engine = self._new_engine()
        return self._engine, self._space

    def _release(self, trial_id: str) -> None:
        self._ready()[0].release(self._running[trial_id].candidate_id)
        del self._running[trial_id]
        self._unconfirmed.discard(trial_id)

    def _follow(self, resumption: Resumption) -> None:
        """Settle each running trial by what Tune does with it, which Tune does not report."""
        self._unconfirmed.clear()
        # A restarted trial has a new id and keeps its tag, so it is filed under the tag.
        trials = {key: t for t in resumption.trials for key in (t.trial_id, t.experiment_tag)}
        for key in list(self._running):
            trial = trials.get(key)
            if trial is None:  # The experiment was saved just before the searcher.
                self._release(key)
            elif trial.is_finished():
                if not resumption.is_repeated:  # A Repeater reports when all repeats have ended.
                    self.on_trial_complete(key, **outcome_of(trial))
                    resumption.generator.on_trial_complete(key, **outcome_of(trial))
            elif resumption.treatment == "skip":
                self._release(key)
            elif resumption.treatment == "restart" or key != trial.trial_id:
                self._running[trial.experiment_tag] = self._running.pop(key)
                self._controller = resumption.controller
        if resumption.treatment != "resume":
            # A ConcurrencyLimiter would keep their places for ever.
            for trial in resumption.trials:
                if not trial.is_finished():
                    resumption.generator.on_trial_complete(trial.trial_id)

    def _collect_restarted(self) -> None:
        for trial in self._controller.get_trials() if self._controller else ():
            if trial.experiment_tag in self._running and trial.is_finished():
                self.on_trial_complete(trial.experiment_tag, **outcome_of(trial))

    def _confirm(self, trial_id: str) -> None:
        if trial_id in self._unconfirmed:  # One restored trial lives, so the others may too.
            self._unconfirmed.remove(trial_id)
            self._patience = _PATIENCE

    def _give_up_unconfirmed(self) -> None:
        lost = [trial_id for trial_id in self._running if trial_id in self._unconfirmed]
        _logger.warning(
            "DirectSearch has heard nothing from the trials that were running when it was saved "
            "(%s), and suggests their points again. To do so at once, call release_running() "
            "after restore().",
            ", ".join(lost),
        )
        for trial_id in lost:
            self._release(trial_id)


def _read_param_space(config: dict[str, Any]) -> NestedSpace:
    space = NestedSpace(without_constants(config))
    if not space.unread_choices:
        return space
    if (numbers := find_hidden_numbers()) is None:
        _logger.warning(
            "DirectSearch cannot see the options of %s in this version of Ray, and searches them "
            "as unordered. If they are numbers, pass them as a list: tune.choice(array.tolist()).",
            ", ".join(space.unread_choices),
        )
    return NestedSpace(space.declaration, numbers)
