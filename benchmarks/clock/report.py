"""The benchmark's tables, its CSV file and its picture."""

from __future__ import annotations

import csv
from pathlib import Path

import numpy as np

from benchmarks.clock.datasets import Array
from benchmarks.clock.regret import BUDGETS, Scores, replay_race
from benchmarks.clock.tasks import KINDS
from benchmarks.markdown import print_table

LABELS = {
    "random": "RandomizedSearchCV",
    "halving": "HalvingRandomSearchCV",
    "tpe": "TPE",
    "tpe-median": "TPE, median pruner",
    "tpe-wilcoxon": "TPE, Wilcoxon pruner",
    "blendsearch": "FLAML BlendSearch",
    "cfo": "FLAML CFO",
    "guided": "DirectSearchCV",
    "racing": "DirectSearchCV, racing",
    "cost": "DirectSearchCV, cost",
    "both": "DirectSearchCV, racing and cost",
}
# The tuner that all others are compared with.
OURS = "both"
TIMES = np.geomspace(1, BUDGETS[-1], 121)
CV, FITS_ONLY, TEST = "cross-validation", "cross-validation, time of fits only", "test rows"


class Report:
    """`regrets[measure][tuner]` has a row for each task and a column for each budget."""

    def __init__(self, tasks: list[Scores], tuners: list[str]) -> None:
        self._tasks, self._tuners = tasks, tuners
        on_test_rows = [task.test_curves() for task in tasks]
        self.regrets = {
            CV: {t: np.array([task.curve(t, BUDGETS) for task in tasks]) for t in tuners},
            FITS_ONLY: {t: np.array([s.curve(t, BUDGETS, False) for s in tasks]) for t in tuners},
            TEST: {t: np.array([curves[t] for curves in on_test_rows]) for t in tuners},
        }
        self._curves = {t: np.mean([task.curve(t, TIMES) for task in tasks], 0) for t in tuners}

    def print_tables(self) -> None:
        print(f"{len(self._tasks)} tasks; means, with standard errors in brackets")
        for measure, regrets in self.regrets.items():
            self._print(f"Regret: {measure}", regrets)
            if OURS in regrets:
                gaps = {tuner: rows - regrets[OURS] for tuner, rows in regrets.items()}
                self._print(f"Less that of {OURS!r}, task by task", gaps)
        for kind in KINDS:
            is_kind = np.array([task.name.startswith(kind) for task in self._tasks])
            if is_kind.any():
                self._print(f"Regret: {kind}", {t: r[is_kind] for t, r in self.regrets[CV].items()})
        header = ["Tuner", "Candidates", "Own ms a candidate", f"Time in which {OURS!r} matches it"]
        print_table(header, ([_label(t), *self._pace(t)] for t in self._tuners))
        if "guided" in self._tuners:
            races = np.array([replay_race(task, task.runs["guided"]) for task in self._tasks])
            header = ["Racing guided's candidates", "Share of time", "Winner lost", "Regret added"]
            print_table(header, [["Mean", *_cells(races)]])

    def write_csv(self, path: Path) -> None:
        with path.open("w", newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(["measure", "tuner", "task", *(f"regret at {b}" for b in BUDGETS)])
            for measure, regrets in self.regrets.items():
                for tuner, rows in regrets.items():
                    for task, row in zip(self._tasks, rows, strict=True):
                        writer.writerow([measure, tuner, task.name, *row.round(3)])

    def draw(self, path: Path) -> None:
        from matplotlib.figure import Figure

        figure = Figure(figsize=(8, 4.4), dpi=110, layout="constrained")
        axes = figure.subplots()
        order = sorted(self._tuners, key=lambda tuner: self._curves[tuner].mean())
        for tuner in (t for t in order if t not in ("racing", "cost")):
            style = {"color": "black", "linewidth": 2.8, "zorder": 3} if tuner == OURS else {}
            if tuner == "guided":
                style = {"color": "black", "linestyle": "--"}
            style = {"linewidth": 1.3} | style
            axes.plot(TIMES, 100 * (1 - self._curves[tuner]), label=_label(tuner), **style)
        axes.set_xscale("log")
        axes.set_xticks([2, *BUDGETS], [str(time) for time in (2, *BUDGETS)])
        axes.minorticks_off()
        axes.set(xlim=(2, BUDGETS[-1]), ylim=(20, 100))
        axes.set_xlabel("Time spent, in cross-validations of an average random candidate")
        axes.set_ylabel("Best cross-validated score so far\n(0: median candidate, 100: best known)")
        axes.set_title(f"Boosting, forests, SVMs and networks: mean of {len(self._tasks)} tasks")
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(loc="lower right", fontsize=8.5, frameon=False)
        figure.savefig(path)

    def _print(self, title: str, regrets: dict[str, Array]) -> None:
        rows = ([_label(tuner), *_cells(rows)] for tuner, rows in regrets.items())
        print_table([title, *map(str, BUDGETS)], rows)

    def _pace(self, tuner: str) -> list[str]:
        """Candidates a run, own time, and when our mean curve gets to where this tuner's ends."""
        runs = [task.runs[tuner] for task in self._tasks]
        count, own = sum(map(len, runs)), sum(run[-1].own_clock for run in runs)
        matched = TIMES[self._curves.get(OURS, np.inf + TIMES) <= self._curves[tuner][-1]]
        # Halving's record holds only the winners of its searches.
        pace = ["", ""] if tuner == "halving" else [count / len(runs), 1000 * own / count]
        return [*(x and f"{x:.0f}" for x in pace), f"{matched[0]:.1f}" if len(matched) else "never"]


def _label(tuner: str) -> str:
    return LABELS.get(tuner, tuner)


def _cells(rows: Array) -> list[str]:
    errors = rows.std(axis=0) / np.sqrt(max(len(rows) - 1, 1))
    return [f"{mean:.3f} ({error:.3f})" for mean, error in zip(rows.mean(0), errors, strict=True)]
