"""Operational characteristics: the share of problems solved within each budget."""

from __future__ import annotations

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from . import experiments
from .counting import CAP
from .experiments import PARTITIONS, SELECTIONS, VARIANTS
from .published import PerProblem
from .runner import AtLeast, Counts

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7")


def draw(counts: Counts, data: PerProblem | None, folder: Path) -> list[Path]:
    """Write one image for the suite and one for GKLS, over the problems that all variants ran."""
    suite = experiments.suite()
    images = {
        "paper-suite.png": {
            "Suite": list(suite),
            "Multimodal, n > 4": [k for k, p in suite.items() if p.n > 4 and not p.unimodal],
            "Unimodal or convex": [k for k, p in suite.items() if p.unimodal or p.convex],
        },
        "paper-gkls.png": {
            "Simple GKLS classes": experiments.gkls_labels([1, 3, 5, 7]),
            "Hard GKLS classes": experiments.gkls_labels([2, 4, 6, 8]),
        },
    }
    written = []
    for name, groups in images.items():
        finished = {
            title: done
            for title, labels in groups.items()
            if (done := [k for k in labels if all((k, v) in counts for v in VARIANTS)])
        }
        if finished:
            folder.mkdir(parents=True, exist_ok=True)
            _figure(finished, counts, data).savefig(folder / name, dpi=90)
            written.append(folder / name)
    return written


def _figure(groups: dict[str, list[str]], counts: Counts, data: PerProblem | None) -> Figure:
    figure = Figure(figsize=(12, 0.6 + 3 * len(groups)), layout="constrained")
    grid = figure.subplots(len(groups), len(SELECTIONS), sharex=True, sharey=True, squeeze=False)
    for row, (title, labels) in zip(grid, groups.items(), strict=True):
        for axes, selection in zip(row, SELECTIONS, strict=True):
            for partition, colour in zip(PARTITIONS, _COLOURS, strict=True):
                cells = [(label, f"{partition}-{selection}") for label in labels]
                _curve(axes, [counts[cell] for cell in cells], colour, "-", partition)
                if data:
                    theirs = [data.published[cell] for cell in cells]
                    _curve(axes, theirs, colour, ":", f"{partition}, published")
            axes.set(xscale="log", xlim=(10, CAP), ylim=(0, 1.02))
            axes.set_title(f"{selection}: {title} ({len(labels)} problems)", fontsize=11)
            axes.grid(alpha=0.3)
        row[0].set_ylabel("Share solved")
    for axes in grid[-1]:
        axes.set_xlabel("Evaluations")
    handles, names = grid[0, 0].get_legend_handles_labels()
    figure.legend(handles, names, loc="outside lower center", ncols=len(PARTITIONS), frameon=False)
    return figure


def _curve(axes: Axes, counts: list[int], colour: str, style: str, label: str) -> None:
    end = min((count for count in counts if isinstance(count, AtLeast)), default=CAP)
    solved = sorted(count for count in counts if count < end)
    shares = [k / len(counts) for k in (*range(len(solved) + 1), len(solved))]
    axes.step([1, *solved, end], shares, where="post", color=colour, linestyle=style, label=label)
