"""Tables and a plot of the runs' regret. Every comparison is paired by instance."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from benchmarks.markdown import format_table
from benchmarks.tuning.families import GROUPS
from benchmarks.tuning.regret import MAX_REGRET, Curve, Result, Results
from benchmarks.tuning.runs import BATCHED, PARALLEL, SEEDED

Measure = Callable[[Result, int], float]

BUDGETS = (25, 50, 100)
LABELS = {
    "random": "Random",
    "tpe": "TPE",
    "cmaes": "CMA-ES",
    "gp": "GPSampler",
    "hebo": "HEBO",
    "smac": "SMAC3",
    SEEDED: "guided, with seeds",
    BATCHED: "guided, batch_size=4",
    "tpe" + PARALLEL: "TPE, 8 workers",
    "guided" + PARALLEL: "guided, 8 workers",
}
TITLES = {
    "live": "Live fits",
    "surrogates": "Surrogates and tables",
    "noisy": "Noisy surrogates",
    "flaky": "Failures at random",
    "choice": "Model choice among surrogates",
    "contest": "Model choice that only tuning decides",
    "bbob": "BBOB in five dimensions",
    "bowls": "Smooth bowls",
    "traps": "Bowls with a trap",
    "folds": "Pruners on folds",
    "curves": "Pruners on learning curves",
}
# Regrets in these groups span many orders of magnitude, and are counted down to this floor.
IN_DIGITS, LEAST_REGRET = ("bowls", "traps"), 1e-10


def after_trials(result: Result, budget: int) -> float:
    return float(result.regret[budget - 1])


def digits(result: Result, budget: int) -> float:
    """The negated decimal logarithm of the regret; higher is better."""
    return -float(np.log10(max(result.regret[budget - 1], LEAST_REGRET)))


def on_test_rows(result: Result, budget: int) -> float:
    return float(result.test_regret[budget - 1])


def after_time(result: Result, budget: int) -> float:
    """Regret once the fits have taken as long as half of `budget` random trials."""
    finished = int(result.fit_time.searchsorted(budget / 2, "right"))
    return float(result.regret[finished - 1]) if finished else MAX_REGRET


def sections(results: Results) -> Iterator[str]:
    """Headings and tables for each group of families that has runs."""
    for group, families in GROUPS.items():
        found = _of_families(results, families)
        if not found:
            continue
        measure, unit = (digits, ", in digits") if group in IN_DIGITS else (after_trials, "")
        yield from (f"## {TITLES[group]}{unit}", comparison(found, measure))
        if len(families) > 1:
            yield family_table(found, measure)
        if group == "live":
            yield from ("### On the test rows", comparison(found, on_test_rows))
        if group in ("live", "folds", "curves"):
            yield from ("### By training time", comparison(found, after_time, "Time of {} / 2"))
    yield from ("## Cost", time_table(results))


def comparison(results: Results, measure: Measure, heading: str = "{}") -> str:
    """Guided beside each other method, on the instances that both have run."""
    rows = []
    for method in sorted({method for found in results.values() for method in found} - {"guided"}):
        is_parallel_peer = method.endswith(PARALLEL) and not method.startswith("guided")
        ours = "guided" + PARALLEL if is_parallel_peer else "guided"
        for budget in BUDGETS:
            pairs = _pairs(results, ours, method, measure, budget)
            if len(pairs):
                label = LABELS.get(method, method)
                rows.append([label, heading.format(budget), str(len(pairs)), *_cells(pairs)])
    header = ["Method", "Trials", "Instances", "It", "Guided", "Difference", "Ratio"]
    return format_table(header, rows)


def family_table(results: Results, measure: Measure = after_trials) -> str:
    """Each family's regret under guided, and the paired difference from TPE."""
    rows = []
    for family in dict.fromkeys(family for family, _ in results):
        members = _of_families(results, [family])
        all_pairs = [_pairs(members, "guided", "tpe", measure, budget) for budget in BUDGETS]
        cells = [f"{p[:, 0].mean():.3f} ({_difference(p)})" if len(p) else "" for p in all_pairs]
        rows.append([family, *cells])
    return format_table(["Guided (less TPE)", *map(str, BUDGETS)], rows)


def time_table(results: Results) -> str:
    """CPU milliseconds a trial outside the objective, Optuna's own work included."""
    seconds: dict[str, list[float]] = {}
    for found in results.values():
        for method, result in found.items():
            seconds.setdefault(method, []).append(result.tuner_seconds.mean())
    rows = [[LABELS.get(m, m), f"{1000 * np.mean(seconds[m]):.1f}"] for m in sorted(seconds)]
    return format_table(["Method", "ms a trial"], rows)


def plot(results: Results, path: Path) -> None:
    """Draw mean regret against trials and training time, with bands of one standard error."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 3.8), layout="constrained")
    panels = (
        ("live", after_trials, "Trials", 1),
        ("live", after_time, "Training time, in mean random trials", 0.5),
        ("surrogates", after_trials, "Trials", 1),
    )
    for axes, (group, measure, label, unit) in zip(figure.subplots(1, 3), panels, strict=True):
        methods = ("guided", "tpe", "random")
        runs = [r for r in _of_families(results, GROUPS[group]).values() if set(methods) <= set(r)]
        axes.set(title=f"{TITLES[group]} ({len(runs)} instances)", xlabel=label)
        if not runs:
            continue
        for method in methods:
            budgets = np.arange(10, min(len(run[method].regret) for run in runs) + 1)
            regret = np.array([[measure(run[method], b) for b in budgets] for run in runs])
            mean, error = regret.mean(axis=0), _error(regret)
            axes.plot(budgets * unit, mean, label=LABELS.get(method, method))
            axes.fill_between(budgets * unit, mean - error, mean + error, alpha=0.15, linewidth=0)
        axes.set_ylim(bottom=0)
        axes.legend(frameon=False)
    figure.supylabel("Mean regret (lower is better)", fontsize="medium")
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)


def _of_families(results: Results, families: Sequence[str]) -> Results:
    return {instance: found for instance, found in results.items() if instance[0] in families}


def _pairs(results: Results, ours: str, theirs: str, measure: Measure, budget: int) -> Curve:
    """Both methods' figures, in one row for each instance on which both reached `budget`."""
    return np.array(
        [
            (measure(found[ours], budget), measure(found[theirs], budget))
            for found in results.values()
            if all(m in found and len(found[m].regret) >= budget for m in (ours, theirs))
        ]
    )


def _cells(pairs: Curve) -> list[str]:
    """Their mean, ours, the difference, and the ratio with a 90% bootstrap interval."""
    ours, theirs = pairs.mean(axis=0)
    draws = pairs[np.random.default_rng(0).integers(len(pairs), size=(2000, len(pairs)))].mean(1)
    low, high = np.quantile(draws[:, 0] / np.maximum(draws[:, 1], 1e-12), [0.05, 0.95])
    ratio = f"{ours / theirs:.2f} ({low:.2f} to {high:.2f})" if theirs else ""
    return [f"{theirs:.3f}", f"{ours:.3f}", _difference(pairs), ratio]


def _difference(pairs: Curve) -> str:
    differences = pairs[:, 0] - pairs[:, 1]
    return f"{differences.mean():+.3f} ± {_error(differences):.3f}"


def _error(samples: Curve) -> Curve:
    """The standard error of the mean along the first axis."""
    return samples.std(axis=0) / np.sqrt(max(len(samples) - 1, 1))
