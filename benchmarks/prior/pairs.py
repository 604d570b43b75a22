"""Pairs of related tasks with one space: the earlier one, and the one to tune now."""

from __future__ import annotations

import zlib
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.tuning import datasets
from benchmarks.tuning.datasets import REPORT_SETS, TUNING_SETS, Rows
from benchmarks.tuning.families import FIRST_FOR_TUNING, SURROGATES
from benchmarks.tuning.live import KINDS, task_on
from benchmarks.tuning.surrogates import odd_tasks, surrogate_task
from benchmarks.tuning.task import Task

GROUPS = {"surrogates": tuple(SURROGATES), "live": tuple(KINDS)}


class Pair(NamedTuple):
    earlier: Task
    task: Task


def make_pair(family: str, number: int, data: Path | None) -> Pair:
    """The same number always gives the same pair. The two parts share no data set."""
    rng = np.random.default_rng([zlib.crc32(f"pair of {family}".encode()), number])
    earlier, task = (
        _other_rows(family, number, rng)
        if family in KINDS
        else _other_data(family, number >= FIRST_FOR_TUNING, rng, data)
    )
    task = task.instance(rng)
    return Pair(replace(earlier, space=task.space), task)


def _other_data(
    family: str, is_for_tuning: bool, rng: np.random.Generator, data: Path | None
) -> Pair:
    scenario, booster = SURROGATES[family]
    names = rng.choice(odd_tasks(data, scenario)[is_for_tuning::2], 2, replace=False)
    return Pair(*(surrogate_task(data, scenario, rng, booster, task=str(name)) for name in names))


def _other_rows(kind: str, number: int, rng: np.random.Generator) -> Pair:
    """The earlier model had half the training rows, or as many other ones.

    It was never scored on the rows that score the new one, or it would know their noise.
    """
    sets = TUNING_SETS if number >= FIRST_FOR_TUNING else REPORT_SETS
    now = datasets.split(sets[(number + 2 * list(KINDS).index(kind)) % len(sets)], rng)
    metric, count = datasets.draw_metric(now, rng), len(now.training.target)
    if (number + list(KINDS).index(kind)) % 2:
        then = now._replace(training=_first(now.training, count // 2), validation=now.test)
    else:
        then = now._replace(training=_first(now.test, count), validation=now.training)
    return Pair(task_on(kind, then, metric), task_on(kind, now, metric))


def _first(rows: Rows, count: int) -> Rows:
    return Rows(rows.features[:count], rows.target[:count])
