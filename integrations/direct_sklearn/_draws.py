"""Draw from a distribution as ``RandomizedSearchCV`` does, but the same values every time."""

from __future__ import annotations

import random
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from scipy.stats import rv_continuous

_N_PROBES = 21
_MAX_GAP = 0.06  # Kolmogorov-Smirnov: 1,000 true draws stray further once in 700 samples.
_MAX_TAIL = 0.007  # And they miss a tail of this probability once in 1,100.


def draw(distribution: Any, count: int) -> list[Any]:
    """The first `count` values of ``rvs``, with numpy's scalars as Python's."""
    state = np.random.RandomState(0)
    with _seeded_global_generators():
        return [_native(distribution.rvs(random_state=state)) for _ in range(count)]


def follow_cdf(draws: list[Any], distribution: Any) -> bool:
    """Whether the draws are of its continuous ``cdf``: not rounded, clipped, cut or moved."""
    if any(type(value) is not float for value in draws) or len(set(draws)) < len(draws):
        return False
    if all(float(f"{value:.12g}") == value for value in draws):
        return False
    ranks = np.linspace(0, len(draws) - 1, _N_PROBES).astype(int)  # A cdf may be slow.
    gaps = np.abs(distribution.cdf(np.sort(draws)[ranks]) - ranks / (len(draws) - 1))
    return bool(gaps.max() < _MAX_GAP and max(gaps[0], gaps[-1]) < _MAX_TAIL)


def has_stock_draws(distribution: Any) -> bool:
    """Whether scipy's general code makes the draws, so that they follow the quantiles."""
    family = getattr(distribution, "dist", distribution)
    general = rv_continuous.__module__
    if _module_of(distribution, "rvs") != general or _module_of(family, "rvs") != general:
        return False
    return _module_of(family, "_rvs") == general or type(family).__module__.startswith("scipy.")


def scipy_family(distribution: Any) -> str | None:
    """The name of one of scipy's own families. Users' distributions may carry any name."""
    family = getattr(distribution, "dist", distribution)
    is_built_in = type(family).__module__.endswith(("._continuous_distns", "._discrete_distns"))
    is_named = is_built_in and type(family).__name__ != "rv_histogram"
    return str(family.name) if is_named else None


def _module_of(owner: Any, method: str) -> str | None:
    return getattr(getattr(owner, method, None), "__module__", None)


def _native(value: Any) -> Any:
    is_scalar = isinstance(value, np.generic | np.ndarray) and value.ndim == 0
    return value.item() if is_scalar else value


@contextmanager
def _seeded_global_generators() -> Iterator[None]:
    """Many a handwritten ``rvs`` ignores its `random_state`, and uses one of these."""
    python_state, numpy_state = random.getstate(), np.random.get_state(legacy=False)
    random.seed(0)
    np.random.seed(0)
    try:
        yield
    finally:
        random.setstate(python_state)
        np.random.set_state(numpy_state)
