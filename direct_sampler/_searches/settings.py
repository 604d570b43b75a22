"""The settings of a search."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property


@dataclass(frozen=True)
class Settings:
    """`Direct`'s options after `read_settings` has checked them, as plain Python values."""

    variant: str
    direction: str | tuple[str, ...]  # A tuple only with several objectives.
    parallel: str
    eps: float
    eps_rule: str
    ties: str
    local_step: bool
    batch_size: int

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
