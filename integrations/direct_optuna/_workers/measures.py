"""Stores what a trial cost, and its constraints, just before Optuna stores its result."""

from __future__ import annotations

import math
from copy import copy
from datetime import datetime
from numbers import Real
from typing import Any

from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from direct_sampler.integration import brief_repr

from .. import _optuna_private
from .._options import SamplerOptions
from .._trials.log import Ending
from .._trials.parsed import COST_KEY


def store_measures(
    study: Study, frozen: FrozenTrial, ending: Ending, options: SamplerOptions, own_seconds: float
) -> None:
    """`own_seconds` is how long the sampler took to serve the trial, which is not its cost."""
    trial = copy(frozen)
    trial.state, trial.values = ending.state, ending.values and list(ending.values)
    trial.datetime_complete = datetime.now()
    # As in Optuna's samplers: a trial that raised may lack what the user's functions read.
    has_run = ending.state != TrialState.FAIL
    if options.constraints_func is not None and has_run:
        constraints = None
        try:
            constraints = _checked_constraints(options.constraints_func(trial), trial.number)
        finally:
            _optuna_private.write_constraints(study, trial, constraints)
    if options.cost == "time" and trial.duration is not None:
        seconds = max(trial.duration.total_seconds() - own_seconds, 0.0)
        _optuna_private.write_attribute(study, trial, COST_KEY, seconds)
    elif callable(options.cost) and has_run:
        cost = options.cost(trial)
        if not (isinstance(cost, Real) and 0 <= float(cost) < math.inf):
            raise ValueError(
                f"cost must be a finite number of at least 0, got {brief_repr(cost)}. "
                f"The result of trial {trial.number} is stored, without a cost"
            )
        _optuna_private.write_attribute(study, trial, COST_KEY, float(cost))


def _checked_constraints(given: Any, number: int) -> tuple[float, ...]:
    try:
        constraints = tuple(map(float, given))
    except (TypeError, ValueError):
        constraints = (math.nan,)
    if any(map(math.isnan, constraints)):
        raise ValueError(
            f"constraints_func must return a sequence of numbers without NaN, got "
            f"{brief_repr(given)}. The result of trial {number} is stored, without constraints"
        )
    return constraints
