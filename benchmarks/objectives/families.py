"""The task families and their numbered instances. Every objective is to be minimised.

As in the tuning benchmark, instances from FIRST_FOR_TUNING on are for choosing constants, and
share no data set with those before.
"""

from __future__ import annotations

import math
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.objectives.live import KINDS, live_task
from benchmarks.tuning.datasets import REPORT_SETS, TUNING_SETS
from benchmarks.tuning.families import FIRST_FOR_TUNING
from benchmarks.tuning.surrogates import SCENARIOS, odd_tasks, surrogate_task
from benchmarks.tuning.tables import table_task
from benchmarks.tuning.task import Task

# Scenario, booster, and the outputs that hold the training time and, for rpart, the memory.
SURROGATES = {
    "lcbench": ("lcbench", None, (0,)),
    "xgboost": ("rbv2_xgboost", "gbtree", (6,)),
    "conditional": ("rbv2_xgboost", None, (6,)),
    "rpart": ("rbv2_rpart", None, (6, 8)),
}
# Benchmark, metrics, and data sets, of which every second one is for choosing constants.
TABLES = {
    "mlp": ("HPOBench", ("val_acc", "train_time"), ("kc1", "car", "blood_transfusion", "vehicle")),
    "fcnet": (
        "HPOLib",
        ("val_loss", "train_time", "model_size"),
        ("protein_structure", "naval_propulsion"),
    ),
}
# Kinds alternate, so that any first few instances are a fair mix.
FAMILIES = (
    *("boosting", "lcbench", "forest", "xgboost", "network", "rpart"),
    *("tree", "mlp", "svm", "fcnet", "conditional"),
)
THREE_OBJECTIVES = ("rpart", "fcnet", "tree")
REGRESSION_SETS = (
    *("boom_bikes", "mortgage", "compactiv", "diabetes", "treasury"),
    *("ccpp", "puma32h", "wizmir", "qsar_aquatic_toxicity", "plastic"),
)


def make_instance(family: str, number: int, data: Path | None) -> Task:
    """Build a task whose ``loss`` returns a tuple; the same number always gives the same one."""
    rng = np.random.default_rng([zlib.crc32(f"pareto {family}".encode()), number])
    is_for_tuning = number >= FIRST_FOR_TUNING
    if family in KINDS:
        sets = TUNING_SETS if is_for_tuning else REPORT_SETS
        if KINDS[family].needs_classes:
            sets = tuple(name for name in sets if name not in REGRESSION_SETS)
        # Each kind starts elsewhere, so that the first few numbers already meet most sets.
        task = live_task(family, sets[(number + 3 * list(KINDS).index(family)) % len(sets)], rng)
    elif family in TABLES:
        benchmark, metrics, sets = TABLES[family]
        sets = sets[is_for_tuning::2]
        tasks = [table_task(benchmark, sets[number % len(sets)], metric) for metric in metrics]
        task = replace(tasks[0], loss=lambda params: tuple(t.loss(params) for t in tasks))
    else:
        scenario, booster, costs = SURROGATES[family]

        def read(outputs: np.ndarray) -> tuple[float, ...]:
            # A surrogate can predict a cost of zero or less.
            logs = (math.log(max(outputs[i], 1e-3)) for i in costs)
            return -float(outputs[SCENARIOS[scenario].output]), *logs

        name = str(rng.choice(odd_tasks(data, scenario)[is_for_tuning::2]))
        task = surrogate_task(data, scenario, rng, booster, read, name)
    return task.instance(rng)
