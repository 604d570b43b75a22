"""Turn Tune's domains into the engine's dimensions. Only this file reads Tune's samplers."""

import math
from numbers import Real
from typing import Any

import numpy as np
from ray.tune.search import sample
from scipy.stats import norm, truncnorm

from direct_sampler import Categorical, Dimension, Float, Int, Ordinal, Quantile

_TAIL = 1e-3  # Probability cut from each end of a normal distribution.
_MAX_TABLE = 10_000  # A quantised normal distribution is read at this many quantiles.


def is_searched(value: Any) -> bool:
    """Whether ``value`` stands for many values."""
    is_grid = isinstance(value, dict) and list(value) == ["grid_search"]
    return is_grid or isinstance(value, sample.Domain | Dimension)


def options_of(value: Any) -> list[Any] | None:
    """Return the options of a ``tune.choice``, or None for anything else."""
    return list(value.categories) if isinstance(value, sample.Categorical) else None


def to_dimension(domain: Any) -> Dimension:
    """Return the dimension that has the values Tune would draw."""
    if isinstance(domain, dict):
        raise ValueError("tune.grid_search cannot be combined with a searcher; use tune.choice.")
    if isinstance(domain, Dimension):
        return domain
    if (options := options_of(domain)) is not None:
        is_ordered = options and all(is_number(option) for option in options)
        return Ordinal(sorted(options)) if is_ordered else Categorical(options)
    if not isinstance(domain, sample.Float | sample.Integer):
        raise TypeError(
            f"a {type(domain).__name__} domain cannot be searched. "
            "tune.sample_from belongs in the Tuner's param_space, where Tune evaluates it."
        )

    sampler: Any = domain.sampler
    step = None
    if isinstance(sampler, sample.Quantized):
        step, sampler = sampler.q, sampler.sampler
    if isinstance(sampler, sample.Normal):
        return _normal(sampler.mean, sampler.sd, step)
    if sampler is not None and not isinstance(sampler, sample.Uniform | sample.LogUniform):
        raise TypeError(f"the sampler {type(sampler).__name__} is not one of Tune's own.")
    log = isinstance(sampler, sample.LogUniform)

    if isinstance(domain, sample.Integer):
        if step in (None, 1):  # Tune leaves the upper bound out, unless there is a wider step.
            return Int(domain.lower, domain.upper - 1, log=log)
        first_multiple = -(-domain.lower // step) * step
        return Int(first_multiple, domain.upper, log=log, step=int(step))
    return Float(domain.lower, domain.upper, log=log, step=step)


def _normal(mean: float, sd: float, step: float | None) -> Dimension:
    trimmed = truncnorm(norm.ppf(_TAIL), norm.isf(_TAIL), loc=mean, scale=sd)
    if step is None:
        return Quantile(trimmed.ppf, trimmed.cdf)
    quantiles = trimmed.ppf((np.arange(_MAX_TABLE) + 0.5) / _MAX_TABLE)
    values, counts = np.unique(np.round(quantiles / step) * step + 0.0, return_counts=True)
    return Ordinal(values.tolist(), weights=counts.tolist())


def is_number(value: Any) -> bool:
    """Whether ``value`` has a place among ordered numbers."""
    return isinstance(value, Real) and not isinstance(value, bool) and not math.isnan(value)
