"""Match the width of the rounds to the number of workers."""

import math

from direct_sampler.integration import warn

# A narrower round lets the search learn sooner, which is worth a quarter of the workers' time.
_FULL_ENOUGH = 0.75


def width_that_fills(n_workers: int, n_folds: int) -> int:
    """Return the fewest candidates whose fits keep the workers busy, in whole waves of fits."""
    waves = 1
    while (width := waves * n_workers // n_folds) * n_folds < _FULL_ENOUGH * waves * n_workers:
        waves += 1
    return width if n_workers > 1 else 1


class IdleWatch:
    """Holds the widths of one fit's rounds, and warns at most once that they are too narrow."""

    def __init__(self, n_workers: int, n_folds: int) -> None:
        self._n_workers, self._n_folds = n_workers, n_folds
        self._n_rounds = self._n_fits = self._n_waves = 0
        self._has_warned = False

    def add_round(self, width: int) -> None:
        """Count a round of `width` candidates."""
        self._n_rounds += 1
        self._n_fits += width * self._n_folds
        self._n_waves += math.ceil(width * self._n_folds / self._n_workers)

    def warn_if_idle(self, min_rounds: int) -> None:
        """Warn if there have been `min_rounds` rounds, and they left most workers idle."""
        if self._has_warned or self._n_rounds < min_rounds:
            return
        busy = self._n_fits / self._n_waves
        if busy < self._n_workers / 2:
            self._has_warned = True
            warn(
                f"Only {round(busy)} of {self._n_workers} workers are busy on average, because "
                'the rounds of the search are narrow. Set batch_size="auto" to fill the workers, '
                "or lower n_jobs."
            )
