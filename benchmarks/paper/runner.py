"""Run searches in worker processes and keep their counts in one CSV file."""

from __future__ import annotations

import csv
import time
from collections.abc import Iterable, Iterator
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from signal import SIG_IGN, SIGINT, signal

from tqdm import tqdm

from .counting import CAP, Count, count
from .experiments import find

Cell = tuple[str, str]
"""A problem's label and a variant."""

Counts = dict[Cell, int]

_COLUMNS = ["problem", "variant", *Count._fields, "cpu_seconds"]


class AtLeast(int):
    """A lower bound: the search was still unsolved at a cap below the paper's."""


def read_counts(path: Path) -> Counts:
    """The evaluations of each finished search. There are none if the file does not exist."""
    rows = list(csv.reader(_whole_lines(path).decode().splitlines()))
    if rows and rows[0] != _COLUMNS:
        raise ValueError(f"{path} is no results file: its columns are not {', '.join(_COLUMNS)}")
    counts: Counts = {}
    for line, row in enumerate(rows[1:], start=2):
        if len(row) != len(_COLUMNS) or not row[2].isdecimal():
            raise ValueError(
                f"line {line} of {path} is damaged; delete it to run that search again"
            )
        label, variant, evaluations, solved = row[:4]
        is_final = solved == "True" or int(evaluations) == CAP
        counts[label, variant] = int(evaluations) if is_final else AtLeast(evaluations)
    return counts


def run(cells: Iterable[Cell], path: Path, processes: int, cap: int = CAP) -> None:
    """Run the searches that the file does not hold up to `cap`, and append each as it ends."""
    wanted, done = list(dict.fromkeys(cells)), read_counts(path)
    done = {cell: n for cell, n in done.items() if not isinstance(n, AtLeast) or n >= cap}
    missing = [cell for cell in wanted if cell not in done]
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a", newline="", buffering=1) as file:
        writer = csv.writer(file, lineterminator="\n")
        size, kept = file.tell(), len(_whole_lines(path))
        if kept < size:
            file.truncate(kept)
        if not kept:
            writer.writerow(_COLUMNS)
        rows = _search_all(missing, processes, cap)
        initial = len(wanted) - len(missing)
        for row in tqdm(rows, total=len(wanted), initial=initial, unit="search", smoothing=0):
            writer.writerow(row)


def _whole_lines(path: Path) -> bytes:
    # A killed run may have left half a row at the end.
    content = path.read_bytes() if path.exists() else b""
    return content[: content.rfind(b"\n") + 1] or content


def _search_all(cells: list[Cell], processes: int, cap: int) -> Iterator[list[object]]:
    search = partial(_search, cap=cap)
    if processes == 1 or len(cells) < 2:
        yield from map(search, cells)
    else:
        # Ctrl-C is for the parent alone, which then ends the workers.
        with get_context("spawn").Pool(processes, signal, (SIGINT, SIG_IGN)) as pool:
            yield from pool.imap_unordered(search, cells)


def _search(cell: Cell, cap: int) -> list[object]:
    label, variant = cell
    problem = find(label)
    start = time.process_time()
    return [label, variant, *count(problem, variant, cap), round(time.process_time() - start, 3)]
