"""The four result tables as Markdown."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ..markdown import format_table
from . import comparison, experiments, published
from .comparison import Pair
from .counting import CAP
from .counts import AtLeast, Counts
from .experiments import BOUNDARY_VARIANTS, VARIANTS
from .gkls import CLASSES
from .published import PerProblem

LEGEND = (
    "A cell reads ours (the paper's), or is one figure where the two are equal. "
    "∞ is unsolved at 10^6, > a lower bound from a smaller cap, "
    "[k] the first k functions of a class, and - not run."
)


def suite(counts: Counts) -> str:
    """The summary of the 96 problems."""
    pairs = comparison.summary(counts)
    parts = [["unsolved", "median", "mean"], [f"mean {group}" for group in comparison.GROUPS]]
    return "\n\n".join(
        format_table(
            ["Variant", *(name.capitalize() for name in names)],
            ([v, *(_cell(pairs.get((name, v))) for name in names)] for v in VARIANTS),
        )
        for names in parts
    )


def boundary(counts: Counts) -> str:
    """The counts with the minimizer on the boundary."""
    return _by_problem(counts, "boundary", experiments.boundary(), BOUNDARY_VARIANTS)


def perturbation(counts: Counts) -> str:
    """The counts on original and perturbed boxes, one table for each selection."""
    return "\n\n".join(
        _by_problem(
            counts,
            "perturbation",
            experiments.perturbation(),
            [v for v in VARIANTS if v.endswith(selection)],
        )
        for selection in experiments.SELECTIONS
    )


def gkls(counts: Counts, data: PerProblem | None) -> str:
    """One table each for the mean, median and maximum of the GKLS classes."""
    pairs = comparison.gkls(counts, data)
    return "\n\n".join(
        format_table(
            [f"{name.capitalize()} of class", *map(str, CLASSES)],
            ([v, *(_cell(pairs.get((f"{name} {k}", v))) for k in CLASSES)] for v in VARIANTS),
        )
        for name in comparison.GKLS_STATISTICS
    )


def _by_problem(counts: Counts, table: str, labels: Iterable[str], variants: Sequence[str]) -> str:
    pairs = comparison.cell_by_cell(counts, published.table(table))
    rows = ([label, *(_cell(pairs.get((label, v))) for v in variants)] for label in labels)
    return format_table(["Problem, n", *variants], rows)


def _cell(pair: Pair | None) -> str:
    if pair is None:
        return "-"
    ours, theirs = _number(pair.ours), _number(pair.theirs)
    text = ours if ours == theirs else f"{ours} ({theirs})"
    return f"{text} [{pair.first}]" if pair.first else text


def _number(figure: int) -> str:
    if isinstance(figure, AtLeast):
        return f">{figure:,}"
    return "∞" if figure == CAP else f"{figure:,}"
