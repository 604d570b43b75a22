"""Warnings and log lines."""

from __future__ import annotations

import inspect
import logging
import warnings

import optuna

logger = logging.getLogger("direct_optuna")
_optunas_logger = optuna.logging.get_logger("optuna.samplers.direct")


def warn(message: str) -> None:
    """Warn at the user's line, however deep in Optuna and the sampler the cause lies."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith(("direct_optuna", "optuna.")):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)


def inform(message: str) -> None:
    """Log among Optuna's lines about trials, or else, if those are off, to our own logger."""
    (_optunas_logger if _optunas_logger.isEnabledFor(logging.INFO) else logger).info(message)
