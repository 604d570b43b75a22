"""Turn scipy.stats distributions into axes, through their quantile function."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.stats import rv_discrete

from direct_sampler import Dimension, Float, Int, Ordinal, Quantile

from ._draws import scipy_family
from ._trimmed import TrimmedDistribution, quantile_function

TAIL = 1e-3  # Probability cut from an unbounded end, and from both ends of a continuous one.
MAX_TABLE = 10_000  # A discrete distribution with more values is thinned to this many quantiles.
MAX_SUMMED = 1_000_000  # Up to this many values are summed here: scipy's ppf may be very slow.
MIN_SHARE = 1e-6  # A value with less probability still gets this much of its axis.
_LEVELS = (np.arange(MAX_TABLE) + 0.5) / MAX_TABLE


@np.errstate(all="ignore")  # What comes of an overflow or a NaN is checked for.
def from_quantiles(distribution: Any) -> Dimension:
    """The dimension on which equal lengths hold equal probability.

    Raises ValueError if the distribution's quantiles cannot be had.
    """
    ppf = quantile_function(distribution)
    if ppf is None or not hasattr(distribution, "cdf"):
        raise ValueError("a distribution needs an rvs method, or both ppf and cdf.")
    if hasattr(getattr(distribution, "dist", distribution), "xk"):
        return _from_table(distribution)
    median = ppf(0.5)
    if np.ndim(median) != 0 or not np.isfinite(median):
        raise ValueError(
            f"the distribution's median is {median}, not one finite number; check its arguments."
        )
    # A discrete ppf(0) lies one below the support, so ask for the support where possible.
    low, high = distribution.support() if hasattr(distribution, "support") else (ppf(0), ppf(1))
    if not low <= median <= high:  # scipy's formula fails for geom(1), say.
        raise ValueError(f"the distribution's median, {median}, is outside its support.")

    family = scipy_family(distribution)
    # A random draw is never an end, so people write uniform(0, 4) where 0 is not allowed.
    if family == "uniform":
        return Float(float(ppf(TAIL)), float(ppf(1 - TAIL)))
    if family == "randint":
        return Int(int(low), int(high))
    # A log-uniform distribution that was shifted with loc is no longer a log axis.
    is_log = family in ("loguniform", "reciprocal") and low > 0
    if is_log and np.isclose(median, np.sqrt(low) * np.sqrt(high), rtol=1e-9, atol=0):
        return Float(float(ppf(TAIL)), float(ppf(1 - TAIL)), log=True)

    if _is_discrete(distribution):
        return _from_discrete(distribution, low, median, high)
    return _from_continuous(TrimmedDistribution(distribution, TAIL, 1 - TAIL))


def _is_discrete(distribution: Any) -> bool:
    # scipy's newer random variables all have a pmf, which fails in the transformed ones.
    classes = {base.__name__ for base in type(distribution).__mro__}
    return hasattr(distribution, "pmf") and not classes & {"ContinuousDistribution", "Mixture"}


def _from_continuous(trimmed: TrimmedDistribution) -> Dimension:
    lowest, highest = trimmed.ppf([0.0, 1.0]).tolist()
    if not np.isfinite([lowest, highest]).all():
        raise ValueError(f"the distribution's quantiles overflow: {lowest} to {highest}.")
    if lowest == highest:
        return Float(lowest, highest)
    if not np.isfinite(trimmed.cdf([lowest, highest])).all():
        raise ValueError("the distribution's cdf is not finite.")
    return Quantile(trimmed.ppf, trimmed.cdf)


def _from_table(distribution: Any) -> Ordinal:
    """The values of ``rv_discrete(values=...)``, which need not be whole numbers."""
    table = getattr(distribution, "dist", distribution)
    args, kwds = getattr(distribution, "args", ()), getattr(distribution, "kwds", {})
    loc = args[0] if args else kwds.get("loc", 0)
    if np.ndim(loc) != 0:
        raise ValueError("the distribution's values are arrays.")
    is_possible = table.pk > 0
    return _weighted((table.xk[is_possible] + loc).tolist(), table.pk[is_possible])


def _from_discrete(distribution: Any, low: float, median: float, high: float) -> Ordinal:
    if median % 1:  # rvs cuts off the fraction that a loc adds.
        raise ValueError(f"the distribution's median, {median}, is not a whole number.")
    if distribution.pmf(median) == 1:
        low = high = median
    trimmed = TrimmedDistribution(
        distribution, 0.0 if np.isfinite(low) else TAIL, 1.0 if np.isfinite(high) else 1 - TAIL
    )
    first = low if np.isfinite(low) else quantile_function(distribution)(trimmed.start)
    last = high if np.isfinite(high) else _last_value(trimmed, first)
    if last - first >= MAX_SUMMED:
        values, weights = _tally(trimmed.ppf(_LEVELS))
    else:
        values = first + np.arange(round(last - first) + 1)
        weights = distribution.pmf(values)
        if len(values) > MAX_TABLE:
            mass = np.cumsum(weights)
            values, weights = _tally(values[np.searchsorted(mass, _LEVELS * mass[-1])])
        elif scipy_family(distribution) is None:  # In scipy's own, a zero is an underflow.
            values, weights = values[weights > 0], weights[weights > 0]
    return _weighted([int(value) for value in values], weights)


def _last_value(trimmed: TrimmedDistribution, first: float) -> float:
    """Where the upper tail starts. On heavy tails such as zipf's, scipy's ppf gives up."""
    distribution = trimmed.distribution
    for count in (MAX_TABLE, MAX_SUMMED):
        mass = distribution.cdf(first - 1) + np.cumsum(distribution.pmf(first + np.arange(count)))
        if mass[-1] >= trimmed.stop:
            return first + int(np.searchsorted(mass, trimmed.stop))
    # Without a formula of its own (the _ppf hook), scipy would go on summing until memory ends.
    family = type(getattr(distribution, "dist", distribution))
    if getattr(family, "_ppf", None) is getattr(rv_discrete, "_ppf", False):
        raise ValueError(
            f"the distribution's tail is too heavy to find its {trimmed.stop} quantile; "
            "use a bounded range such as Int(1, 1000, log=True)."
        )
    return float(quantile_function(distribution)(trimmed.stop))


def _weighted(choices: list[Any], probabilities: NDArray[Any]) -> Ordinal:
    return Ordinal(choices, weights=np.maximum(probabilities, MIN_SHARE).tolist())


def _tally(quantiles: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.float64]]:
    values, counts = np.unique(quantiles, return_counts=True)
    return values, counts / len(quantiles)
