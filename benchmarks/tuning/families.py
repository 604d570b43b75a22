"""The task families, and their numbered instances.

A family such as ``noisy/rpart`` or ``folds/median/rpart`` is its *base*, the last name, with a
hardship. Instances of one number share the base's task.
"""

from __future__ import annotations

import zlib
from pathlib import Path

import numpy as np

from benchmarks.tuning import functions, hardships
from benchmarks.tuning.datasets import REPORT_SETS, TUNING_SETS
from benchmarks.tuning.live import KINDS, live_task
from benchmarks.tuning.surrogates import choice_of, odd_tasks, surrogate_task
from benchmarks.tuning.tables import table_task
from benchmarks.tuning.task import Task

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
# In a contest the best of each model lags by one of these, whichever is the best untuned.
CONTESTANTS, LAGS = ("lcbench", "rpart", "xgboost"), (0.0, 0.15, 0.3)
BOWLS = {f"bowl{n_axes}": n_axes for n_axes in range(1, 6)}
FORMULAS = (*BOWLS, "unlogged", "region", "bbob")
GROUPS = {
    "live": tuple(KINDS),
    "surrogates": (*TABLES, *SURROGATES),
    "noisy": tuple(f"noisy/{base}" for base in SURROGATES),
    "flaky": tuple(f"flaky/{base}" for base in ("lcbench", "rpart", "xgboost")),
    "choice": ("choice",),
    "contest": ("contest",),
    "bbob": ("bbob",),
    "bowls": tuple(BOWLS),
    "traps": ("unlogged", "region", "flaky/bowl5"),
    "folds": tuple(f"folds/{pruner}/xgboost" for pruner in hardships.PRUNERS),
    "curves": tuple(f"curves/{pruner}/lcbench" for pruner in hardships.PRUNERS),
}
FAMILIES = tuple(family for group in GROUPS.values() for family in group)
# Instances from this number on are for choosing constants, and have data sets of their own.
FIRST_FOR_TUNING = 1000
BBOB_FOR_TUNING, BBOB_FOR_REPORT = (1, 2), (3, 4, 5)


def base_of(family: str) -> str:
    return family.rpartition("/")[2]


def make_instance(family: str, number: int, data: Path | None) -> Task:
    """Build a family's instance; the same number always gives the same instance."""
    task = _base_instance(base_of(family), number, data)
    match family.split("/")[:-1]:
        case ["noisy"]:
            return hardships.with_noise(task, number)
        case ["flaky"]:
            return hardships.with_failures(task, number)
        case ["folds", pruner]:
            return hardships.with_pruner(hardships.with_folds(task, number), pruner, number)
        case ["curves", pruner]:
            return hardships.with_pruner(task, pruner, number)
    return task


def _base_instance(family: str, number: int, data: Path | None) -> Task:
    rng = np.random.default_rng([zlib.crc32(family.encode()), number])
    is_for_tuning = number >= FIRST_FOR_TUNING

    def draw(tasks: list[str]) -> str:
        return str(rng.choice(tasks[is_for_tuning::2]))

    # A formula's minimum is placed at random already, and trimming might cut it off.
    if family in BOWLS:
        return functions.bowl(BOWLS[family], rng, is_plain=number % 2 == 0)
    if family == "unlogged":
        return functions.forgotten_log(number % 4, rng, is_integer=number % 3 == 2)
    if family == "region":
        return functions.failing_region(number % 3, rng)
    if family == "bbob":
        instances = BBOB_FOR_TUNING if is_for_tuning else BBOB_FOR_REPORT
        lap, function = divmod(number % FIRST_FOR_TUNING, functions.N_BBOB_FUNCTIONS)
        return functions.bbob(function + 1, instances[lap % len(instances)])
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
    elif family == "contest":
        members = {}
        for member, lag in zip(CONTESTANTS, rng.permutation(LAGS), strict=True):
            scenario, booster = SURROGATES[member]
            task = surrogate_task(
                data, scenario, rng, booster, task=draw(odd_tasks(data, scenario))
            )
            members[member] = task.instance(rng).rescaled(lag, rng.uniform(0.5, 2), number)
        return choice_of(members)
    else:
        shared = set(odd_tasks(data, "rbv2_rpart")) & set(odd_tasks(data, "rbv2_xgboost"))
        name = draw(sorted(shared))
        members = {"rpart": surrogate_task(data, "rbv2_rpart", rng, task=name)}
        for booster in ("gbtree", "gblinear"):
            members[booster] = surrogate_task(data, "rbv2_xgboost", rng, booster, task=name)
        task = choice_of(members)
    return task.instance(rng)
