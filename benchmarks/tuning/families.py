"""The task families, and their numbered instances."""

from __future__ import annotations

import zlib
from pathlib import Path

import numpy as np

from benchmarks.tuning.live import MODELS, live_task
from benchmarks.tuning.surrogates import surrogate_task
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
FAMILIES = (*TABLES, *SURROGATES, "live")


def make_instance(family: str, number: int, data: Path | None) -> Task:
    """Build a family's instance; the same number always gives the same instance."""
    rng = np.random.default_rng([zlib.crc32(family.encode()), number])
    if family in TABLES:
        benchmark, datasets = TABLES[family]
        task = table_task(benchmark, datasets[number % len(datasets)])
    elif family in SURROGATES:
        scenario, booster = SURROGATES[family]
        task = surrogate_task(data, scenario, rng, booster)
    else:
        task = live_task(list(MODELS)[number % len(MODELS)], rng)
    return task.instance(rng)
