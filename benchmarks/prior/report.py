"""Each method's regret, and its ratio to the method that it has to beat."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from benchmarks.tuning.regret import MAX_REGRET, Curve
from benchmarks.tuning.runs import Cache

# The runs that set the scale: the median random loss, and a loss near the minimum.
RANDOM, LONG = "random", "long"
BUDGETS, EARLY, LATE = (5, 10, 25, 50), (5, 10, 25), (50,)
# A method, the one that it is compared with, and the budgets whose regrets are averaged for that.
COMPARISONS = {
    "cold": None,
    "study-enqueued": ("cold", EARLY),
    "study": ("study-enqueued", EARLY),
    "misleading": ("cold", LATE),
    "defaults-enqueued": ("cold", EARLY),
    "defaults": ("cold", EARLY),
    "bad-guess": ("cold", LATE),
}
HEADER = ("Pairs", *map(str, BUDGETS), "Ratio", "To")


def regrets(cache: Cache, family: str, number: int) -> dict[str, Curve]:
    """Each method's regret after each trial; none if no trial beats the random median."""
    runs = {method: cache.load(method, family, number) for method in cache.methods}
    losses = {method: run.losses for method, run in runs.items() if run is not None}
    if RANDOM not in losses:
        return {}
    best = min(map(min, losses.values()))
    unit = np.median(losses[RANDOM]) - best
    if not 0 < unit < np.inf:
        return {}
    return {
        method: np.minimum((np.minimum.accumulate(found) - best) / unit, MAX_REGRET)
        for method, found in losses.items()
    }


def rows(pairs: Sequence[dict[str, Curve]]) -> list[list[str]]:
    table = []
    for method, comparison in COMPARISONS.items():
        curves = [pair[method] for pair in pairs if method in pair]
        if curves:
            longest = min(map(len, curves))
            means = [f"{_at(curves, [n]).mean():.3f}" if n <= longest else "" for n in BUDGETS]
            compared = _compare(pairs, method, *comparison) if comparison else ["", ""]
            table.append([method, str(len(curves)), *means, *compared])
    return table


def ratio(ours: Curve, theirs: Curve) -> tuple[float, float]:
    """The ratio of two paired samples' means, and its standard error by the delta method."""
    share = ours.mean() / theirs.mean()
    return share, (ours - share * theirs).std(ddof=1) / np.sqrt(len(ours)) / theirs.mean()


def _compare(
    pairs: Sequence[dict[str, Curve]], method: str, other: str, budgets: Sequence[int]
) -> list[str]:
    both = [
        p for p in pairs if all(len(p.get(name, ())) >= budgets[-1] for name in (method, other))
    ]
    if len(both) < 2:
        return ["", ""]
    share, error = ratio(*(_at((pair[name] for pair in both), budgets) for name in (method, other)))
    return [f"{share:.2f} ± {error:.2f}", f"{other} at {', '.join(map(str, budgets))}"]


def _at(curves: Iterable[Curve], budgets: Sequence[int]) -> Curve:
    return np.array([curve[np.subtract(budgets, 1)].mean() for curve in curves])
