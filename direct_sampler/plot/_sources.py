"""Reads the four kinds of search that can be plotted."""

from __future__ import annotations

import math
import sys
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from .._basics.arrays import BoolArray, FloatArray
from .._basics.text import brief_repr
from .._engine.direct import Direct
from .._engine.inspection import copy_of_ledger, settings_of
from .._results.outcomes import COMPLETE, UNKNOWN
from ._scales import drawable

_NO_RESULT = "there is nothing to plot: the search has no result yet"


@dataclass(frozen=True)
class Results:
    """A search's finished evaluations in order, with one column per objective.

    Attributes
    ----------
    names
        The objectives' labels.
    signs
        -1 for a maximised objective, else 1.
    values
        In the user's units. A row is all NaN if the evaluation failed or was pruned.
    is_infeasible
        Whether a row has values, but breaks a constraint.
    """

    names: list[str]
    signs: FloatArray
    values: FloatArray
    is_infeasible: BoolArray

    @property
    def has_value(self) -> BoolArray:
        has_value: BoolArray = ~np.isnan(self.values[:, 0])
        return has_value

    @property
    def is_feasible(self) -> BoolArray:
        return self.has_value & ~self.is_infeasible

    @property
    def is_on_front(self) -> BoolArray:
        """Whether a row is feasible, and no other feasible one dominates it."""
        from moocore import is_nondominated

        on_front = self.is_feasible
        if on_front.any():
            losses = (self.signs * self.values)[on_front]
            on_front[on_front] = is_nondominated(losses, keep_weakly=True)
        return on_front

    def column_of(self, objective: Any) -> int:
        """The position of an objective that the user gave by position or by name."""
        count = len(self.names)
        if isinstance(objective, str) and objective in self.names:
            return self.names.index(objective)
        is_index = isinstance(objective, Integral) and not isinstance(objective, bool)
        if is_index and -count <= int(objective) < count:
            return int(objective) % count
        raise ValueError(
            f"an objective must be a position from 0 to {count - 1} or one of "
            f"{brief_repr(self.names)}, got {brief_repr(objective)}"
        )


def engine_of(source: Any) -> Direct:
    """For a list of sub-spaces, the engine of the one that is best in the first objective."""
    if isinstance(source, Direct):
        engine = source
    elif isinstance(source, dict) and isinstance(source.get("engine"), Direct):
        engine = source["engine"]
    elif _is_study(source):
        from direct_optuna import to_engine

        if not any(trial.state.is_finished() for trial in source.get_trials(deepcopy=False)):
            raise ValueError(_NO_RESULT)
        engine = to_engine(source)
    elif hasattr(source, "engines_"):
        engine = min(source.engines_, key=_lowest_loss)
    else:
        raise TypeError(
            "source must be a Direct, an Optuna study, a fitted DirectSearchCV or a result of "
            f"minimize, got {brief_repr(source)}"
        )
    if not engine.n_evaluations:
        raise ValueError(_NO_RESULT)
    return engine


def engine_results(source: Any, engine: Direct) -> Results:
    """What the source's engine knows: one row per configuration."""
    ledger, signs = copy_of_ledger(engine), np.array(settings_of(engine).signs)
    is_complete = ledger.status.data == COMPLETE
    values = np.where(is_complete[:, None], drawable(signs * ledger.objectives), math.nan)
    rows = ledger.status.data != UNKNOWN
    is_infeasible = ledger.violations.data > 0
    return Results(_names(source, len(signs)), signs, values[rows], is_infeasible[rows])


def all_results(source: Any) -> Results:
    """Every result, also those of other sub-spaces and those outside the space."""
    if _is_study(source):
        return _study_results(source)
    engine = engine_of(source)
    results = engine_results(source, engine)
    if len(results.names) == 1 or not hasattr(source, "cv_results_"):
        return results
    scores = np.transpose([source.cv_results_[f"mean_test_{name}"] for name in results.names])
    return Results(results.names, results.signs, _or_failed(scores), np.zeros(len(scores), bool))


def _study_results(study: Any) -> Results:
    trials = [t for t in study.get_trials(deepcopy=False) if t.state.name == "COMPLETE"]
    if not trials:
        raise ValueError(_NO_RESULT)
    signs = np.array([-1.0 if d.name == "MAXIMIZE" else 1.0 for d in study.directions])
    values = _or_failed(np.array([trial.values for trial in trials]))
    breaks = np.array([not all(g <= 0 for g in _constraints(trial)) for trial in trials])
    return Results(_names(study, len(signs)), signs, values, breaks & ~np.isnan(values[:, 0]))


def _constraints(trial: Any) -> Any:
    if hasattr(trial, "constraints"):  # Optuna 5 and later.
        return trial.constraints.values()
    return trial.system_attrs.get("constraints") or ()


def _or_failed(values: FloatArray) -> FloatArray:
    return np.where(np.isfinite(values).all(axis=1, keepdims=True), drawable(values), math.nan)


def _names(source: Any, count: int) -> list[str]:
    names = source.metric_names if _is_study(source) else getattr(source, "search_metric", None)
    if names is not None:
        return [str(name) for name in np.atleast_1d(names)]
    return ["value"] if count == 1 else [f"objective {column}" for column in range(count)]


def _is_study(source: Any) -> bool:
    return "optuna" in sys.modules and isinstance(source, sys.modules["optuna"].Study)


def _lowest_loss(engine: Direct) -> float:
    ledger = copy_of_ledger(engine)
    return float(ledger.values.data[ledger.status.data == COMPLETE].min(initial=math.inf))
