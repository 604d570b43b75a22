"""The Ray Tune searcher."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ray.tune.search import Searcher

from direct_ray._checkpoint import Checkpoint
from direct_ray._goal import Goal
from direct_ray._legacy_pickles import convert_first_release
from direct_ray._nested_space import NestedSpace, has_domains, read_param_space
from direct_ray._options import Options
from direct_ray._search import Search
from direct_ray._trials import Trials
from direct_ray._tune_internals import find_hidden_objects, find_resumption
from direct_ray._user_config import UserConfig, constants_of
from direct_sampler.integration import Prior, brief_repr, check_count, check_pickle_version

_PICKLE_VERSION = 2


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
        At the end of a round, ``"eager"`` gives idle workers further trials. ``"strict"``
        lets them wait, so that any number of workers runs the trials of a single one.
    batch_size : int, default=1
        Trials in a round of ``"guided"``. With ``"strict"``, set it to the number of workers.
    max_concurrent : int, optional
        The most trials to run at once; no limit by default.
        ``TuneConfig(max_concurrent_trials=...)`` works too.
    seed : int, optional
        Gives ``"guided"`` another search that is as good and as repeatable.
    cost : "time" or callable, optional
        Makes ``"guided"`` seek gain for each unit of cost: a trial's ``time_total_s``, or what a
        function makes of its last result. A bad cost raises an error, but the result is kept.
    cheap : dict, optional
        Part of a config, nested as the space is, where trials are cheapest. With `cost`, it is by
        default the low end of parameters with the usual names of sizes.
    prior : dict, DirectSearch, ResultGrid, or a list of these, optional
        A whole or partial config, which ``"guided"`` tries first, or an earlier search, which
        shapes where it looks. Anything that ``Direct`` takes as a prior works too.
    allowed : callable, optional
        Takes a config, and returns False if it must not run. It must be passed again to `restore`.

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
        seed: int | None = None,
        cost: str | Callable[[dict[str, Any]], float] | None = None,
        cheap: Mapping[str, Any] | None = None,
        prior: Any = None,
        allowed: Callable[[dict[str, Any]], Any] | None = None,
    ) -> None:
        super().__init__()
        self._max_concurrent = (
            None if max_concurrent is None else check_count("max_concurrent", max_concurrent)
        )
        self._has_own_space = space is not None
        priors = _read_prior(prior) or None
        self._search = Search(
            Goal.read(metric, mode),
            Options(variant, parallel, batch_size, seed, cost, cheap, priors, allowed),
            None if space is None else NestedSpace(space),
        )
        self._trials = Trials(self._search, {})
        self._show_goal()

    def set_search_properties(
        self, metric: str | None, mode: str | None, config: dict[str, Any], **spec: Any
    ) -> bool:
        """Take what the constructor left open. Tune calls this when an experiment starts."""
        search = self._search
        goal = search.goal.within(Goal.read(metric, mode))
        if has_domains(config) and self._has_own_space:
            return False
        hidden = find_hidden_objects()
        if has_domains(config):
            search.load(search.to_dict(), read_param_space(config, hidden))
        search.goal, search.user = goal, UserConfig(constants_of(config), hidden or {})
        search.start()
        self._show_goal()
        # They were another experiment's. Tuner.restore brings its own back after this call.
        self.release_running()
        return True

    def suggest(self, trial_id: str) -> Any:
        """Return a configuration, None for "not yet", or ``FINISHED`` if the space is used up."""
        config = self._trials.start(trial_id, self._max_concurrent)
        self._show_goal()
        return self.FINISHED if config is None and self._search.engine.exhausted else config

    def on_trial_result(self, trial_id: str, result: dict[str, Any]) -> None:
        """Remember a report, in case a scheduler stops the trial."""
        self._trials.note(trial_id, result)

    def on_trial_complete(
        self, trial_id: str, result: dict[str, Any] | None = None, error: bool = False
    ) -> None:
        """Record a trial's last values. An error, a NaN or a missing value is a failed trial."""
        self._trials.end(trial_id, result, error)

    def release_running(self) -> None:
        """Give up on the unfinished trials, so that their configurations are suggested again."""
        for trial_id in list(self._trials.running):
            self._trials.release(trial_id)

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
        if resumption := find_resumption():
            self._trials.follow(resumption)

    def restore_from_dir(self, checkpoint_dir: str | os.PathLike[str]) -> None:
        """Continue the search of an earlier experiment, as `restore` does.

        Parameters
        ----------
        checkpoint_dir : str or path-like
            The experiment's folder, such as ``"~/ray_results/my_run"``.
        """
        super().restore_from_dir(os.path.expanduser(checkpoint_dir))

    def __repr__(self) -> str:
        shown = {name: brief_repr(v) for name, v in self._arguments().items() if v is not None}
        if (space := self._search.space) and self._has_own_space:
            shown = {"space": f"<{', '.join(space.dimensions)}>", **shown}
        return f"{type(self).__name__}({', '.join(map('='.join, shown.items()))})"

    def __getstate__(self) -> dict[str, Any]:
        ours, search = vars(DirectSearch()), self._search
        return {
            "version": _PICKLE_VERSION,
            "arguments": self._arguments(),
            "space": search.space and search.space.declaration,
            "hidden_numbers": search.space and search.space.hidden_numbers,
            "has_own_space": self._has_own_space,
            **({"user": vars(search.user)} if search.options.allowed else {}),
            "checkpoint": self._checkpoint().to_dict(),
            "unconfirmed": sorted(self._trials.silent),
            "attributes": {key: value for key, value in vars(self).items() if key not in ours},
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_pickle_version(state, self, _PICKLE_VERSION)
        if "_template" in state:
            state = convert_first_release(state)
        DirectSearch.__init__(self, **state["arguments"])
        self._has_own_space = state["has_own_space"]
        self._search.space = state["space"] and NestedSpace(state["space"], state["hidden_numbers"])
        if "user" in state:
            self._search.user = UserConfig(**state["user"])
        self._load(Checkpoint.from_dict(state["checkpoint"]))
        self._trials.silent = set(state["unconfirmed"])
        vars(self).update(state["attributes"])  # A subclass's.

    def _arguments(self) -> dict[str, Any]:
        search = self._search
        return {
            **vars(search.goal),
            **search.options.changed,
            "max_concurrent": self._max_concurrent,
        }

    def _checkpoint(self) -> Checkpoint:
        search, trials = self._search, self._trials
        trials.collect_restarted()
        engine, furthest = search.to_dict(), trials.stops.furthest if search.is_guided else 0
        return Checkpoint(search.goal, engine, trials.running, search.options.cost_kind, furthest)

    def _load(self, checkpoint: Checkpoint) -> None:
        search = self._search
        goal = search.goal.completed_by(checkpoint.goal, "the checkpoint")
        options = search.options.resumed(checkpoint.engine, checkpoint.cost)
        search.load(checkpoint.engine, search.space)
        search.goal, search.options = goal, options
        self._trials = Trials(search, checkpoint.running, checkpoint.furthest_step)
        self._show_goal()

    def _show_goal(self) -> None:
        """Tune reads these attributes of its base class."""
        self._metric, self._mode = self._search.goal.metric, self._search.goal.mode


def _read_prior(given: Any) -> list[Any]:
    """Guesses stay as they are until the space is known. Searches are read at once."""
    if isinstance(given, list | tuple):
        return [part for entry in given for part in _read_prior(entry)]
    if isinstance(given, DirectSearch):
        if not given._search.has_started:
            raise ValueError(
                "The prior is a DirectSearch that has not started. If you restored it, "
                "give it its space too: DirectSearch(space)."
            )
        given = given._search.engine
    part = dict(given) if isinstance(given, Mapping) else Prior.of(given)
    return [part] if part else []
