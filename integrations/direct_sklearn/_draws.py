"""Draw from a distribution as ``RandomizedSearchCV`` does, but the same values every time."""

from __future__ import annotations

import random
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from scipy.stats import rv_continuous


def draw(distribution: Any, count: int) -> list[Any]:
    """The first `count` values of ``rvs``, or of ``sample`` in scipy's newer random variables."""
    if not hasattr(distribution, "rvs"):
        rng = np.random.default_rng(0)
        return [_native(distribution.sample(rng=rng)) for _ in range(count)]
    state = np.random.RandomState(0)
    with _seeded_global_generators():
        return [_native(distribution.rvs(random_state=state)) for _ in range(count)]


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
