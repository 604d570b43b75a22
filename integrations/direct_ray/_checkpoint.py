"""A searcher's progress, and its file: versioned JSON, never a pickle."""

import math
import os
from dataclasses import dataclass
from typing import Any

from direct_ray._goal import Goal, one_or_all
from direct_ray._options import FUNCTION, TIME
from direct_ray._running_trial import RunningTrial
from direct_sampler.integration import read_json, write_json

_FORMAT = "direct_ray.DirectSearch"
# The format's versions. A file has the lowest that can hold it.
_ONE_METRIC, _METRIC_LISTS, _STEPS_AND_COSTS = 1, 2, 3


@dataclass(frozen=True)
class Checkpoint:
    """All that a searcher has learnt.

    Attributes
    ----------
    engine
        `Direct.to_dict`, or None before it starts.
    cost
        ``"time"``, ``"function"`` or None.
    furthest_step
        The highest ``training_iteration`` of any trial, if the variant asks which were stopped.
    """

    goal: Goal
    engine: dict[str, Any] | None
    running: dict[str, RunningTrial]
    cost: str | None = None
    furthest_step: int = 0

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON data."""
        has_steps = self.furthest_step > 1
        extras = {"cost": self.cost, "furthest_step": has_steps and self.furthest_step}
        extras = {key: value for key, value in extras.items() if value}
        version = _METRIC_LISTS if isinstance(self.goal.metric, list) else _ONE_METRIC
        return {
            "format": _FORMAT,
            "version": _STEPS_AND_COSTS if extras else version,
            "metric": self.goal.metric,
            "mode": self.goal.mode,
            **extras,
            "running": {key: _dump_trial(t, bool(extras)) for key, t in self.running.items()},
            "engine": self.engine,
        }

    @classmethod
    def from_dict(cls, data: Any) -> "Checkpoint":
        """Read what `to_dict` gave, or say in a ValueError why this is something else."""
        if not isinstance(data, dict) or data.get("format") != _FORMAT:
            raise ValueError("it is not a DirectSearch checkpoint.")
        if isinstance(version := data.get("version"), int) and version > _STEPS_AND_COSTS:
            raise ValueError(
                f"it was saved by a newer direct-sampler (format version {version}): "
                "upgrade the package."
            )
        if missing := {"version", "metric", "mode", "engine", "running"} - set(data):
            raise ValueError(f"it is damaged: it lacks {sorted(missing)}.")
        goal = Goal.read(data["metric"], data["mode"])
        try:
            running = {key: _read_trial(entry, goal) for key, entry in data["running"].items()}
        except (AttributeError, KeyError, TypeError, ValueError):
            raise ValueError("it is damaged: its running trials cannot be read.") from None
        cost, furthest = data.get("cost"), data.get("furthest_step", 0)
        if cost not in (None, TIME, FUNCTION) or type(furthest) is not int:
            raise ValueError("it is damaged: its 'cost' or 'furthest_step' cannot be read.")
        return cls(goal, data["engine"], running, cost, furthest)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Replace the file in one step, and sync it to disk."""
        write_json(path, self.to_dict())

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> "Checkpoint":
        """Read what `write` wrote."""
        return cls.from_dict(read_json(path))


def _dump_trial(trial: RunningTrial, has_progress: bool) -> dict[str, Any]:
    # JSON has no numbers for NaN and the infinities.
    values = [v if v is None or math.isfinite(v) else repr(v) for v in trial.values]
    progress = {
        "step": trial.step,
        "seconds": None if trial.seconds is None else float(trial.seconds),
        "curve": [list(pair) for pair in trial.curve.items()],
    }
    return {
        "candidate_id": trial.candidate_id,
        "inactive": list(trial.inactive),
        "last_value": one_or_all(values),
        **(progress if has_progress else {}),
    }


def _read_trial(entry: dict[str, Any], goal: Goal) -> RunningTrial:
    last, seconds = entry["last_value"], entry.get("seconds")
    values = [None if v is None else float(v) for v in (last if isinstance(last, list) else [last])]
    if len(values) != len(goal.objectives):
        raise ValueError("the values do not match the metrics")
    return RunningTrial(
        int(entry["candidate_id"]),
        list(entry["inactive"]),
        values,
        {int(step): float(value) for step, value in entry.get("curve", ())},
        int(entry.get("step", 0)),
        None if seconds is None else float(seconds),
    )
