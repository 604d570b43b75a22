"""The guided search's next point, as a pure function of the space and the history."""

from __future__ import annotations

import numpy as np

from .._arrays import FloatArray, IntArray
from .._history import History
from .._space import Space
from .descent import descend
from .evidence import Evidence
from .lattice import Lattice
from .model import Kernel, Prior, fit_kernel
from .partition import Partition
from .promise import Promise
from .targets import loss_targets

OPENING = 4
COVER_FROM, COVER_EVERY = 40, 10
LOCAL_FROM = 60
MAX_ROWS = 100
PROBES = 32
WIDE_PRIOR = Prior(weights=(-0.7, 1.5), joint=(0.0, 1.0), additive=(1.0, 1.0), noise=(-5.0, 2.0))
NEAR_PRIOR = Prior(weights=(-0.7, 1.5), joint=(1.0, 1.5), additive=(1.0, 1.5), noise=(-9.0, 4.0))


class Guide:
    """Chooses the next point. Its attributes are caches: a fresh one chooses the same."""

    def __init__(self, space: Space) -> None:
        self._space = space
        self._lattice = Lattice(space)
        self._partition = Partition(space)
        self._fitted: tuple[bytes, Kernel] | None = None
        self._strides = _strides(space.n_axes)

    def propose(self, history: History) -> FloatArray | None:
        """The codes of one new configuration, or None if there is none."""
        self._partition.update(history.codes)
        turn = len(history.codes)
        if turn == 0:
            return self._partition.find_new(history)
        evidence = Evidence.read(history, self._partition.points, self._lattice)
        if turn >= COVER_FROM and turn % COVER_EVERY == 0:
            largest = self._partition.largest(1).tolist()
            codes = self._first_new(history, [self._partition.next_centre(i) for i in largest])
        elif turn < OPENING or not evidence.has_contrast:
            spread = self._lattice.snap(self._spread(turn, 1), 2)
            codes = self._first_new(history, list(self._lattice.to_codes(spread)))
        else:
            is_local = len(evidence.losses) >= LOCAL_FROM and turn % 2
            met, scores = (self._near if is_local else self._wide)(evidence, turn)
            codes = self._best_new(history, evidence.conditions.blank(met), met, scores)
        return self._partition.find_new(history) if codes is None else codes

    def boxes(self, history: History) -> tuple[FloatArray, FloatArray, IntArray]:
        """Each rectangle's corners in the unit cube, and the row evaluated in it or -1."""
        partition = self._partition
        partition.update(history.codes)
        return partition.lower.copy(), partition.upper.copy(), partition.rows.copy()

    def _first_new(self, history: History, options: list[FloatArray]) -> FloatArray | None:
        return next((codes for codes in options if history.is_new(codes[None])[0]), None)

    def _best_new(
        self, history: History, blank: FloatArray, met: FloatArray, scores: FloatArray
    ) -> FloatArray | None:
        order = np.argsort(-scores, kind="stable")
        centre = self._lattice.snap(np.full((1, met.shape[1]), 0.5), 0)
        for chunk in np.split(order, [2, 16, 128]):
            positions = np.where(blank[chunk] == met[chunk], met[chunk], centre)
            codes = self._lattice.to_codes(positions)
            is_new = history.is_new(codes)
            if is_new.any():
                return np.asarray(codes[is_new.argmax()])
        return None

    def _spread(self, first: int, count: int) -> FloatArray:
        return (0.5 + np.arange(first, first + count)[:, None] * self._strides) % 1

    def _wide(self, evidence: Evidence, turn: int) -> tuple[FloatArray, FloatArray]:
        count, n_axes = evidence.positions.shape
        fitted = 2
        while (following := max(fitted + 1, int(fitted * 1.2))) <= count:
            fitted = following
        rows = self._overview(evidence, fitted)
        positions, targets = evidence.positions[rows], loss_targets(evidence.losses[rows])
        key = positions.tobytes() + targets.tobytes()
        extent = np.where(self._lattice.is_ordered, 1.0, 1.6)
        if self._fitted is None or self._fitted[0] != key:
            self._fitted = key, fit_kernel(positions, targets, WIDE_PRIOR, extent)
        rows = self._overview(evidence, count)
        promise = Promise(evidence, rows, self._fitted[1], extent)
        boxes = np.resize(self._partition.largest(PROBES), PROBES)
        lower, upper = self._partition.lower[boxes], self._partition.upper[boxes]
        probes = self._lattice.snap(
            lower + self._spread(turn * PROBES, PROBES) * (upper - lower), 2
        )
        probes = probes[np.argsort(-promise(probes), kind="stable")[:2]]
        starts = np.concatenate([self._restore(evidence, evidence.ranking(rows)[:3]), probes])
        levels = [np.full(n_axes, level) for level in (1, 1, 2, 2, 3, 4)]
        return descend(self._lattice, promise, starts, levels, turn)

    def _restore(self, evidence: Evidence, rows: IntArray) -> FloatArray:
        positions = evidence.positions[rows]
        return np.where(self._lattice.is_ordered, positions, np.floor(positions))

    def _overview(self, evidence: Evidence, count: int) -> IntArray:
        rows = np.arange(count)
        if count <= MAX_ROWS:
            return rows
        ranking = evidence.ranking(rows)
        cells = np.einsum("ij,j->i", np.floor(evidence.positions[ranking] * 27), self._strides)
        leaders = ranking[np.sort(np.unique(cells, return_index=True)[1])]
        best, rest = leaders[: MAX_ROWS // 2], np.sort(leaders[MAX_ROWS // 2 :])
        return np.sort(np.concatenate([best, rest[-(MAX_ROWS // 2) :]]))

    def _near(self, evidence: Evidence, turn: int) -> tuple[FloatArray, FloatArray]:
        count, n_axes = evidence.positions.shape
        anchor = evidence.ranking(np.arange(count))[:1]
        gaps = np.minimum(np.abs(evidence.positions - evidence.positions[anchor]), 1.0)
        rows = np.argsort(np.square(gaps).sum(axis=1), kind="stable")[: min(10 + 4 * n_axes, 60)]
        reach = gaps[rows].max(axis=0)
        extent = np.clip(2 * np.maximum(reach, reach.max() / 9), 1e-15, 1.0)
        targets = loss_targets(evidence.losses[rows])
        kernel = fit_kernel(evidence.positions[rows], targets, NEAR_PRIOR, extent)
        promise = Promise(evidence, rows, kernel, extent)
        first = np.ceil(-np.log(extent / 4) / np.log(3)).astype(np.int64)
        levels = [first + depth for depth in (0, 0, 1, 1, 2, 3)]
        return descend(self._lattice, promise, self._restore(evidence, anchor), levels, turn)


def _strides(n_axes: int) -> FloatArray:
    """Square roots of primes: their multiples fill the cube evenly, with no two axes alike."""
    is_prime = np.ones(12 * n_axes + 4, dtype=bool)
    for factor in range(2, int(len(is_prime) ** 0.5) + 1):
        is_prime[factor * factor :: factor] = False
    return np.sqrt(np.flatnonzero(is_prime)[2 : n_axes + 2]) % 1
