"""CPU time per trial of DirectSampler beside RandomSampler, on an objective that does no work.

Run: python -m benchmarks.sampler_overhead [trials] [resume]
"""

import argparse
import math
import tempfile
import time
from collections.abc import Iterator
from functools import partial

import optuna
from optuna.storages import JournalStorage
from optuna.storages.journal import JournalFileBackend

from benchmarks.markdown import print_table
from direct_sampler import DirectSampler

VARIANTS = ("1-DTC-GL", "N-DTC-IO")
# The samplers take turns, so that a change in the machine's load falls on all of them.
TURN = 50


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


def per_trial(storage: str, n_trials: int, n_params: int) -> list[str]:
    samplers = [optuna.samplers.RandomSampler(seed=0), *map(DirectSampler, VARIANTS)]
    seconds = [0.0] * len(samplers)
    with tempfile.TemporaryDirectory() as folder:
        studies = [
            optuna.create_study(
                sampler=sampler,
                storage=f"sqlite:///{folder}/{i}.db" if storage == "SQLite" else None,
            )
            for i, sampler in enumerate(samplers)
        ]
        for _ in range(n_trials // TURN):
            for index, study in enumerate(studies):
                start = time.process_time()
                study.optimize(partial(objective, n_params), n_trials=TURN)
                seconds[index] += time.process_time() - start
    random, *ours = (1e3 * total / n_trials for total in seconds)
    case = [storage, f"{n_trials:,}", str(n_params), f"{random:.2f}"]
    return [*case, *(f"{millis:.2f} ({millis / random:.2f} times)" for millis in ours)]


def resume_rows(n_trials: int) -> Iterator[list[str]]:
    for variant in VARIANTS:
        with tempfile.TemporaryDirectory() as folder:

            def open_study(sampler: optuna.samplers.BaseSampler) -> optuna.Study:
                storage = JournalStorage(JournalFileBackend(f"{folder}/study.log"))
                return optuna.create_study(
                    storage=storage, study_name="s", sampler=sampler, load_if_exists=True
                )

            finished = optuna.create_study(sampler=DirectSampler(variant))
            finished.optimize(partial(objective, 5), n_trials=n_trials)
            open_study(DirectSampler(variant)).add_trials(finished.trials)
            row = [variant]
            for sampler in (DirectSampler(variant), optuna.samplers.RandomSampler(seed=0)):
                start = time.process_time()
                open_study(sampler).optimize(partial(objective, 5), n_trials=1)
                row.append(f"{time.process_time() - start:.2f}")
            yield row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["trials", "resume"])
    parser.add_argument("--trials", type=int, default=1000, help="the smaller study's size")
    args = parser.parse_args()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    if "trials" in args.parts:
        cases = [("memory", size * args.trials, n) for size in (1, 10) for n in (2, 5, 10)]
        rows = (per_trial(*case) for case in [*cases, ("SQLite", args.trials, 5)])
        print_table(["Storage", "Trials", "Parameters", "Random, ms", *VARIANTS], rows)
    if "resume" in args.parts:
        header = [f"Load {10 * args.trials:,} trials and run one", "DirectSampler, s", "Random, s"]
        print_table(header, resume_rows(10 * args.trials))


if __name__ == "__main__":
    main()
