"""Normalised regret of the cached runs, as tables and a plot."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks.markdown import format_table
from benchmarks.tuning.runs import BATCHED, PEERS, SEEDS, Cache

Instance = tuple[str, int]
Curves = dict[Instance, NDArray[np.float64]]

BUDGETS = (25, 50, 100, 200)
LABELS = {
    "random": "Random",
    "tpe": "TPE",
    "cmaes": "CMA-ES",
    "gp": "GPSampler",
    BATCHED: "guided, batch_size=4",
}


def regret_curves(
    cache: Cache, methods: Sequence[str], instances: Iterable[Instance]
) -> dict[str, Curves]:
    """Each method's regret after every trial, averaged over its seeds.

    Regret is 0 at the best loss that any method found, and 1 at the median loss of the random
    sampler. Instances without a random run are left out.
    """
    curves: dict[str, Curves] = {method: {} for method in methods}
    for instance in instances:
        losses = {}
        for method in methods:
            runs = [cache.load(method, *instance, seed) for seed in range(SEEDS.get(method, 1))]
            found = [run.losses for run in runs if run is not None]
            if found:
                losses[method] = np.array([run[: min(map(len, found))] for run in found])
        if "random" not in losses:
            continue
        best = min(runs.min() for runs in losses.values())
        spread = np.median(losses["random"]) - best or 1.0
        for method, seeds in losses.items():
            regret = (np.minimum.accumulate(seeds, axis=1) - best) / spread
            curves[method][instance] = regret.mean(axis=0)
    return {method: found for method, found in curves.items() if found}


def shared_instances(curves: dict[str, Curves], budget: int) -> list[Instance]:
    """The instances on which every method ran at least `budget` trials."""
    reached = [{i for i, curve in c.items() if len(curve) >= budget} for c in curves.values()]
    return sorted(set.intersection(*reached))


def overall_table(curves: dict[str, Curves]) -> str:
    """Mean regret and its standard error; a method that lacks an instance gets no figure."""
    instances = shared_instances(curves, 1)
    rows = [
        [LABELS.get(method, method), *(_cell(found, instances, budget) for budget in BUDGETS)]
        for method, found in curves.items()
    ]
    return format_table([f"Method ({len(instances)} instances)", *map(str, BUDGETS)], rows)


def family_table(curves: dict[str, Curves]) -> str:
    """Mean regret of each family."""
    instances = shared_instances(curves, BUDGETS[2])
    methods = [method for method in ("tpe", "gp", "guided") if method in curves]
    rows = []
    for family in dict.fromkeys(family for family, _ in instances):
        members = [instance for instance in instances if instance[0] == family]
        for budget in BUDGETS[:3]:
            cells = [_cell(curves[method], members, budget) for method in methods]
            rows.append([family, str(budget), *cells])
    return format_table(["Family", "Trials", *(LABELS.get(m, m) for m in methods)], rows)


def ratio_table(curves: dict[str, Curves]) -> str:
    """Guided's mean regret over each peer's, with a 90% bootstrap interval over instances."""
    rows = []
    for peer in (peer for peer in PEERS if peer in curves):
        pair = {method: curves[method] for method in ("guided", peer)}
        row = [LABELS[peer]]
        for budget in BUDGETS:
            instances = shared_instances(pair, budget)
            if not instances:
                row.append("")
                continue
            ours, theirs = (_at(found, instances, budget) for found in pair.values())
            draws = np.random.default_rng(0).integers(len(ours), size=(2000, len(ours)))
            with np.errstate(divide="ignore", invalid="ignore"):
                ratio = ours.mean() / theirs.mean()
                ratios = ours[draws].mean(axis=1) / theirs[draws].mean(axis=1)
                low, high = np.nanquantile(ratios, [0.05, 0.95])
            row.append(f"{ratio:.2f} ({low:.2f} to {high:.2f}, n={len(ours)})")
        rows.append(row)
    return format_table(["guided divided by", *map(str, BUDGETS)], rows)


def time_table(cache: Cache, curves: dict[str, Curves]) -> str:
    """CPU milliseconds a trial over the first hundred, Optuna's own work included."""
    rows = []
    for method in (method for method in (*PEERS, "1-DTC-IO", "guided") if method in curves):
        runs = [cache.load(method, *instance, 0) for instance in shared_instances(curves, 100)]
        seconds = [run.seconds[:100] for run in runs if run is not None]
        rows.append([LABELS.get(method, method), f"{1000 * np.mean(seconds):.1f}"])
    return format_table(["Method", "ms a trial"], rows)


def plot(curves: dict[str, Curves], path: Path) -> None:
    """Draw mean regret against trials, with bands of one standard error."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.subplots()
    instances = shared_instances(curves, 1)
    plain = [method for method in curves if method not in (*PEERS, "guided", BATCHED)]
    for method, found in curves.items():
        length = min(len(found[instance]) for instance in instances)
        regret = np.array([found[instance][9:length] for instance in instances])
        trials, mean = np.arange(10, length + 1), regret.mean(axis=0)
        if method in plain:
            label = "the paper's variants" if method == plain[0] else None
            axes.plot(trials, mean, color="0.8", linewidth=0.8, zorder=0, label=label)
        elif method != BATCHED:
            width = 2.5 if method == "guided" else 1.5
            axes.plot(trials, mean, linewidth=width, label=LABELS.get(method, method))
            error = regret.std(axis=0) / np.sqrt(max(len(regret) - 1, 1))
            axes.fill_between(trials, mean - error, mean + error, alpha=0.15, linewidth=0)
    axes.set(xscale="log", yscale="log", xlabel="Trials", ylabel="Mean regret (lower is better)")
    axes.set_xticks([10, *BUDGETS], labels=["10", *map(str, BUDGETS)])
    axes.set_xticks([], minor=True)
    axes.legend(frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=120)


def _at(curves: Curves, instances: Sequence[Instance], budget: int) -> NDArray[np.float64]:
    return np.array([curves[instance][budget - 1] for instance in instances])


def _cell(curves: Curves, instances: Sequence[Instance], budget: int) -> str:
    if any(len(curves[instance]) < budget for instance in instances):
        return ""
    regret = _at(curves, instances, budget)
    return f"{regret.mean():.3f} ± {regret.std() / np.sqrt(max(len(regret) - 1, 1)):.3f}"
