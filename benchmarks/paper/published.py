"""The figures to compare with: the paper's tables, and the authors' counts per problem."""

from __future__ import annotations

import csv
from dataclasses import dataclass
from pathlib import Path

from .counts import Counts
from .experiments import VARIANTS


@dataclass(frozen=True)
class PerProblem:
    """Counts per problem, which the paper does not print and this project does not ship.

    Attributes
    ----------
    published : dict
        The authors' counts on the suite and on the GKLS functions.
    by_the_rules : dict
        Counts up to 10,000 on the suite from an independent implementation of the same rules.
    """

    published: Counts
    by_the_rules: Counts

    @classmethod
    def read(cls, folder: Path) -> PerProblem:
        """Read ``suite_counts.csv`` and ``gkls_counts.csv`` from `folder`."""
        published, by_the_rules = {}, {}
        try:
            for row in _rows(folder / "suite_counts.csv"):
                cell = f"{row['name']} {row['n']}", row["variant"]
                published[cell] = int(row["published"])
                if row["by_the_rules"]:
                    by_the_rules[cell] = int(row["by_the_rules"])
            for row in _rows(folder / "gkls_counts.csv"):
                for variant in VARIANTS:
                    published[f"GKLS {row['class']} {row['number']}", variant] = int(row[variant])
        except KeyError as error:
            raise ValueError(f"a counts file in {folder} has no column {error}") from None
        return cls(published, by_the_rules)


def table(name: str) -> Counts:
    """One of the paper's tables, by row label and variant."""
    rows = _rows(Path(__file__).parent / "data" / f"{name}.csv")
    return {(row["row"], v): int(row[v]) for row in rows for v in VARIANTS if v in row}


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))
