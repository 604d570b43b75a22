"""Reads a searcher that the first release pickled with all its private attributes."""

from typing import Any

from ray import tune

from direct_ray._checkpoint import Checkpoint
from direct_ray._goal import Goal
from direct_ray._running_trial import RunningTrial
from direct_sampler import Float


def convert_first_release(old: dict[str, Any]) -> dict[str, Any]:
    """The state that `DirectSearch.__getstate__` would give for the same search."""
    old = dict(old)
    goal = Goal(old.pop("_metric"), old.pop("_mode"))
    template, engine, saved = old.pop("_template"), old.pop("_engine"), old.pop("_saved_engine")
    running = {
        trial_id: RunningTrial(trial.candidate_id, trial.inactive, [trial.last_value])
        for trial_id, trial in old.pop("_running").items()
    }
    checkpoint = Checkpoint(goal, saved if engine is None else engine.to_dict(), running)
    return {
        "arguments": {**old.pop("_options"), "max_concurrent": old.pop("_max_concurrent")},
        "space": template and _declaration(template._root, template.dimensions),
        "hidden_numbers": None,
        "has_own_space": old.pop("_has_own_space"),
        "checkpoint": checkpoint.to_dict(),
        "unconfirmed": old.pop("_restored_ids") & set(running),
        "attributes": old,
    }


def _declaration(node: Any, dimensions: dict[str, Any]) -> Any:
    """The old template kept only the dimensions that it had made of the user's domains."""
    if type(node) is dict:
        return {key: _declaration(child, dimensions) for key, child in node.items()}
    if type(node) in (list, tuple):
        return type(node)(_declaration(child, dimensions) for child in node)
    if set(getattr(node, "__dict__", ())) != {"name", "branches"}:
        return node
    if node.branches is not None:
        return tune.choice(_declaration(node.branches, dimensions))
    dimension = dimensions[node.name]
    if isinstance(dimension, Float) and dimension.step is None:
        return (tune.loguniform if dimension.log else tune.uniform)(dimension.low, dimension.high)
    return dimension
