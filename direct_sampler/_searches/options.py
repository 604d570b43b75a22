"""Turns the options that users write into `Settings`."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from .._basics.checks import check_choice, check_count, is_finite
from .._basics.text import brief_repr
from .._results.outcomes import is_sequence
from .settings import Settings
from .variants import GUIDED, VARIANTS

_DEFAULTS = {
    "parallel": "strict",
    "eps": 1e-4,
    "eps_rule": "min",
    "ties": "one",
    "local_step": True,
    "batch_size": 1,
}
_READ_BY = {"eps": ("IO",), "eps_rule": ("IO",), "ties": ("IO", "IA", "GL"), "local_step": ("GL",)}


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
    if isinstance(variant, str):
        variant = {name.lower(): name for name in names}.get(variant.lower(), variant)
        if variant.lower() == "auto":
            raise ValueError(f"variant 'auto' is for minimize only; here, use {GUIDED!r}")
    variant = check_choice("variant", variant, names)
    if isinstance(eps, bool) or not (is_finite(eps) and eps >= 0):
        raise ValueError(f"eps must be a finite number of at least 0, got {brief_repr(eps)}")
    batch_size = check_count("batch_size", batch_size)
    if batch_size != 1 and variant != GUIDED:
        raise ValueError(
            f"batch_size={batch_size} needs variant {GUIDED!r}: "
            f"the rounds of {variant} are as wide as its selection makes them"
        )
    return Settings(
        variant,
        _read_direction(direction, variant),
        check_choice("parallel", parallel, ("strict", "eager")),
        float(eps),
        check_choice("eps_rule", eps_rule, ("min", "median", "mean")),
        check_choice("ties", ties, ("one", "all")),
        check_choice("local_step", local_step, (True, False)),
        batch_size,
    )


def changed_options(settings: Settings) -> dict[str, Any]:
    """The options that are not at their defaults, apart from the variant and the direction."""
    options = asdict(settings)
    return {name: options[name] for name, default in _DEFAULTS.items() if options[name] != default}


def ignored_options(settings: Settings) -> list[str]:
    """A sentence for each option that is set, but means nothing to the variant."""
    changed = changed_options(settings)
    return [
        f"{name}={changed[name]!r} has no effect on variant {settings.variant!r}: "
        f"only the variants that end in {' or '.join(endings)} read it"
        for name, endings in _READ_BY.items()
        if name in changed and not settings.variant.endswith(endings)
    ]


def _read_direction(direction: Any, variant: str) -> str | tuple[str, ...]:
    given = list(direction) if is_sequence(direction) else [direction]
    directions = tuple(check_choice("direction", d, ("minimize", "maximize")) for d in given)
    if not directions:
        raise ValueError("direction is empty; give 'minimize' or 'maximize' for each objective")
    if len(directions) > 1 and variant != GUIDED:
        raise ValueError(
            f"variant {variant!r} optimises one objective, not {len(directions)}; "
            f'use the variant "{GUIDED}" for several'
        )
    return directions if len(directions) > 1 else directions[0]
