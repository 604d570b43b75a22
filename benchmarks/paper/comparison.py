"""Our statistics beside the paper's."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from statistics import fmean, median
from typing import NamedTuple

from . import experiments, published
from .counting import CAP
from .counts import AtLeast, Cell, Counts
from .gkls import CLASSES, FUNCTIONS_PER_CLASS
from .problems import Problem
from .published import PerProblem

Statistic = Callable[[Sequence[int]], float]

GROUPS: dict[str, Callable[[Problem], bool]] = {
    "n<=4": lambda p: p.n <= 4,
    "n>4": lambda p: p.n > 4,
    "convex": lambda p: p.convex,
    "non-convex": lambda p: not p.convex,
    "unimodal": lambda p: p.unimodal,
    "multimodal": lambda p: not p.unimodal,
}
GKLS_STATISTICS: dict[str, Statistic] = {"mean": fmean, "median": median, "max": max}


class Pair(NamedTuple):
    """One figure, ours and theirs. `first` is set if both cover only the first GKLS functions."""

    ours: int
    theirs: int
    first: int | None = None

    @property
    def close(self) -> bool:
        """Whether ours is within 10% of theirs."""
        return 10 * abs(self.ours - self.theirs) <= self.theirs


Pairs = dict[Cell, Pair]


def cell_by_cell(ours: Counts, theirs: Counts) -> Pairs:
    """The cells that both have."""
    return {cell: Pair(ours[cell], figure) for cell, figure in theirs.items() if cell in ours}


def summary(counts: Counts) -> Pairs:
    """The paper's summary of the suite, for each variant that has run on all 96 problems."""
    suite, ours = experiments.suite(), {}
    for variant in experiments.VARIANTS:
        if any((label, variant) not in counts for label in suite):
            continue
        column = [counts[label, variant] for label in suite]
        if not any(isinstance(count, AtLeast) for count in column):
            ours["unsolved", variant] = column.count(CAP)
        ours["mean", variant] = _figure(fmean, column)
        ours["median", variant] = _figure(median, column)
        for group, holds in GROUPS.items():
            members = [counts[label, variant] for label, p in suite.items() if holds(p)]
            ours[f"mean {group}", variant] = _figure(fmean, members)
    return cell_by_cell(ours, published.table("summary"))


def gkls(counts: Counts, data: PerProblem | None) -> Pairs:
    """Mean, median and maximum of each GKLS class.

    With the authors' counts, a class that has run in part is compared on its first functions.
    Without them, only whole classes are, with the paper's table.
    """
    printed, pairs = published.table("gkls"), {}
    for class_ in CLASSES:
        labels = experiments.gkls_labels([class_])
        for variant in experiments.VARIANTS:
            cells = [(label, variant) for label in labels]
            first = next((k for k, cell in enumerate(cells) if cell not in counts), len(cells))
            whole = first == FUNCTIONS_PER_CLASS
            if not (whole or (data and first)):
                continue
            for name, statistic in GKLS_STATISTICS.items():
                row = f"{name} {class_}", variant
                ours = _figure(statistic, [counts[cell] for cell in cells[:first]])
                theirs = printed[row]
                if data:
                    theirs = _figure(statistic, [data.published[cell] for cell in cells[:first]])
                pairs[row] = Pair(ours, theirs, None if whole else first)
    return pairs


def _figure(statistic: Statistic, counts: Sequence[int]) -> int:
    lowest = statistic(counts)
    highest = statistic([CAP if isinstance(count, AtLeast) else count for count in counts])
    rounded = int(lowest + 0.5)  # halves go up, as in the paper
    return rounded if lowest == highest else AtLeast(rounded)
