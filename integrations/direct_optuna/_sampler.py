"""The sampler that users see: Optuna's hooks, passed on to one dispatcher per study."""

from __future__ import annotations

import threading
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import Any
from weakref import WeakKeyDictionary

from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler
from optuna.storages import BaseStorage
from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from direct_sampler import Categorical, Direct, Float, Int

from . import _host
from ._attributes import last_claim
from ._dispatcher import Dispatcher, Policy
from ._distributions import to_dimension, to_distribution
from ._follower import Follower


class DirectSampler(BaseSampler):
    """An Optuna sampler that runs a DIRECT search. It has no seed: it is deterministic.

    All its state is in the study's storage, so workers may come and go.

    Parameters
    ----------
    variant : str
        ``"guided"``, or one of `direct_sampler.VARIANTS`.
    search_space : dict, optional
        Optuna distributions (or `Float`, `Int`, `Categorical`) by name. Parameters that are
        not declared are found as the trials ask for them.
    parallel : {"eager", "strict"}
        When a round waits for other workers, an eager trial gets a look-ahead point. A strict
        one waits, so that any number of workers evaluates the points of a single one.
    timeout : float
        Seconds after which a waiting trial warns and goes on as an eager one.
    max_retries : int
        How often a point is handed out again after its trial was interrupted or killed.
    stop_when_exhausted : bool
        End ``optimize`` once a finite space is covered. If False, the best point is repeated.
    batch_size, eps, eps_rule, ties, local_step
        See `direct_sampler.Direct`.

    Examples
    --------
    >>> import optuna
    >>> study = optuna.create_study(sampler=DirectSampler("1-DTC-GL"))
    >>> study.optimize(lambda trial: (trial.suggest_int("x", 0, 100) - 17) ** 2, n_trials=20)
    >>> study.best_params
    {'x': 17}
    """

    def __init__(
        self,
        variant: str = "guided",
        *,
        search_space: Mapping[str, BaseDistribution | Float | Int | Categorical] | None = None,
        parallel: str = "eager",
        timeout: float = 3600.0,
        max_retries: int = 2,
        stop_when_exhausted: bool = True,
        batch_size: int = 1,
        eps: float = 1e-4,
        eps_rule: str = "min",
        ties: str = "one",
        local_step: bool = True,
    ) -> None:
        if not (isinstance(timeout, Real) and timeout >= 0):
            raise ValueError(f"timeout must be a number of seconds, at least 0, got {timeout!r}")
        if not (isinstance(max_retries, Integral) and max_retries >= 0):
            raise ValueError(f"max_retries must be a whole number, at least 0, got {max_retries!r}")
        if search_space is not None and not isinstance(search_space, Mapping):
            raise ValueError(f"search_space must be a dict of distributions, got {search_space!r}")
        self._declared: dict[str, BaseDistribution] = {
            n: to_distribution(n, d) for n, d in (search_space or {}).items()
        }
        options: dict[str, Any] = {
            "batch_size": batch_size,
            "eps": eps,
            "eps_rule": eps_rule,
            "ties": ties,
            "local_step": local_step,
        }
        # The engine checks the arguments now, not in the first trial.
        space = {name: to_dimension(d) for name, d in self._declared.items()} or {"x": Float(0, 1)}
        variant = Direct(space, variant, parallel=parallel, **options).variant
        options.update(batch_size=int(batch_size), eps=float(eps))
        self._options: dict[str, Any] = {"variant": variant, **options}
        self._max_retries: int = int(max_retries)
        self._policy: Policy = Policy(parallel, float(timeout), bool(stop_when_exhausted))
        self._forget_studies()

    def __repr__(self) -> str:
        return f"DirectSampler({self._options['variant']!r}, parallel={self._policy.parallel!r})"

    def __getstate__(self) -> dict[str, Any]:
        return {key: item for key, item in vars(self).items() if key not in ("_lock", "_studies")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._forget_studies()

    def _forget_studies(self) -> None:
        self._lock = threading.Lock()
        self._studies: WeakKeyDictionary[BaseStorage, dict[tuple[int, ...], Dispatcher]]
        self._studies = WeakKeyDictionary()

    def before_trial(self, study: Study, trial: FrozenTrial) -> None:
        # An error raised here would leave the trial running; sampling raises it instead.
        if len(study.directions) == 1:
            self._dispatcher(study).begin(trial)

    def infer_relative_search_space(
        self, study: Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        # Empty, because only sample_independent is told the range that a trial really asks for.
        _check_single_objective(study)
        return {}

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        return self._dispatcher(study).sample(study, trial, search_space) if search_space else {}

    def sample_independent(
        self,
        study: Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        return self._dispatcher(study).sample_one(study, trial, param_name, param_distribution)

    def after_trial(
        self, study: Study, trial: FrozenTrial, state: TrialState, values: Sequence[float] | None
    ) -> None:
        if len(study.directions) == 1:
            self._dispatcher(study).end(study, trial, state, values, study.sampler is not self)

    def _dispatcher(self, study: Study) -> Dispatcher:
        storage, study_id = _host.identity(study)
        key = study_id, *study.directions
        try:
            return self._studies[storage][key]
        except KeyError:
            _check_single_objective(study)
        with self._lock:
            dispatcher = Dispatcher(self._follower(study), self._policy)
            return self._studies.setdefault(storage, {}).setdefault(key, dispatcher)

    def _follower(self, study: Study) -> Follower:
        options = {**self._options, "direction": study.direction.name.lower()}
        is_strict = self._policy.parallel == "strict"
        return Follower(options, self._declared, self._max_retries, is_strict)


def to_engine(study: Study) -> Direct:
    """A `Direct` search with the study's results and partition. The study is not changed."""
    _check_single_objective(study)
    sampler = study.sampler if isinstance(study.sampler, DirectSampler) else DirectSampler()
    follower = sampler._follower(study)
    claim = last_claim(_host.all_trials(study))
    if claim is not None:
        follower.options = claim.options
    follower.sync(study)
    if follower.replica is None:
        raise ValueError(f"study {study.study_name!r} has no trial with a parameter that varies")
    # Loading replays the rounds, up to the given one.
    data = follower.replica.engine.to_dict() | {"round": claim.round if claim else 0}
    return Direct.from_dict(data, follower.replica.engine.space)


def _check_single_objective(study: Study) -> None:
    if len(study.directions) > 1:
        raise ValueError(
            f"DirectSampler optimises one objective, but this study has {len(study.directions)}. "
            "Combine them, or make the others constraints."
        )
