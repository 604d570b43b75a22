"""Warnings that point at the user's line, and the error for a pickle from a later release."""

import inspect
import warnings
from typing import Any

_LIBRARIES = ("direct_sklearn.", "sklearn.")


def warn(message: str) -> None:
    """Issue a UserWarning from the nearest caller outside this package and scikit-learn."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith(_LIBRARIES):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, UserWarning, stacklevel=level)


def check_version(state: dict[str, Any], owner: str, newest: int) -> None:
    """Refuse a pickled state that a later release wrote."""
    if state["format_version"] > newest:
        raise ValueError(
            f"This {owner} was pickled by a newer direct-sampler (format "
            f"{state['format_version']}; this one reads up to {newest}). Upgrade direct-sampler."
        )
