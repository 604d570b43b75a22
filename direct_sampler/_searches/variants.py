"""The table of variants: their names, and the search that each name stands for."""

from __future__ import annotations

from .._results.ledger import Ledger
from .._space.allowed import AllowedSet
from .classic.partitions import PARTITIONS
from .classic.schedule import ClassicSchedule
from .classic.selections import SELECTIONS
from .schedule import Schedule
from .settings import Settings

VARIANTS: tuple[str, ...] = tuple(f"{p}-{s}" for p in PARTITIONS for s in SELECTIONS)
GUIDED = "guided"


def new_schedule(ledger: Ledger, settings: Settings, allowed: AllowedSet | None = None) -> Schedule:
    """The search of `settings.variant`, at its start."""
    if settings.variant == GUIDED:
        from .guided.schedule import GuidedSchedule  # Here, because it loads scipy.

        return GuidedSchedule(ledger, settings, allowed)
    return ClassicSchedule(ledger, settings, allowed)
