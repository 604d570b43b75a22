"""A greedy walk over the lattice, in ever finer trisection steps, up an acquisition function."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Callable, Iterable

import numpy as np

from ..._basics.arrays import FloatArray, IntArray
from .lattice import Lattice

# Besides its best step, a walker tries this many of its best steps together, and all good ones.
STEPS_TOGETHER = (2, 4)


def climb(
    lattice: Lattice,
    acquisition: Callable[[FloatArray], FloatArray],
    starts: FloatArray,
    levels: Iterable[IntArray],
    turn: int,
) -> FloatArray:
    """Every position met on the walks from `starts`, the most promising first."""
    here, scores = starts, acquisition(starts)
    met, met_scores = [here], [scores]
    walkers = np.arange(len(starts))
    for stage, level in enumerate(levels):
        axes, targets = lattice.steps(here, level, turn + stage)
        singles = np.repeat(here[:, None], len(axes), axis=1)
        singles[:, np.arange(len(axes)), axes] = targets
        single_scores = acquisition(singles.reshape(-1, here.shape[1])).reshape(len(here), -1)

        joints = _joint_steps(here, axes, targets, single_scores - scores[:, None])
        joint_scores = acquisition(joints.reshape(-1, here.shape[1])).reshape(len(here), -1)

        options = np.concatenate([here[:, None], singles, joints], axis=1)
        option_scores = np.concatenate([scores[:, None], single_scores, joint_scores], axis=1)
        best = option_scores.argmax(axis=1)
        here, scores = options[walkers, best], option_scores[walkers, best]
        met.append(options.reshape(-1, here.shape[1]))
        met_scores.append(option_scores.ravel())
    return np.concatenate(met)[np.argsort(-np.concatenate(met_scores), kind="stable")]


def _joint_steps(
    here: FloatArray, axes: IntArray, targets: FloatArray, gains: FloatArray
) -> FloatArray:
    joints = np.repeat(here[:, None], len(STEPS_TOGETHER) + 1, axis=1)
    order = np.argsort(-gains, axis=1, kind="stable").tolist()
    axis_of = axes.tolist()
    for walker, (steps, gain) in enumerate(zip(order, gains.tolist(), strict=True)):
        moved: set[int] = set()
        for step in steps:
            if gain[step] <= 0:
                break
            if axis_of[step] not in moved:
                first = bisect(STEPS_TOGETHER, len(moved))
                joints[walker, first:, axis_of[step]] = targets[walker, step]
                moved.add(axis_of[step])
    return joints
