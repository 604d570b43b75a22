"""A greedy walk over the lattice, in ever finer trisection moves, up an acquisition function."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Callable, Iterable

import numpy as np

from ..._basics.arrays import FloatArray, IntArray
from .input_warp import InputWarp
from .lattice import Lattice

# Besides its best move, a walker tries this many of its best moves together, and all good ones.
MOVES_TOGETHER = (2, 4)


def climb(
    lattice: Lattice,
    acquisition: Callable[[FloatArray], FloatArray],
    starts: FloatArray,
    levels: Iterable[IntArray],
    step: int,
    warp: InputWarp | None = None,
) -> FloatArray:
    """Every position met on the walks from `starts`, the most promising first."""
    warp = warp or InputWarp(np.zeros(starts.shape[1]))
    here, scores = starts, acquisition(starts)
    met, met_scores = [here], [scores]
    walkers = np.arange(len(starts))
    for stage, level in enumerate(levels):
        axes, targets = lattice.moves(here, level, step + stage, warp)
        singles = np.repeat(here[:, None], len(axes), axis=1)
        singles[:, np.arange(len(axes)), axes] = targets
        single_scores = acquisition(singles.reshape(-1, here.shape[1])).reshape(len(here), -1)

        joints = _joint_moves(here, axes, targets, single_scores - scores[:, None])
        joint_scores = acquisition(joints.reshape(-1, here.shape[1])).reshape(len(here), -1)

        options = np.concatenate([here[:, None], singles, joints], axis=1)
        option_scores = np.concatenate([scores[:, None], single_scores, joint_scores], axis=1)
        best = option_scores.argmax(axis=1)
        here, scores = options[walkers, best], option_scores[walkers, best]
        met.append(options.reshape(-1, here.shape[1]))
        met_scores.append(option_scores.ravel())
    return np.concatenate(met)[np.argsort(-np.concatenate(met_scores), kind="stable")]


def _joint_moves(
    here: FloatArray, axes: IntArray, targets: FloatArray, gains: FloatArray
) -> FloatArray:
    joints = np.repeat(here[:, None], len(MOVES_TOGETHER) + 1, axis=1)
    order = np.argsort(-gains, axis=1, kind="stable").tolist()
    axis_of = axes.tolist()
    for walker, (moves, gain) in enumerate(zip(order, gains.tolist(), strict=True)):
        moved: set[int] = set()
        for move in moves:
            if gain[move] <= 0:
                break
            if axis_of[move] not in moved:
                first = bisect(MOVES_TOGETHER, len(moved))
                joints[walker, first:, axis_of[move]] = targets[walker, move]
                moved.add(axis_of[move])
    return joints
