"""A search's options as JSON data. One that is missing reads as its default."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .._basics.checks import is_finite
from .._basics.text import brief_repr
from .._prior import Prior
from .._searches.options import options_of, read_settings
from .._searches.settings import OPTIONS, Settings
from .._space import Space
from .._space.allowed import Rule
from .saved_ledger import are_codes_of

# Readers of versions 1 and 2 demand these. Any other is left out while it is at its default.
FIRST_OPTIONS = (
    *("variant", "direction", "parallel"),
    *("eps", "eps_rule", "ties", "local_step", "batch_size"),
)


class MissingRuleError(ValueError):
    """The file is sound, but the function that it needs was not passed."""


def dump_options(settings: Settings, space: Space) -> dict[str, Any]:
    options = {name: getattr(settings, name) for name in FIRST_OPTIONS} | options_of(settings)
    if len(settings.directions) > 1:
        options["direction"] = list(settings.directions)
    if settings.cheap is not None:  # As codes, which stand for any choice.
        options["cheap"] = {k: float(space.axis_of[k].encode(v)) for k, v in settings.cheap.items()}
    if settings.prior is not None:
        options["prior"] = settings.prior.to_dict()
    if settings.allowed is not None:
        options["allowed"] = True
    return options


def restore_options(stored: Any, space: Space, allowed: Rule | None) -> Settings:
    if not isinstance(stored, Mapping):
        raise ValueError(f"'options' must be an object, got {brief_repr(stored)}")
    # These two give the results their meaning, so they are never guessed.
    if missing := [name for name in ("variant", "direction") if name not in stored]:
        raise ValueError(f"'options' lacks {missing}")
    if unknown := [name for name in stored if name not in (*FIRST_OPTIONS, *OPTIONS)]:
        raise ValueError(f"'options' has the unknown {brief_repr(unknown)}")
    if stored.get("allowed") and allowed is None:
        raise MissingRuleError(
            "the search was made with allowed=, and a file cannot hold a function: "
            "pass allowed= again when you load it"
        )
    options = {**stored, "allowed": allowed}
    if stored.get("cheap") is not None:
        options["cheap"] = _restore_cheap(stored["cheap"], space)
    if stored.get("prior") is not None:
        options["prior"] = Prior.from_dict(stored["prior"])
    return read_settings(**options)


def _restore_cheap(stored: Any, space: Space) -> dict[str, Any]:
    is_sound = isinstance(stored, Mapping) and all(
        name in space.axis_of and is_finite(code) and are_codes_of(space.axis_of[name], code)
        for name, code in stored.items()
    )
    if not is_sound:
        raise ValueError(f"'cheap' is {brief_repr(stored)}, which does not fit the space")
    return {name: space.axis_of[name].decode(float(code)) for name, code in stored.items()}
