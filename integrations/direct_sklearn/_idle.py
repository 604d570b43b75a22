"""Match the width of the rounds to the number of workers."""

from __future__ import annotations

import math

from direct_sampler.integration import warn

# A narrower round lets the search learn sooner, which is worth a quarter of the workers' time.
_FULL_ENOUGH = 0.75
# Quicker fits count as this long: their times are mostly noise, and nobody waits for them.
_SHORTEST_SECONDS = 0.25


def width_that_fills(n_workers: int, n_folds: int) -> int:
    """The fewest candidates whose fits keep the workers busy, in whole waves of fits."""
    waves = 1
    while (width := waves * n_workers // n_folds) * n_folds < _FULL_ENOUGH * waves * n_workers:
        waves += 1
    return width if n_workers > 1 else 1


class IdleWatch:
    """Adds up the work and the length of the rounds, and warns at most once of idle workers."""

    def __init__(self, n_workers: int) -> None:
        self._n_workers, self._n_rounds = n_workers, 0
        self._work = self._length = 0.0
        self._has_warned = False

    def add_round(self, n_fits: int, seconds: list[float]) -> None:
        """Count a round of `n_fits`, of which those that ran took these `seconds`."""
        seconds = [max(duration, _SHORTEST_SECONDS) for duration in seconds]
        mean, n_waves = sum(seconds) / len(seconds), math.ceil(n_fits / self._n_workers)
        self._n_rounds += 1
        self._work += n_fits * mean
        self._length += max(n_waves * mean, *seconds)

    def warn_if_idle(self, min_rounds: int) -> None:
        """Warn if there have been `min_rounds` rounds, and they left the workers too idle."""
        if self._has_warned or self._n_rounds < min_rounds:
            return
        busy = self._work / self._length
        if round(busy / self._n_workers, 9) < _FULL_ENOUGH:
            self._has_warned = True
            warn(
                f"Only {round(busy, 1):g} of {self._n_workers} workers are busy on average, "
                'because each round waits for the last. Set parallel="eager" to keep them all '
                'busy, or batch_size="auto" for wider rounds that repeat exactly, or lower n_jobs.'
            )
