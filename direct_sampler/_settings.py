"""The variants' names, and the options of a search."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral
from typing import Any

from ._dimensions import is_finite
from ._lattice.partitions import PARTITIONS
from ._lattice.selections import SELECTIONS

VARIANTS: tuple[str, ...] = tuple(f"{p}-{s}" for p in PARTITIONS for s in SELECTIONS)
GUIDED = "guided"


def check_choice(name: str, value: Any, choices: tuple[Any, ...]) -> None:
    if not any(type(value) is type(choice) and value == choice for choice in choices):
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, got {value!r}")


def check_count(name: str, value: Any, least: int = 1) -> int:
    """`value` as an int. Whole floats pass, because people write 1e6."""
    is_whole = isinstance(value, (int, Integral)) or (is_finite(value) and value % 1 == 0)
    if isinstance(value, bool) or not is_whole or value < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, got {value!r}")
    return int(value)


@dataclass
class Settings:
    """Checked options; `Direct` documents them."""

    variant: str
    direction: str
    parallel: str
    eps: float
    eps_rule: str
    ties: str
    local_step: bool
    batch_size: int

    def __post_init__(self) -> None:
        names = (*VARIANTS, GUIDED)
        self.variant = {name.lower(): name for name in names}.get(
            str(self.variant).lower(), self.variant
        )
        check_choice("variant", self.variant, names)
        check_choice("direction", self.direction, ("minimize", "maximize"))
        check_choice("parallel", self.parallel, ("strict", "eager"))
        check_choice("eps_rule", self.eps_rule, ("min", "median", "mean"))
        check_choice("ties", self.ties, ("one", "all"))
        check_choice("local_step", self.local_step, (True, False))
        if not (is_finite(self.eps) and self.eps >= 0):
            raise ValueError(f"eps must be a finite number of at least 0, got {self.eps!r}")
        self.eps = float(self.eps)
        self.batch_size = check_count("batch_size", self.batch_size)
        if self.batch_size != 1 and self.variant != GUIDED:
            raise ValueError(
                f"batch_size={self.batch_size} needs variant {GUIDED!r}: "
                f"the rounds of {self.variant} are as wide as its selection makes them"
            )

    @property
    def sign(self) -> float:
        """Turns the user's values into ones to minimise, and back."""
        return -1.0 if self.direction == "maximize" else 1.0
