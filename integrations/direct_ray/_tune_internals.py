"""What Tune knows and does not tell a searcher. Only this file touches Tune's private parts.

Tune passes a searcher no reference to its experiment, so the objects are found among the callers'
variables: by type, never by name. If Tune changes so that they are not found, the searcher
warns and goes on without them.
"""

import inspect
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ray import tune
from ray.tune.experiment import Trial
from ray.tune.schedulers import FIFOScheduler, PopulationBasedTraining
from ray.tune.search import Repeater, SearchGenerator
from ray.tune.utils import flatten_dict

_OBJECT_TAG, _FUNCTION_TAG = "__ref_ph", "__fn_ph"


def is_placeholder(value: Any) -> bool:
    """Whether Tune put ``value`` in the place of an object, as it does for most numpy scalars."""
    return _tag_of(value) == _OBJECT_TAG


def is_deferred(value: Any) -> bool:
    """Whether ``value`` stands for a ``tune.sample_from``, which Tune evaluates for each trial."""
    return _tag_of(value) == _FUNCTION_TAG


def find_hidden_objects() -> dict[str, Any] | None:
    """The object behind each placeholder, by its key; None if Tune's table is empty or lost."""
    for variables in _callers_variables():
        for table in (variable for variable in variables if type(variable) is defaultdict):
            groups = [group for group in table.values() if type(group) is list]
            resolvers = [r for group in groups for r in group if hasattr(r, "get_placeholder")]
            hidden = {
                placeholder[1]: resolver.resolve()
                for resolver in resolvers
                if is_placeholder(placeholder := resolver.get_placeholder())
            }
            if hidden:
                return hidden
    return None


def find_scheduler() -> Any:
    """The scheduler that stops trials, if it is Tune that called the searcher; or else None."""
    for variables in _callers_variables():
        for controller in (v for v in variables if hasattr(type(v), "scheduler_alg")):
            scheduler = controller.scheduler_alg
            return getattr(scheduler, "_base_scheduler", scheduler)  # ResourceChangingScheduler's
    return None


def count_stops(scheduler: Any) -> int | None:
    """How many trials one of Tune's own schedulers has stopped; None for any other."""
    if hasattr(scheduler, "_num_stopped"):  # ASHA and HyperBand
        return int(scheduler._num_stopped)
    if hasattr(scheduler, "_stopped_trials"):  # The median rule, which may pause them instead.
        return len(scheduler._stopped_trials) if getattr(scheduler, "_hard_stop", True) else 0
    never_stops = type(scheduler) is FIFOScheduler or isinstance(scheduler, PopulationBasedTraining)
    return 0 if never_stops else None


def has_had_all_its_time(scheduler: Any, result: Mapping[str, Any]) -> bool:
    """Whether a trial has reached the scheduler's ``max_t``."""
    max_t = getattr(scheduler, "_max_t", getattr(scheduler, "_max_t_attr", None))
    spent = result.get(getattr(scheduler, "_time_attr", ""))
    return max_t is not None and spent is not None and bool(spent >= max_t)


@dataclass(frozen=True)
class Resumption:
    """An experiment that Tune is restoring, with its trials as they were saved.

    Attributes
    ----------
    controller
        Runs the experiment, and lists its trials from the end of the restoring on.
    generator
        Tune's way to the searcher, through wrappers such as ``ConcurrencyLimiter``.
    trials
        The saved trials, before Tune changes their status.
    treatment
        What Tune is about to do with the unfinished ones: "resume", "restart" or "skip".
    """

    controller: Any
    generator: Any
    trials: list[Any]
    treatment: str

    @property
    def is_repeated(self) -> bool:
        """Whether a ``Repeater`` runs several trials for each suggestion."""
        wrapper = self.generator
        while wrapper is not None and not isinstance(wrapper, Repeater):
            wrapper = getattr(wrapper, "searcher", None)
        return wrapper is not None


def find_resumption() -> Resumption | None:
    """The experiment that is being restored, if it is Tune that called the searcher."""
    generator = None
    for variables in _callers_variables():
        generator = generator or _first(variables, SearchGenerator)
        config = _first(variables, tune.ResumeConfig)
        if generator and config:
            lists = (v for v in variables if type(v) is list and v and isinstance(v[0], Trial))
            controllers = (v for v in variables if hasattr(type(v), "get_trials"))
            trials, controller = next(lists, None), next(controllers, None)
            if trials and controller:
                return Resumption(controller, generator, trials, config.unfinished.value)
    return None


def outcome_of(trial: Any) -> dict[str, Any]:
    """The arguments with which Tune reports the end of a finished trial."""
    if trial.status == Trial.ERROR:
        return {"error": True}
    has_run = bool(trial.last_result.get("training_iteration"))
    return {"result": flatten_dict(trial.last_result) if has_run else None}


def _tag_of(value: Any) -> str | None:
    is_pair = type(value) is tuple and len(value) == 2 and isinstance(value[0], str)
    return value[0] if is_pair else None


def _first(variables: list[Any], kind: type) -> Any:
    return next((variable for variable in variables if isinstance(variable, kind)), None)


def _callers_variables() -> Iterator[list[Any]]:
    frame = inspect.currentframe()
    while frame and (frame := frame.f_back):
        yield list(frame.f_locals.values())
