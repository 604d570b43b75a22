"""The task families, and their numbered instances."""

from __future__ import annotations

import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import optuna

from benchmarks.tuning.datasets import REPORT_SETS, TUNING_SETS
from benchmarks.tuning.live import KINDS, live_task
from benchmarks.tuning.surrogates import choice_of, odd_tasks, surrogate_task
from benchmarks.tuning.tables import table_task
from benchmarks.tuning.task import Params, Task

TABLES = {
    "mlp": ("HPOBench", ("car", "vehicle", "kc1", "blood_transfusion")),
    "fcnet": ("HPOLib", ("naval_propulsion", "protein_structure")),
    "nas": ("NASBench201", ("cifar10",)),
}
SURROGATES = {
    "lcbench": ("lcbench", None),
    "rpart": ("rbv2_rpart", None),
    "xgboost": ("rbv2_xgboost", "gbtree"),
    "conditional": ("rbv2_xgboost", None),
}
NOISY = "noisy-"
GROUPS = {
    "live": tuple(KINDS),
    "surrogates": (*TABLES, *SURROGATES),
    "noisy": tuple(NOISY + family for family in SURROGATES),
    "choice": ("choice",),
}
FAMILIES = tuple(family for group in GROUPS.values() for family in group)
# Instances from this number on are for choosing constants, and have data sets of their own.
FIRST_FOR_TUNING = 1000
# The noise's standard deviation, as a share of the gap from the median to the best random trial.
NOISE, NOISE_SCALE_TRIALS = 0.15, 200


def make_instance(family: str, number: int, data: Path | None) -> Task:
    """Build a family's instance; the same number always gives the same instance."""
    if family.startswith(NOISY):
        return _with_noise(make_instance(family.removeprefix(NOISY), number, data), number)
    rng = np.random.default_rng([zlib.crc32(family.encode()), number])
    is_for_tuning = number >= FIRST_FOR_TUNING

    def draw(tasks: list[str]) -> str:
        return str(rng.choice(tasks[is_for_tuning::2]))

    if family in KINDS:
        sets = TUNING_SETS if is_for_tuning else REPORT_SETS
        # Each kind starts elsewhere, so that the first few numbers already meet every set.
        task = live_task(family, sets[(number + 2 * list(KINDS).index(family)) % len(sets)], rng)
    elif family in TABLES:
        benchmark, datasets = TABLES[family]
        task = table_task(benchmark, datasets[number % len(datasets)])
    elif family in SURROGATES:
        scenario, booster = SURROGATES[family]
        task = surrogate_task(data, scenario, rng, booster, task=draw(odd_tasks(data, scenario)))
    else:
        shared = set(odd_tasks(data, "rbv2_rpart")) & set(odd_tasks(data, "rbv2_xgboost"))
        name = draw(sorted(shared))
        members = {"rpart": surrogate_task(data, "rbv2_rpart", rng, task=name)}
        for booster in ("gbtree", "gblinear"):
            members[booster] = surrogate_task(data, "rbv2_xgboost", rng, booster, task=name)
        task = choice_of(members)
    return task.instance(rng)


def _with_noise(task: Task, seed: int) -> Task:
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed))
    losses = [task.objective(study.ask()) for _ in range(NOISE_SCALE_TRIALS)]
    deviation = NOISE * (np.median(losses) - min(losses))

    def loss(params: Params) -> float:
        rng = np.random.default_rng([seed, zlib.crc32(repr(sorted(params.items())).encode())])
        return task.loss(params) + float(rng.normal(0, deviation))

    return replace(task, loss=loss, true_loss=task.loss)
