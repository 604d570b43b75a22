"""A tuning task, and the random changes that turn one task into many instances."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import optuna
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution

Distribution = CategoricalDistribution | FloatDistribution | IntDistribution
Params = dict[str, Any]

MAX_TRIM, SAMPLE_SIZE = 0.2, 100


class MissingDataError(Exception):
    """A family's data or package is not on this machine."""


@dataclass(frozen=True)
class Task:
    """A loss to minimise over a search space.

    ``conditions`` maps a parameter to its parent and the parent's values that switch it on.
    ``true_loss`` is what a configuration is really worth, where the loss only estimates that.
    A fit that failed has an infinite loss. ``reports`` lists the losses of a trial's steps, on
    which a new ``pruner()`` may stop it.
    """

    space: Mapping[str, Distribution]
    loss: Callable[[Params], float]
    conditions: Mapping[str, tuple[str, tuple[object, ...]]] = field(default_factory=dict)
    true_loss: Callable[[Params], float] | None = None
    reports: Callable[[Params], list[float]] | None = None
    pruner: Callable[[], optuna.pruners.BasePruner] | None = None

    def is_active(self, name: str, params: Params) -> bool:
        """Tell whether the loss reads ``name``, given the parameters before it."""
        if name not in self.conditions:
            return True
        parent, values = self.conditions[name]
        return parent in params and params[parent] in values

    def suggest(self, trial: optuna.Trial) -> Params:
        """Ask an Optuna trial for the active parameters."""
        params: Params = {}
        for name, distribution in self.space.items():
            if self.is_active(name, params):
                params[name] = _suggest(trial, name, distribution)
        return params

    def objective(self, trial: optuna.Trial) -> float:
        """Evaluate one Optuna trial."""
        return self.loss(self.suggest(trial))

    def active_only(self, params: Params) -> Params:
        """Drop the parameters that the loss does not read."""
        active: Params = {}
        for name in self.space:
            if self.is_active(name, active):
                active[name] = params[name]
        return active

    def instance(self, rng: np.random.Generator) -> Task:
        """Trim the ranges and shuffle parameters and choices, so that no centre is lucky."""
        parents = {parent for parent, _ in self.conditions.values()}
        names = [str(name) for name in rng.permutation(list(self.space))]
        names.sort(key=lambda name: (name not in parents, name in parents & set(self.conditions)))
        return replace(self, space={name: _vary(self.space[name], rng) for name in names})

    def sample(self, seed: int) -> list[Params]:
        """Configurations drawn at random, enough to tell the scale of the loss."""
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        study = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed))
        return [self.suggest(study.ask()) for _ in range(SAMPLE_SIZE)]

    def best_and_gap(self, seed: int) -> tuple[float, float]:
        """The least loss in a sample, and how far the median lies above it."""
        losses = [self.loss(params) for params in self.sample(seed)]
        return min(losses), float(np.median(losses) - min(losses))

    def rescaled(self, best: float, gap: float, seed: int) -> Task:
        """The same task in units that give it this `best_and_gap`."""
        old_best, old_gap = self.best_and_gap(seed)
        return replace(self, loss=lambda p: best + gap * (self.loss(p) - old_best) / (old_gap or 1))


def _suggest(trial: optuna.Trial, name: str, distribution: Distribution) -> Any:
    if isinstance(distribution, CategoricalDistribution):
        return trial.suggest_categorical(name, distribution.choices)
    if isinstance(distribution, IntDistribution):
        return trial.suggest_int(name, distribution.low, distribution.high, log=distribution.log)
    return trial.suggest_float(name, distribution.low, distribution.high, log=distribution.log)


def _vary(distribution: Distribution, rng: np.random.Generator) -> Distribution:
    if isinstance(distribution, CategoricalDistribution):
        order = rng.permutation(len(distribution.choices))
        return CategoricalDistribution([distribution.choices[i] for i in order])
    low, high = float(distribution.low), float(distribution.high)
    if distribution.log:
        low, high = math.log(low), math.log(high)
    below, above = rng.uniform(0, MAX_TRIM, 2) * (high - low)
    low, high = float(low + below), float(high - above)
    if distribution.log:
        low, high = math.exp(low), math.exp(high)
    if isinstance(distribution, FloatDistribution):
        return FloatDistribution(low, high, log=distribution.log)
    if distribution.high - distribution.low < 5:
        return distribution
    return IntDistribution(round(low), round(high), log=distribution.log)
