"""Operational characteristics: the share of problems solved within each budget."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from . import experiments
from .counting import CAP
from .counts import AtLeast, Counts
from .experiments import PARTITIONS, SELECTIONS, VARIANTS
from .published import PerProblem

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7")
_CAP_MARK: dict[str, Any] = {"marker": "X", "markersize": 9, "linestyle": "", "zorder": 3}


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
            figure_of(finished, counts, data).savefig(folder / name, dpi=90)
            written.append(folder / name)
    return written


def figure_of(groups: dict[str, list[str]], counts: Counts, data: PerProblem | None) -> Figure:
    """A row of panels for each group of problems, and a column for each selection."""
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
    if any(line.get_marker() == _CAP_MARK["marker"] for a in grid.flat for line in a.lines):
        handles.append(Line2D([], [], color="black", **_CAP_MARK))
        names.append("our searches end at this cap")
    n_columns = len(PARTITIONS) + 1
    figure.legend(handles, names, loc="outside lower center", ncols=n_columns, frameon=False)
    return figure


def _curve(axes: Axes, counts: list[int], colour: str, style: str, label: str) -> None:
    """The share is known only up to the lowest cap of an unsolved search. A mark says so."""
    end = min((count for count in counts if isinstance(count, AtLeast)), default=CAP)
    solved = sorted(n for n in counts if n <= end and n != CAP and not isinstance(n, AtLeast))
    shares = [k / len(counts) for k in (*range(len(solved) + 1), len(solved))]
    axes.step([1, *solved, end], shares, where="post", color=colour, linestyle=style, label=label)
    if end < CAP:
        axes.plot(end, shares[-1], color=colour, **_CAP_MARK)
