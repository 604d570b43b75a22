"""What a checkpoint costs for each fit, early and late in a long search, and to resume it.

Run: python -m benchmarks.scikit_learn.saving [--fits 10000]
"""

from __future__ import annotations

import argparse
import tempfile
import time
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

from benchmarks.markdown import print_table
from benchmarks.scikit_learn.overhead import SPACE, Dummy
from direct_sampler import DirectSearchCV
from direct_sklearn._checkpoint import Checkpoint

N_FOLDS, WINDOW = 5, 100


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fits", type=int, default=10_000)
    n_fits, save, costs = parser.parse_args().fits, Checkpoint.save_fit, []

    def timed(*args: Any) -> None:
        wall, cpu = time.perf_counter(), time.process_time()
        save(*args)
        costs.append((time.perf_counter() - wall, time.process_time() - cpu))

    data = np.zeros((100, 4)), np.zeros(100)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "search.jsonl")
        search = DirectSearchCV(Dummy(), SPACE, variant="1-DTC-GL", cv=N_FOLDS, checkpoint=path)
        with mock.patch.object(Checkpoint, "save_fit", timed):
            search.set_params(n_iter=n_fits // N_FOLDS).fit(*data)
        start = time.process_time()
        search.fit(*data)
        resuming, size = time.process_time() - start, path.stat().st_size

    windows = {f"first {WINDOW}": costs[:WINDOW], f"last {WINDOW}": costs[-WINDOW:]}
    rows = ([n, *(f"{1000 * t:.2f}" for t in np.median(w, axis=0))] for n, w in windows.items())
    print_table(["Fits", "Median ms, with the disk", "Median CPU ms"], rows)
    print(f"\n{size / n_fits:.0f} bytes a fit; resuming takes {resuming:.1f} CPU seconds.")


if __name__ == "__main__":
    main()
