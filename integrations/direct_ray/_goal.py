"""The metrics to optimise, and the direction of each."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from ray.tune.result import DEFAULT_METRIC

from direct_sampler.integration import brief_repr

_DIRECTIONS = {"min": "minimize", "max": "maximize"}
_OBSERVED = "obs"  # Tune's mode for a listed metric that is not optimised.


@dataclass(frozen=True)
class Goal:
    """Tune's ``metric`` and ``mode``: each a string or None, or both lists of one length."""

    metric: Any
    mode: Any

    @classmethod
    def read(cls, metric: Any, mode: Any) -> "Goal":
        """Check what a user wrote. One mode holds for every metric in a list."""
        metric, mode = _plain("metric", metric), _plain("mode", mode)
        if not isinstance(metric, list):
            if isinstance(mode, list):
                raise ValueError(f"mode={mode!r} needs a list of as many metrics, got {metric!r}.")
            if mode not in (None, *_DIRECTIONS):
                raise ValueError(f"mode must be 'min' or 'max', got {mode!r}.")
            return cls(metric, mode)
        if not metric or len(set(metric)) < len(metric):
            raise ValueError(f"metric must name one or more different results, got {metric!r}.")
        modes = mode if isinstance(mode, list) else [mode] * len(metric)
        if len(modes) != len(metric) or not set() < set(modes) - {_OBSERVED} <= set(_DIRECTIONS):
            raise ValueError(
                f"mode must have 'min' or 'max' for each of the metrics {metric!r}, got {mode!r}."
            )
        return cls(metric, modes)

    @property
    def objectives(self) -> dict[str, str]:
        """The mode of each optimised metric. Without a name it is the trainable's bare number."""
        if not isinstance(self.metric, list):
            return {self.metric or DEFAULT_METRIC: self.mode}
        pairs = zip(self.metric, self.mode, strict=True)
        return {metric: mode for metric, mode in pairs if mode != _OBSERVED}

    @property
    def direction(self) -> Any:
        """The engine's ``direction``."""
        return one_or_all([_DIRECTIONS[mode or "min"] for mode in self.objectives.values()])

    def completed_by(self, other: "Goal", source: str) -> "Goal":
        """Take what is open from ``other``, which must not contradict the rest."""
        for name in ("metric", "mode"):
            ours, theirs = getattr(self, name), getattr(other, name)
            if None not in (ours, theirs) and ours != theirs:
                raise ValueError(
                    f"DirectSearch has {name}={ours!r}, but {source} has {theirs!r}: "
                    "make them agree."
                )
        return Goal(self.metric or other.metric, self.mode or other.mode)

    def within(self, experiment: "Goal") -> "Goal":
        """The goal in an experiment. Beside a list, the experiment's metric serves Tune alone."""
        if not isinstance(self.metric, list) or isinstance(experiment.metric, list):
            return self.completed_by(experiment, "the TuneConfig")
        if experiment.metric in self.objectives:
            ours = Goal(experiment.metric, self.objectives[experiment.metric])
            ours.completed_by(experiment, "the TuneConfig")
        return self

    def values_in(self, result: Mapping[str, Any]) -> list[float | None]:
        """Each objective's value in one of Tune's results, or None where it has none."""
        return [_number(metric, result.get(metric)) for metric in self.objectives]


def one_or_all(items: list[Any]) -> Any:
    """The engine and the checkpoint take a single objective without a list."""
    return items[0] if len(items) == 1 else items


def _plain(name: str, given: Any) -> Any:
    if given is None or isinstance(given, str):
        return given if given is None else str(given)
    is_list = isinstance(given, list | tuple) or (isinstance(given, np.ndarray) and given.ndim)
    if is_list and all(isinstance(item, str) for item in given):
        return list(map(str, given))
    raise ValueError(f"{name} must be a string or a list of strings, got {brief_repr(given)}.")


def _number(metric: str, value: Any) -> float | None:
    if value is None:
        return None
    try:
        return float(value.item() if hasattr(value, "item") else value)
    except (TypeError, ValueError, RuntimeError):  # A tensor of several numbers raises the last.
        raise TypeError(
            f"Metric {metric!r} must be one number, got {brief_repr(value)}. "
            "For several objectives, report each under its own name and list them in `metric`."
        ) from None
