"""The settings of a search. Each option is declared here, once."""

# ruff: noqa: RUF009  (The calls below make dataclass fields.)
from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property, partial
from typing import Any, NamedTuple

from .._basics.checks import check_choice, check_count, is_finite
from .._basics.text import brief_repr
from .._prior import Prior
from .._space.allowed import Rule, check_rule


class Option(NamedTuple):
    """How to check an option, and which variants it is for.

    `check` takes the option's name and a value other than its default, and returns a plain value.
    A variant whose name does not end in one of `read_by` warns of the option. The twelve refuse
    one that has a `refusal`, which says why.
    """

    default: Any
    check: Callable[[str, Any], Any]
    read_by: tuple[str, ...] = ("",)
    refusal: str = ""


def _option(default: Any, check: Callable[[str, Any], Any], **use: Any) -> Any:
    return field(default=default, metadata={"option": Option(default, check, **use)})


def _one_of(*choices: Any, **use: Any) -> Any:
    """The first choice is the default."""
    return _option(choices[0], partial(check_choice, choices=choices), **use)


def _check_margin(name: str, value: Any) -> float:
    if isinstance(value, bool) or not (is_finite(value) and value >= 0):
        raise ValueError(f"{name} must be a finite number of at least 0, got {brief_repr(value)}")
    return float(value)


def _check_params(name: str, value: Any) -> dict[str, Any] | None:
    if not isinstance(value, Mapping):
        raise TypeError(
            f"{name} must be a dict of parameters' values, such as {{'epochs': 1}}, "
            f"got {brief_repr(value)}"
        )
    return dict(value) or None


FIXED_POINTS = "the trials of {} are fixed by its rules and the values alone"


@dataclass(frozen=True)
class Settings:
    """`Direct`'s options after `read_settings` has checked them. `Direct` documents them."""

    variant: str
    direction: str | tuple[str, ...]  # A tuple only with several objectives.
    parallel: str = _one_of("strict", "eager")
    eps: float = _option(1e-4, _check_margin, read_by=("IO",))
    eps_rule: str = _one_of("min", "median", "mean", read_by=("IO",))
    ties: str = _one_of("one", "all", read_by=("IO", "IA", "GL"))
    local_step: bool = _one_of(True, False, read_by=("GL",))
    batch_size: int = _option(
        1, check_count, refusal="the rounds of {} are as wide as its selection makes them"
    )
    seed: int | None = _option(None, partial(check_count, least=0), refusal=FIXED_POINTS)
    cheap: dict[str, Any] | None = _option(None, _check_params, refusal=FIXED_POINTS)
    prior: Prior | None = _option(
        None, lambda _, value: Prior.of(value) or None, refusal=FIXED_POINTS
    )
    allowed: Rule | None = _option(None, check_rule)

    @property
    def directions(self) -> tuple[str, ...]:
        return (self.direction,) if isinstance(self.direction, str) else self.direction

    @cached_property
    def signs(self) -> tuple[float, ...]:
        """Turn the user's values into ones to minimise, and back: one factor per objective."""
        return tuple(-1.0 if direction == "maximize" else 1.0 for direction in self.directions)

    @property
    def sign(self) -> float:
        """The factor of the first objective."""
        return self.signs[0]


OPTIONS: dict[str, Option] = {f.name: f.metadata["option"] for f in fields(Settings) if f.metadata}
