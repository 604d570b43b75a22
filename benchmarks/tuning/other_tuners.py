"""HEBO and SMAC3 with their defaults, each through its own ask-and-tell interface."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from optuna.distributions import CategoricalDistribution, IntDistribution

from benchmarks.tuning.task import MissingDataError, Params, Task

Loss = Callable[[Params], float]


def hebo(task: Task, loss: Loss, seed: int, n_trials: int) -> None:
    """HEBO knows no conditions, so it also chooses the parameters that go unread."""
    try:
        import torch
        from hebo.design_space.design_space import DesignSpace
        from hebo.optimizers.hebo import HEBO
    except ImportError as error:
        raise MissingDataError("the HEBO package is not installed") from error
    np.random.seed(seed)
    torch.manual_seed(seed)
    entries = []
    for name, (low, high, is_integer, is_log) in _ranges(task).items():
        if isinstance(task.space[name], CategoricalDistribution):
            entries.append({"name": name, "type": "cat", "categories": list(range(high + 1))})
        else:
            kind = (("num", "pow"), ("int", "pow_int"))[is_integer][is_log]
            entries.append({"name": name, "type": kind, "lb": low, "ub": high})
    tuner, losses = HEBO(DesignSpace().parse(entries), scramble_seed=seed), []
    for _ in range(n_trials):
        row = tuner.suggest()
        losses.append(loss(task.active_only(_params(task, row.iloc[0].to_dict()))))
        tuner.observe(row, np.array([[_last_or_worst(losses)]]))


def smac(task: Task, loss: Loss, seed: int, n_trials: int) -> None:
    """SMAC3's facade for hyperparameter optimisation, with the task's conditions."""
    try:
        import ConfigSpace
        from smac import HyperparameterOptimizationFacade, Scenario
        from smac.runhistory import TrialValue
    except ImportError as error:
        raise MissingDataError("the smac package is not installed") from error
    space = ConfigSpace.ConfigurationSpace(seed=seed)
    for name, (low, high, is_integer, is_log) in _ranges(task).items():
        if isinstance(task.space[name], CategoricalDistribution):
            space.add(ConfigSpace.Categorical(name, list(range(high + 1))))
        else:
            kind = ConfigSpace.Integer if is_integer else ConfigSpace.Float
            space.add(kind(name, (low, high), log=is_log))
    for child, (parent, values) in task.conditions.items():
        choices = getattr(task.space[parent], "choices", None)
        codes = [choices.index(value) for value in values] if choices else list(values)
        space.add(ConfigSpace.InCondition(space[child], space[parent], codes))
    with tempfile.TemporaryDirectory() as folder:
        scenario = Scenario(
            space, output_directory=Path(folder), deterministic=True, n_trials=n_trials, seed=seed
        )
        tuner = HyperparameterOptimizationFacade(scenario, lambda config, seed: 0, logging_level=40)
        losses = []
        for _ in range(n_trials):
            trial = tuner.ask()
            losses.append(loss(_params(task, dict(trial.config))))
            tuner.tell(trial, TrialValue(_last_or_worst(losses)), save=False)


TUNERS = {"hebo": hebo, "smac": smac}


def _ranges(task: Task) -> dict[str, tuple[float, float, bool, bool]]:
    """Each parameter's ends, and whether it is an integer and in logs. Choices are numbered."""
    return {
        name: (0, len(d.choices) - 1, True, False)
        if isinstance(d, CategoricalDistribution)
        else (d.low, d.high, isinstance(d, IntDistribution), d.log)
        for name, d in task.space.items()
    }


def _params(task: Task, numbers: Params) -> Params:
    params = {}
    for name, number in numbers.items():
        distribution = task.space[name]
        if isinstance(distribution, CategoricalDistribution):
            params[name] = distribution.choices[int(number)]
        else:
            inside = min(max(float(number), distribution.low), distribution.high)
            params[name] = round(inside) if isinstance(distribution, IntDistribution) else inside
    return params


def _last_or_worst(losses: list[float]) -> float:
    """Neither tuner's model takes a failed fit, so that counts as the worst so far."""
    return min(losses[-1], max(filter(math.isfinite, losses), default=1.0))
