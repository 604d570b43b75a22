"""Where log lines go."""

from __future__ import annotations

import logging

import optuna

logger = logging.getLogger("direct_optuna")
_optunas_logger = optuna.logging.get_logger("optuna.samplers.direct")


def inform(message: str) -> None:
    """Log among Optuna's lines about trials, or else, if those are off, to our own logger."""
    (_optunas_logger if _optunas_logger.isEnabledFor(logging.INFO) else logger).info(message)
