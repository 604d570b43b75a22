"""Run the searches that a file of counts lacks, in worker processes."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from signal import SIG_IGN, SIGINT, signal

from tqdm import tqdm

from .counting import CAP, count
from .counts import AtLeast, Cell, read_counts, unsolved_at, write_counts
from .experiments import find

# Most searches take less time than writing the file does.
_SECONDS_BETWEEN_WRITES = 5


def run(cells: Iterable[Cell], path: Path, processes: int, cap: int = CAP) -> None:
    """Add the searches that the file does not hold, or holds unsolved at a lower cap."""
    wanted, counts = list(dict.fromkeys(cells)), read_counts(path)
    done = {cell for cell, n in counts.items() if not isinstance(n, AtLeast) or n >= cap}
    missing = [cell for cell in wanted if cell not in done]
    if not missing:
        return
    write_counts(counts, path)  # A path that cannot be written should fail before the searches.
    results, written = _search_all(missing, processes, cap), time.monotonic()
    n_done = len(wanted) - len(missing)
    try:
        for cell, n in tqdm(results, total=len(wanted), initial=n_done, unit="search", smoothing=0):
            counts[cell] = n
            if time.monotonic() - written > _SECONDS_BETWEEN_WRITES:
                write_counts(counts, path)
                written = time.monotonic()
    finally:
        write_counts(counts, path)


def _search_all(cells: list[Cell], processes: int, cap: int) -> Iterator[tuple[Cell, int]]:
    search = partial(_search, cap=cap)
    if processes == 1 or len(cells) < 2:
        yield from map(search, cells)
    else:
        # Ctrl-C is for the parent alone, which then ends the workers.
        with get_context("spawn").Pool(processes, signal, (SIGINT, SIG_IGN)) as pool:
            yield from pool.imap_unordered(search, cells)


def _search(cell: Cell, cap: int) -> tuple[Cell, int]:
    label, variant = cell
    result = count(find(label), variant, cap)
    return cell, result.evaluations if result.solved else unsolved_at(cap)
