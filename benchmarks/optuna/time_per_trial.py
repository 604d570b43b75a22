"""CPU time per trial of DirectSampler beside other samplers, on an objective that does no work.

Run: python -m benchmarks.optuna.time_per_trial [trials growth first resume] [--baseline FOLDER]
"""

import argparse
import gc
import importlib
import math
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import optuna
from optuna.samplers import BaseSampler, RandomSampler, TPESampler
from optuna.storages import JournalStorage
from optuna.storages.journal import JournalFileBackend

from benchmarks.markdown import print_table
from direct_sampler import DirectSampler

VARIANT = "1-DTC-GL"
# The samplers take turns, so that a change in the machine's load falls on all of them.
TURN = 25


def objective(n_params: int, trial: optuna.Trial) -> float:
    """Cycles through a log float, a float, an integer, a float and a categorical."""
    total = 0.0
    for index in range(n_params):
        name, kind = f"p{index}", index % 5
        if kind == 0:
            total += (math.log10(trial.suggest_float(name, 1e-5, 1, log=True)) + 3.3) ** 2
        elif kind == 2:
            total += abs(trial.suggest_int(name, 1, 20) - 7) / 5
        elif kind == 4:
            total += trial.suggest_categorical(name, ["a", "b", "c"]) != "c"
        else:
            total += (trial.suggest_float(name, 0, 1) - 0.8) ** 2
    return total


def branching(trial: optuna.Trial) -> float:
    model = trial.suggest_categorical("model", ["a", "b", "c"])
    return objective(2, trial) + (trial.suggest_float(model, 0, 1) - 0.3) ** 2 + (model != "b")


def dependent(trial: optuna.Trial) -> float:
    leaves = trial.suggest_int("leaves", 2, 2 ** trial.suggest_int("depth", 2, 10))
    return objective(2, trial) + abs(math.log2(leaves) - 5)


def sampler_of(checkout: Path) -> type[BaseSampler]:
    """The `DirectSampler` of another checkout, imported beside this one's."""

    def take_out() -> dict:
        return {n: sys.modules.pop(n) for n in list(sys.modules) if n.startswith("direct_")}

    ours, path = take_out(), list(sys.path)
    sys.path[:0] = [str(checkout), str(checkout / "integrations")]
    theirs = importlib.import_module("direct_optuna")
    if not Path(theirs.__file__).is_relative_to(checkout):
        sys.exit(f"{checkout} is no checkout of direct-sampler.")
    take_out()
    sys.modules.update(ours)
    sys.path[:] = path
    return theirs.DirectSampler


@contextmanager
def own_garbage() -> Iterator[None]:
    """A full collection must not bill one sampler for the objects of the others."""
    gc.freeze()
    yield
    gc.unfreeze()


def take_turns(
    samplers: list[BaseSampler], function: Callable, n_trials: int, on_disk: bool = False
) -> np.ndarray:
    """Milliseconds per trial, with a row for each turn and a column for each sampler."""
    millis = np.zeros((n_trials // TURN, len(samplers)))
    with tempfile.TemporaryDirectory() as folder:
        studies = [
            optuna.create_study(sampler=s, storage=f"sqlite:///{folder}/{i}" if on_disk else None)
            for i, s in enumerate(samplers)
        ]
        for turn, index in np.ndindex(millis.shape):
            with own_garbage():
                start = time.process_time()
                studies[index].optimize(function, n_trials=TURN)
                millis[turn, index] = 1e3 * (time.process_time() - start) / TURN
    return millis


def trial_rows(classes: list[type], n_trials: int) -> Iterator[list[str]]:
    cases = [("memory", n_trials, n) for n in (2, 5, 10)] + [("SQLite", n_trials // 50, 5)]
    for storage, n, n_params in cases:
        samplers = [RandomSampler(seed=0), *(cls(VARIANT) for cls in classes)]
        millis = take_turns(samplers, partial(objective, n_params), n, storage == "SQLite")
        yield [storage, f"{n:,}", str(n_params), *(f"{m:.2f}" for m in millis.mean(axis=0))]


def growth_rows(n_trials: int) -> Iterator[list[str]]:
    kinds = {"Fixed": partial(objective, 5), "Branches": branching, "Dependent range": dependent}
    for name, function in kinds.items():
        millis = take_turns([RandomSampler(seed=0), DirectSampler(VARIANT)], function, n_trials)
        tenths = [part.mean(axis=0) for part in np.array_split(millis, 10)]
        yield [name, *(f"{ours / random:.2f}" for random, ours in (tenths[i] for i in (0, 4, 9)))]


def first_trial_rows() -> Iterator[list[str]]:
    def seconds(sampler: BaseSampler, n_params: int) -> str:
        study, start = optuna.create_study(sampler=sampler), time.process_time()
        study.optimize(partial(objective, n_params), n_trials=1)
        return f"{time.process_time() - start:.3f}"

    seconds(DirectSampler(), 5)  # It pays for the imports.
    for n_params in (250, 500, 1000, 2000):
        yield [f"{n_params:,}", *(seconds(cls(), n_params) for cls in (DirectSampler, TPESampler))]


def resume_rows(n_trials: int) -> Iterator[list[str]]:
    def open_study(sampler: BaseSampler) -> optuna.Study:
        storage = JournalStorage(JournalFileBackend(f"{folder}/study.log"))
        return optuna.create_study(
            storage=storage, study_name="s", sampler=sampler, load_if_exists=True
        )

    with tempfile.TemporaryDirectory() as folder:
        finished = optuna.create_study(sampler=DirectSampler(VARIANT))
        finished.optimize(partial(objective, 5), n_trials=n_trials)
        open_study(DirectSampler(VARIANT)).add_trials(finished.trials)
        for name, sampler in {VARIANT: DirectSampler(VARIANT), "Random": RandomSampler()}.items():
            start = time.process_time()
            open_study(sampler).optimize(partial(objective, 5), n_trials=1)
            yield [name, f"{time.process_time() - start:.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["trials", "growth", "first", "resume"])
    parser.add_argument("--trials", type=int, default=10_000)
    parser.add_argument("--baseline", type=Path, help="another checkout, to time beside this one")
    args = parser.parse_args()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    if "trials" in args.parts:
        classes = {f"{VARIANT}, ms": DirectSampler}
        if args.baseline is not None:
            classes["Baseline, ms"] = sampler_of(args.baseline.resolve())
        header = ["Storage", "Trials", "Parameters", "Random, ms", *classes]
        print_table(header, trial_rows(list(classes.values()), args.trials))
    if "growth" in args.parts:
        print_table(["Space", "First tenth", "Fifth tenth", "Last tenth"], growth_rows(args.trials))
    if "first" in args.parts:
        print_table(["Parameters", "DirectSampler, s", "TPE, s"], first_trial_rows())
    if "resume" in args.parts:
        header = ["Sampler", f"Load {args.trials:,} trials and run one, s"]
        print_table(header, resume_rows(args.trials))


if __name__ == "__main__":
    main()
