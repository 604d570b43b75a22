"""The four result tables as CSV files, with a row for each figure."""

from __future__ import annotations

import csv
from pathlib import Path

from . import comparison, published
from .counts import AtLeast, Counts
from .published import PerProblem


def write(counts: Counts, data: PerProblem | None, folder: Path) -> list[Path]:
    """Write ``paper-<experiment>.csv`` for each experiment, and return the paths."""
    tables = {
        "suite": comparison.summary(counts),
        "boundary": comparison.cell_by_cell(counts, published.table("boundary")),
        "perturbation": comparison.cell_by_cell(counts, published.table("perturbation")),
        "gkls": comparison.gkls(counts, data),
    }
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"paper-{name}.csv" for name in tables]
    for path, pairs in zip(paths, tables.values(), strict=True):
        with path.open("w", newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(["figure", "variant", "ours", "published"])
            for (figure, variant), (ours, theirs, first) in pairs.items():
                part = f" (first {first})" if first else ""
                bound = ">" if isinstance(ours, AtLeast) else ""
                writer.writerow([figure + part, variant, f"{bound}{ours:d}", theirs])
    return paths
