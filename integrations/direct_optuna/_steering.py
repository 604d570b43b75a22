"""Finds an unused point for a trial that already has some of its values."""

from __future__ import annotations

from collections.abc import Iterator
from copy import deepcopy
from typing import Any

from direct_sampler import Direct

# How far along the search's path to look for a point that fits.
_PATH_POINTS = 64


def find_point(engine: Direct, given: dict[str, Any]) -> tuple[dict[str, Any], bool] | None:
    """A point that agrees with `given`, and whether it is on the path; None if all are used."""
    scout = deepcopy(engine)
    scout.parallel = "eager"
    # The guided search will take any point as its own, and each of its proposals takes time.
    upcoming: list[dict[str, Any]] = []
    while len(upcoming) < (1 if engine.variant == "guided" else _PATH_POINTS):
        candidate = scout.ask()
        if candidate is None:
            break
        if all(candidate.params[name] == value for name, value in given.items()):
            return candidate.params, True
        upcoming.append(candidate.params)
    for points in (upcoming, _sweep(engine, given)):
        for point in points:
            if is_unused(engine, point | given):
                return point | given, False
    return None


def is_unused(engine: Direct, point: dict[str, Any]) -> bool:
    try:
        return point not in engine
    except ValueError:  # An enqueued value may lie outside the space.
        return True


def _sweep(engine: Direct, given: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Points spread over the free axes: enough that one is unused, if any is."""
    free = {name: dimension for name, dimension in engine.space.items() if name not in given}
    if not free:
        return
    sweep = Direct(free, "1-DTC-IA")
    for _ in range(engine.n_evaluations + len(engine.pending) + 1):
        candidate = sweep.ask()
        if candidate is None:
            return
        sweep.tell(candidate, 0.0)
        yield candidate.params
