"""A guess or an earlier search in a guided search."""

from __future__ import annotations

from ..._prior import Prior
from .advice import Adviser
from .lattice import Lattice


class PriorAdviser(Adviser):
    def __init__(self, lattice: Lattice, prior: Prior) -> None:
        self._lattice, self._prior = lattice, prior
