"""The settings of a search."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    """`Direct`'s options after `read_settings` has checked them, as plain Python values."""

    variant: str
    direction: str
    parallel: str
    eps: float
    eps_rule: str
    ties: str
    local_step: bool
    batch_size: int

    @property
    def sign(self) -> float:
        """Turns the user's values into ones to minimise, and back."""
        return -1.0 if self.direction == "maximize" else 1.0
