"""One variant with local searches, as in Jones's revised DIRECT (2001)."""

from __future__ import annotations

import math

from .cache import Cache, Point
from .descent import descend
from .variant import VariantSearch


def run_revised(cache: Cache, variant: VariantSearch, x0: Point | None) -> None:
    """Start a descent from each promising new best point of the variant, until no point is left.

    A point is promising if no descent has done better. Others may still lie in a deeper basin,
    and start one while descents have had at most half of the evaluations.
    """
    if x0 is not None:
        descend(cache, x0, is_users_guess=True)
    last_start = math.inf
    while not variant.is_finished:
        variant.step()
        # A lone first point is the best of nothing.
        if variant.best.value >= last_start or len(variant.ledger) < 2:
            continue
        is_affordable = cache.n_asked <= 2 * len(variant.ledger)
        if is_affordable or variant.best.value <= cache.best.value:
            last_start = variant.best.value
            descend(cache, variant.best)
