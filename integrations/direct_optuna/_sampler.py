"""The sampler that users see: Optuna's hooks, passed on to one dispatcher per study."""

from __future__ import annotations

import inspect
import threading
import weakref
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from typing import Any

from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler
from optuna.storages import BaseStorage
from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from direct_sampler import Categorical, Direct, Float, Int
from direct_sampler.integration import check_pickle_version, warn

from . import _optuna_private
from ._options import SamplerOptions
from ._trials.log import Ending
from ._workers.dispatcher import Dispatcher

_PICKLE_VERSION = 2


class DirectSampler(BaseSampler):
    """An Optuna sampler that runs a DIRECT search. The same study always gets the same trials.

    All its state is in the study's storage, so workers may come and go.

    Parameters
    ----------
    variant : str, default="guided"
        ``"guided"``, or one of `direct_sampler.VARIANTS`. Only the first takes several objectives.
    search_space : dict, optional
        Optuna distributions (or `Float`, `Int`, `Categorical`, lists) by name. Parameters that
        are not declared are found as the trials ask for them.
    parallel : {"eager", "strict"}, default="eager"
        When a round waits for other workers, an eager trial goes on to a later round. A strict
        one waits, so that any number of workers runs the trials of a single one.
    timeout : float, default=3600.0
        Seconds after which a strict trial stops waiting for another, and goes on with a warning.
    max_retries : int, default=2
        How often a configuration runs again after its trial was interrupted or killed.
    stop_when_exhausted : bool, default=True
        End ``optimize`` once every configuration has a result. If False, the best is repeated.
    batch_size : int, default=1
        The width of a round of ``"guided"``. Strict workers need at least their number.
    eps : float, default=0.0001
        The relative improvement that the IO variants ask of a rectangle.
    eps_rule : {"min", "median", "mean"}, default="min"
        What `eps` is relative to; see `direct_sampler.Direct`.
    ties : {"one", "all"}, default="one"
        Whether one of the twelve variants splits one of several equally good rectangles, or all.
    local_step : bool, default=True
        Whether the GL variants also split the rectangles nearest to the best point.
    seed : int, default=None
        Each seed gives ``"guided"`` another search that is as good and as repeatable.
    cost : "time" or callable, default=None
        What a trial costs: its seconds, or what a function of the finished trial returns, which
        keeps a study repeatable. ``"guided"`` then seeks gain for each unit of cost.
    cheap : dict, default=None
        The values of some parameters at which trials cost least, such as ``{"epochs": 1}``.
        ``"guided"`` starts near there. With `cost`, it knows the usual names of sizes itself.
    prior : dict, earlier search, or list of them, default=None
        For ``"guided"``: a guess at some or all parameters, which is tried first; or a study, a
        `Direct` or a fitted scikit-learn search, whose results guide this one as far as the new
        ones agree. The study keeps it, so a resumed one does not need it again.
    allowed : callable, default=None
        Takes a dict of the parameters, and returns False for a configuration that must not run.
        It is called many times for each trial, and must always give the same answer. Its last
        word on a trial is on that trial's own parameters, so on a branching objective read them
        with ``params.get(name)``. Earlier calls may hold those of other branches too.
    constraints_func : callable, default=None
        Takes a finished trial, and returns numbers. The trial is feasible if all are at most 0.

    Examples
    --------
    >>> import optuna
    >>> study = optuna.create_study(sampler=DirectSampler("1-DTC-GL"))
    >>> study.optimize(lambda trial: (trial.suggest_int("x", 0, 100) - 17) ** 2, n_trials=20)
    >>> study.best_params
    {'x': 17}
    """

    __module__ = "direct_optuna"

    def __init__(
        self,
        variant: str = "guided",
        *,
        search_space: Mapping[str, BaseDistribution | Float | Int | Categorical | list[Any]]
        | None = None,
        parallel: str = "eager",
        timeout: float = 3600.0,
        max_retries: int = 2,
        stop_when_exhausted: bool = True,
        batch_size: int = 1,
        eps: float = 1e-4,
        eps_rule: str = "min",
        ties: str = "one",
        local_step: bool = True,
        seed: int | None = None,
        cost: str | Callable[[FrozenTrial], float] | None = None,
        cheap: Mapping[str, Any] | None = None,
        prior: Any = None,
        allowed: Callable[[dict[str, Any]], Any] | None = None,
        constraints_func: Callable[[FrozenTrial], Sequence[float]] | None = None,
    ) -> None:
        given = locals()
        self._options = SamplerOptions.checked(
            **{f.name: given[f.name] for f in fields(SamplerOptions)}
        )
        self._forget_studies()
        # The model's modules load now, and not within the timeout of `optimize`.
        Direct([(0, 1)], self._options.variant).ask()
        if not _optuna_private.is_loop_as_known():
            warn(
                "This version of Optuna hides its loop from DirectSampler, which may then try a "
                "failed trial again, or not stop in a finite space. Optuna 4.9 to 5.1 show it."
            )

    def __repr__(self) -> str:
        defaults = inspect.signature(DirectSampler.__init__).parameters
        arguments = {**vars(self._options), "search_space": self._options.search_space or None}
        shown = [
            repr(value) if name == "variant" else f"{name}={value!r}"
            for name, value in arguments.items()
            if value != defaults[name].default
        ]
        return f"{type(self).__name__}({', '.join(shown)})"

    def __getstate__(self) -> dict[str, Any]:
        own = "_options", "_lock", "_studies", "_last_served"
        return {
            "version": _PICKLE_VERSION,
            "arguments": {name: v for name, v in vars(self._options).items() if v is not None},
            # Those of a subclass.
            "attributes": {key: item for key, item in vars(self).items() if key not in own},
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_policy" in state:
            state = _upgraded(state)
        check_pickle_version(state, self, _PICKLE_VERSION)
        vars(self).update(state["attributes"])
        self._options = SamplerOptions(**state["arguments"])
        self._forget_studies()

    def _forget_studies(self) -> None:
        self._lock = threading.Lock()
        # Every suggest looks its study up, and nearly always it is the same one.
        self._last_served: tuple[Any, Dispatcher | None] = None, None
        self._studies: weakref.WeakKeyDictionary[BaseStorage, dict[tuple[Any, ...], Dispatcher]]
        self._studies = weakref.WeakKeyDictionary()

    def before_trial(self, study: Study, trial: FrozenTrial) -> None:
        # An error raised here would leave the trial running; sampling raises it instead.
        if self._options.can_serve(study):
            self._dispatcher(study).begin(study, trial)

    def infer_relative_search_space(
        self, study: Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        # Empty, because only sample_independent is told the range that a trial really asks for.
        self._options.check_can_serve(study)
        return {}

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        return {n: self.sample_independent(study, trial, n, d) for n, d in search_space.items()}

    def sample_independent(
        self,
        study: Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        dispatcher, is_wrapped = self._dispatcher(study), study.sampler is not self
        return dispatcher.sample(study, trial, param_name, param_distribution, is_wrapped)

    def after_trial(
        self, study: Study, trial: FrozenTrial, state: TrialState, values: Sequence[float] | None
    ) -> None:
        if self._options.can_serve(study):
            ending, is_wrapped = Ending(trial.number, state, values), study.sampler is not self
            self._dispatcher(study).end(study, trial, ending, is_wrapped)

    def _dispatcher(self, study: Study) -> Dispatcher:
        known, dispatcher = self._last_served
        if dispatcher is None or known() is not study:
            dispatcher = self._find_dispatcher(study)
            self._last_served = weakref.ref(study), dispatcher
        return dispatcher

    def _find_dispatcher(self, study: Study) -> Dispatcher:
        storage, study_id = _optuna_private.identity(study)
        key = study_id, study.study_name, *study.directions
        try:
            return self._studies[storage][key]
        except KeyError:
            self._options.check_can_serve(study)
        with self._lock:
            dispatcher = Dispatcher(self._options, study)
            return self._studies.setdefault(storage, {}).setdefault(key, dispatcher)


def _upgraded(state: dict[str, Any]) -> dict[str, Any]:
    """Today's pickled state, from the first release's, which has no version."""
    attributes = dict(state)
    policy = attributes.pop("_policy")
    arguments = {
        **attributes.pop("_options"),
        "search_space": attributes.pop("_declared"),
        "max_retries": attributes.pop("_max_retries"),
        **{name: getattr(policy, name) for name in ("parallel", "timeout", "stop_when_exhausted")},
    }
    return {"arguments": arguments, "attributes": attributes}
