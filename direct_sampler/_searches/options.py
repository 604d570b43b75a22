"""Turns the options that users write into `Settings`."""

from __future__ import annotations

from typing import Any

from .._basics.checks import check_choice, check_count, is_finite
from .settings import Settings
from .variants import GUIDED, VARIANTS


def read_settings(
    variant: Any,
    direction: Any,
    parallel: Any,
    eps: Any,
    eps_rule: Any,
    ties: Any,
    local_step: Any,
    batch_size: Any,
) -> Settings:
    """Check the options, which `Direct` documents."""
    names = (*VARIANTS, GUIDED)
    variant = {name.lower(): name for name in names}.get(str(variant).lower(), variant)
    check_choice("variant", variant, names)
    check_choice("direction", direction, ("minimize", "maximize"))
    check_choice("parallel", parallel, ("strict", "eager"))
    check_choice("eps_rule", eps_rule, ("min", "median", "mean"))
    check_choice("ties", ties, ("one", "all"))
    check_choice("local_step", local_step, (True, False))
    if not (is_finite(eps) and eps >= 0):
        raise ValueError(f"eps must be a finite number of at least 0, got {eps!r}")
    batch_size = check_count("batch_size", batch_size)
    if batch_size != 1 and variant != GUIDED:
        raise ValueError(
            f"batch_size={batch_size} needs variant {GUIDED!r}: "
            f"the rounds of {variant} are as wide as its selection makes them"
        )
    return Settings(
        variant, direction, parallel, float(eps), eps_rule, ties, local_step, batch_size
    )
