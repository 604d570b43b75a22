"""Turns the options that users write into `Settings`."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from .._basics.checks import check_choice
from .._basics.text import brief_repr
from .._results.outcomes import is_sequence
from .._space import Space
from .settings import OPTIONS, Settings
from .variants import GUIDED, VARIANTS


def read_settings(variant: Any, direction: Any, parallel: Any = "strict", **given: Any) -> Settings:
    """Check the options. One that is left out has its default."""
    names = (*VARIANTS, GUIDED)
    if isinstance(variant, str):
        variant = {name.lower(): name for name in names}.get(variant.lower(), variant)
        if variant.lower() == "auto":
            raise ValueError(f"variant 'auto' is for minimize only; here, use {GUIDED!r}")
    variant = check_choice("variant", variant, names)
    options = changed_options(parallel=parallel, **given)
    for name, value in options.items():
        if OPTIONS[name].refusal and variant != GUIDED:
            shown = f"{name}={value}" if isinstance(value, int) else name
            reason = OPTIONS[name].refusal.format(variant)
            raise ValueError(f"{shown} needs variant {GUIDED!r}: {reason}")
    return Settings(variant, _read_direction(direction, variant), **options)


def changed_options(**options: Any) -> dict[str, Any]:
    """Those of the options that are not at their defaults, checked and as plain values.

    Store or hash only these, and a later release can add an option without changing what is stored.

    Parameters
    ----------
    **options
        Keyword arguments of `Direct`, other than the direction.
    """
    if unknown := [name for name in options if name not in OPTIONS]:
        raise TypeError(f"unknown options {brief_repr(unknown)}; there are {list(OPTIONS)}")
    checked = {
        name: OPTIONS[name].check(name, value)
        for name, value in options.items()
        if value is not OPTIONS[name].default
    }
    return {name: value for name, value in checked.items() if value != OPTIONS[name].default}


def options_of(settings: Settings) -> dict[str, Any]:
    """The options that are not at their defaults, apart from the variant and the direction."""
    options = {name: getattr(settings, name) for name in OPTIONS}
    return {name: value for name, value in options.items() if value != OPTIONS[name].default}


def ignored_options(settings: Settings) -> list[str]:
    """A sentence for each option that is set, but means nothing to the variant."""
    return [
        f"{name}={value!r} has no effect on variant {settings.variant!r}: "
        f"only the variants that end in {' or '.join(OPTIONS[name].read_by)} read it"
        for name, value in options_of(settings).items()
        if not settings.variant.endswith(OPTIONS[name].read_by)
    ]


def fitted_to(space: Space, settings: Settings) -> Settings:
    """Refuse options that the space has no place for, and keep only what it can use of a prior."""
    if settings.cheap is not None:
        try:
            space.encode(settings.cheap)
        except ValueError as error:
            raise ValueError(f"cheap does not fit the space: {error}") from None
    if settings.prior is None:
        return settings
    settings.prior.check(space)
    return replace(settings, prior=settings.prior.within(space) or None)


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
