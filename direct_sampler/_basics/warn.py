"""Warnings that point at the user's line."""

from __future__ import annotations

import inspect
import warnings

# Our packages, and the libraries that call them on the user's behalf.
_NOT_THE_USERS = frozenset(
    ["direct_sampler", "direct_optuna", "direct_sklearn", "optuna", "scipy", "sklearn"]
)


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the nearest caller outside this project, Optuna, scipy and scikit-learn.

    Parameters
    ----------
    message : str
        What to say.
    category : type, default=UserWarning
        The warning's class.
    """
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _NOT_THE_USERS:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
