"""Deterministic optimisation and hyperparameter tuning with DIRECT (DIviding RECTangles)."""

from __future__ import annotations

import logging
from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import plot
from ._engine.direct import Direct
from ._minimize.minimize import minimize
from ._results.records import Candidate, Rectangles, Result
from ._searches.variants import VARIANTS
from ._space.dimensions import Categorical, Dimension, Float, Int, Ordinal, Quantile
from ._storage import legacy_pickles as _legacy_pickles

__version__ = "0.3.0"
__all__ = [
    "VARIANTS",
    "Candidate",
    "Categorical",
    "Dimension",
    "Direct",
    "DirectPruner",
    "DirectSampler",
    "DirectSearchCV",
    "Float",
    "Int",
    "Ordinal",
    "Quantile",
    "Rectangles",
    "Result",
    "minimize",
    "plot",
]

logging.getLogger(__name__).addHandler(logging.NullHandler())
_legacy_pickles.serve_old_modules()

if TYPE_CHECKING:
    from direct_optuna import DirectPruner, DirectSampler
    from direct_sklearn import DirectSearchCV
else:
    # Loaded on first use, so that the engine imports with numpy alone.
    _INTEGRATIONS = {
        "DirectPruner": "direct_optuna",
        "DirectSampler": "direct_optuna",
        "DirectSearchCV": "direct_sklearn",
    }

    def __getattr__(name: str) -> Any:
        if name not in _INTEGRATIONS:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_INTEGRATIONS[name]), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *_INTEGRATIONS})
