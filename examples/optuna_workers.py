"""Four worker processes share one study. With a database URL they can be on any machines."""

import tempfile
from concurrent.futures import ProcessPoolExecutor

import optuna
from optuna.storages import JournalStorage
from optuna.storages.journal import JournalFileBackend

from direct_sampler import DirectSampler


def objective(trial: optuna.Trial) -> float:
    x, y = trial.suggest_float("x", -5, 5), trial.suggest_float("y", -5, 5)
    return (x * x + y - 11) ** 2 + (x + y * y - 7) ** 2


def open_study(path: str) -> optuna.Study:
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    return optuna.create_study(
        study_name="himmelblau",
        storage=JournalStorage(JournalFileBackend(path)),
        # Strict: the same 60 trials, however many workers there are.
        sampler=DirectSampler("1-DTC-GL", parallel="strict"),
        load_if_exists=True,
    )


def work(path: str) -> None:
    open_study(path).optimize(objective, n_trials=15)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(4) as pool:
        path = f"{folder}/study.log"
        study = open_study(path)
        list(pool.map(work, [path] * 4))
        print(f"{len(study.trials)} trials; best {study.best_value:.4f} at {study.best_params}")
