"""A searcher's progress, and its file: versioned JSON, never a pickle."""

import math
import os
from dataclasses import dataclass
from typing import Any

from direct_ray._goal import Goal, one_or_all
from direct_sampler.integration import read_json, write_json

_FORMAT = "direct_ray.DirectSearch"
_ONE_METRIC, _METRIC_LISTS = 1, 2  # The format's versions.


@dataclass
class RunningTrial:
    """A trial whose candidate is pending in the engine, with each objective's latest value."""

    candidate_id: int
    inactive: list[str]
    values: list[float | None]

    def note(self, values: list[float | None]) -> None:
        """Take a report, which may lack some objectives."""
        pairs = zip(self.values, values, strict=True)
        self.values = [old if new is None else new for old, new in pairs]


@dataclass(frozen=True)
class Checkpoint:
    """All that a searcher has learnt. ``engine`` is `Direct.to_dict`, or None before it starts."""

    goal: Goal
    engine: dict[str, Any] | None
    running: dict[str, RunningTrial]

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON data."""
        return {
            "format": _FORMAT,
            "version": _METRIC_LISTS if isinstance(self.goal.metric, list) else _ONE_METRIC,
            "metric": self.goal.metric,
            "mode": self.goal.mode,
            "running": {trial_id: _dump_trial(trial) for trial_id, trial in self.running.items()},
            "engine": self.engine,
        }

    @classmethod
    def from_dict(cls, data: Any) -> "Checkpoint":
        """Read what `to_dict` gave, or say in a ValueError why this is something else."""
        if not isinstance(data, dict) or data.get("format") != _FORMAT:
            raise ValueError("it is not a DirectSearch checkpoint.")
        if isinstance(version := data.get("version"), int) and version > _METRIC_LISTS:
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
        return cls(goal, data["engine"], running)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Replace the file in one step, and sync it to disk."""
        write_json(path, self.to_dict())

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> "Checkpoint":
        """Read what `write` wrote."""
        return cls.from_dict(read_json(path))


def _dump_trial(trial: RunningTrial) -> dict[str, Any]:
    # JSON has no numbers for NaN and the infinities.
    values = [v if v is None or math.isfinite(v) else repr(v) for v in trial.values]
    return {
        "candidate_id": trial.candidate_id,
        "inactive": list(trial.inactive),
        "last_value": one_or_all(values),
    }


def _read_trial(entry: dict[str, Any], goal: Goal) -> RunningTrial:
    last = entry["last_value"]
    values = last if isinstance(last, list) else [last]
    trial = RunningTrial(
        int(entry["candidate_id"]), list(entry["inactive"]), [None] * len(goal.objectives)
    )
    trial.note([None if value is None else float(value) for value in values])
    return trial
