"""Our counts, and the CSV file that holds them: a row per problem and a column per variant.

A cell is the number of evaluations that solved the problem, or ">" and the cap at which the
search gave up. It is empty if the search is not in the file.
"""

from __future__ import annotations

import csv
import re
from pathlib import Path

from . import experiments
from .counting import CAP
from .experiments import VARIANTS

Cell = tuple[str, str]
"""A problem's label and a variant."""

Counts = dict[Cell, int]
"""As in the paper, a problem that is unsolved at `CAP` counts as `CAP`."""

COMMITTED = Path(__file__).parent / "data" / "counts.csv"

_HEADER = ["problem", *VARIANTS]


class AtLeast(int):
    """A lower bound: the search was still unsolved at a cap below the paper's."""


def unsolved_at(cap: int) -> int:
    """The count of a search that gave up at `cap`."""
    return CAP if cap >= CAP else AtLeast(cap)


def read_counts(path: Path) -> Counts:
    """The counts in a file. There are none if it does not exist."""
    rows = list(csv.reader(path.read_text().splitlines())) if path.exists() else []
    if rows and rows[0] != _HEADER:
        raise ValueError(f"{path} is no results file: its columns are not {', '.join(_HEADER)}")
    counts: Counts = {}
    labels = set(experiments.all_labels())
    for line, row in enumerate(rows[1:], start=2):
        is_whole = len(row) == len(_HEADER) and row[0] in labels
        if not (is_whole and all(re.fullmatch(r"(>?\d+)?", text) for text in row[1:])):
            raise ValueError(f"line {line} of {path} is damaged; delete it to run it again")
        for variant, text in zip(VARIANTS, row[1:], strict=True):
            if text:
                counts[row[0], variant] = unsolved_at(int(text[1:])) if ">" in text else int(text)
    return counts


def write_counts(counts: Counts, path: Path) -> None:
    """Replace the file in one step, so that a killed run leaves it whole."""
    rows = [
        [label, *(_text(counts.get((label, variant))) for variant in VARIANTS)]
        for label in experiments.all_labels()
    ]
    lines = [",".join(row) + "\n" for row in [_HEADER, *rows] if any(row[1:])]
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"{path.name}.part")
    draft.write_text("".join(lines))
    draft.replace(path)


def _text(count: int | None) -> str:
    if count is None:
        return ""
    return f">{count}" if isinstance(count, AtLeast) or count == CAP else str(count)
