"""Costs in a guided search."""

from __future__ import annotations

from typing import Any

from .advice import Adviser
from .lattice import Lattice


class CostAdviser(Adviser):
    def __init__(self, lattice: Lattice, cheap: dict[str, Any] | None) -> None:
        self._lattice, self._cheap = lattice, cheap
