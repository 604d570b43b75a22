"""Tasks answered by the YAHPO Gym surrogates (Pfisterer, Schneider and others, data 1.0.2)."""

from __future__ import annotations

import functools
import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution

from benchmarks.tuning.task import Distribution, MissingDataError, Params, Task

IMPUTATION = "num.impute.selected.cpo"
FULL_FIDELITY = {"epoch": 52, "trainsize": 1, "repl": 10}
REPORTED_EPOCHS = range(1, 53, 3)


@dataclass(frozen=True)
class Scenario:
    """The order of a surrogate's inputs (the task comes first), and its accuracy output."""

    categorical: tuple[str, ...]
    numeric: tuple[str, ...]
    output: int


SCENARIOS = {
    "lcbench": Scenario(
        ("OpenML_task_id",),
        (
            *("epoch", "batch_size", "learning_rate", "momentum", "weight_decay"),
            *("num_layers", "max_units", "max_dropout"),
        ),
        output=1,
    ),
    "rbv2_rpart": Scenario(
        ("task_id", IMPUTATION),
        ("cp", "maxdepth", "minbucket", "minsplit", "trainsize", "repl"),
        output=0,
    ),
    "rbv2_xgboost": Scenario(
        ("task_id", "booster", IMPUTATION),
        (
            *("nrounds", "eta", "gamma", "lambda", "alpha", "subsample", "max_depth"),
            *("min_child_weight", "colsample_bytree", "colsample_bylevel"),
            *("rate_drop", "skip_drop", "trainsize", "repl"),
        ),
        output=0,
    ),
}


def surrogate_task(
    data: Path | None,
    name: str,
    rng: np.random.Generator,
    booster: str | None = None,
    read: Callable[[Any], Any] | None = None,
    task: str | None = None,
) -> Task:
    """Draw one of a scenario's tasks with an odd code; ``booster`` fixes xgboost's booster.

    ``read`` makes the task's result from all outputs; by default it is the negated accuracy.
    ``task`` names the task to take instead of drawing one.
    """
    scenario, folder = SCENARIOS[name], _folder(data, name)
    session = _session(folder / "model.onnx")
    encoding = json.loads((folder / "encoding.json").read_text())
    config = json.loads((folder / "config_space.json").read_text())
    entries = {entry["name"]: entry for entry in config["hyperparameters"]}
    if task is None:
        tasks = odd_tasks(data, name)
        task = tasks[rng.integers(len(tasks))]
    fixed: Params = {**FULL_FIDELITY, scenario.categorical[0]: task}
    conditions = {
        rule["child"]: (rule["parent"], tuple(rule.get("values") or [rule["value"]]))
        for rule in config["conditions"]
    }
    if booster is not None:
        fixed["booster"] = booster
        fixed |= {child: 0 for child, (_, values) in conditions.items() if booster not in values}
        conditions = {}

    def outputs(rows: list[Params]) -> Any:
        codes = [[encoding[k][row[k]] for k in scenario.categorical] for row in rows]
        numbers = [[row.get(k, 0) for k in scenario.numeric] for row in rows]
        inputs = {"x_cat": np.array(codes, np.int32), "x_cont": np.array(numbers, np.float32)}
        return session.run(None, inputs)[0]

    def loss(params: Params) -> float:
        (found,) = outputs([fixed | params])
        return read(found) if read else -float(found[scenario.output])

    def curve(params: Params) -> list[float]:
        found = outputs([fixed | params | {"epoch": epoch} for epoch in REPORTED_EPOCHS])
        return (-found[:, scenario.output]).tolist()

    space = {key: _distribution(entry) for key, entry in entries.items() if key not in fixed}
    return Task(space, loss, conditions, reports=curve if "epoch" in scenario.numeric else None)


def odd_tasks(data: Path | None, name: str) -> list[str]:
    """A scenario's tasks that have an odd code."""
    folder, key = _folder(data, name), SCENARIOS[name].categorical[0]
    codes = json.loads((folder / "encoding.json").read_text())[key]
    entries = json.loads((folder / "config_space.json").read_text())["hyperparameters"]
    tasks = next(entry["choices"] for entry in entries if entry["name"] == key)
    return [task for task in tasks if codes[task] % 2]


def choice_of(members: dict[str, Task]) -> Task:
    """A choice among tasks, each with its own parameters."""
    space: dict[str, Distribution] = {"model": CategoricalDistribution(list(members))}
    conditions = {}
    for member, task in members.items():
        for name, distribution in task.space.items():
            space[f"{member}.{name}"] = distribution
            conditions[f"{member}.{name}"] = ("model", (member,))

    def loss(params: Params) -> float:
        member = params["model"]
        task = members[member]
        return task.loss({name: params[f"{member}.{name}"] for name in task.space})

    return Task(space, loss, conditions)


def _folder(data: Path | None, name: str) -> Path:
    if data is None or not (data / name / "model.onnx").is_file():
        raise MissingDataError(f"--data must name the YAHPO Gym folder that holds {name}/")
    return data / name


@functools.cache
def _session(model: Path) -> Any:
    try:
        import onnxruntime
    except ImportError as error:
        raise MissingDataError("the onnxruntime package is not installed") from error
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = 3
    return onnxruntime.InferenceSession(str(model), options)


def _distribution(entry: dict[str, Any]) -> Distribution:
    if entry["type"] == "categorical":
        return CategoricalDistribution(entry["choices"])
    if entry["type"] == "uniform_int":
        return IntDistribution(entry["lower"], entry["upper"], log=entry["log"])
    return FloatDistribution(entry["lower"], entry["upper"], log=entry["log"])
