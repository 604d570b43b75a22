import json
import random
import threading
import time
import warnings

import optuna
import pytest

from direct_sampler import DirectSampler
from tests.drive import budget_for, distinct
from tests.integrations.optuna.studies import (
    abandon_a_trial,
    all_variants,
    bowl,
    claim_of,
    grid,
    mainly_one_variant,
    mixed,
    optimized,
    points,
    some_variants,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


class Dawdling:
    """A trial that pauses at random around its suggests."""

    def __init__(self, trial):
        self._trial, self._dice = trial, random.Random(trial.number)

    def __getattr__(self, name):
        time.sleep(self._dice.random() / 200)
        return getattr(self._trial, name)


def sampler(variant, **options):
    return DirectSampler(variant, batch_size=4 if variant == "guided" else 1, **options)


@all_variants
def test_strict_threads_evaluate_the_points_of_one(variant):
    def evaluated(n_jobs):
        study = optuna.create_study(sampler=sampler(variant, parallel="strict", timeout=60))
        objective = mixed if n_jobs == 1 else lambda trial: mixed(Dawdling(trial))
        study.optimize(objective, n_trials=budget_for(variant, 50), n_jobs=n_jobs)
        return sorted(map(repr, points(study)))

    assert evaluated(8) == evaluated(1)


@all_variants
def test_eager_threads_never_repeat(variant):
    study = optuna.create_study(sampler=sampler(variant))
    study.optimize(lambda trial: mixed(Dawdling(trial)), budget_for(variant, 50), n_jobs=8)
    assert distinct(points(study)) == budget_for(variant, 50)


@mainly_one_variant
@pytest.mark.parametrize("parallel", ["strict", "eager"])
def test_threads_cover_a_small_space_once(variant, parallel):
    warnings.filterwarnings("ignore", "DirectSampler repeats")
    study = optuna.create_study(sampler=sampler(variant, parallel=parallel))
    study.optimize(lambda trial: grid(Dawdling(trial)), n_trials=100, n_jobs=8)
    assert distinct(points(study)) == 12
    assert len(points(study)) == len(study.trials) <= 12 + 7


@some_variants
def test_an_idle_thread_repeats_one_trial_at_most_while_the_last_ones_run(variant):
    warnings.filterwarnings("ignore", "DirectSampler repeats")

    def objective(trial):
        value = grid(trial)
        if trial.number < 3:
            all_started.wait(60)
        time.sleep(0.2 * (trial.number == 11))
        return value

    all_started = threading.Barrier(3)
    study = optuna.create_study(sampler=DirectSampler(variant))
    study.optimize(objective, n_trials=100, n_jobs=3)
    assert distinct(points(study)) == 12 >= len(study.trials) - 2


@some_variants
@pytest.mark.parametrize("parallel", ["strict", "eager"])
def test_one_thread_may_ask_many_times_before_it_suggests(variant, parallel):
    study = optuna.create_study(sampler=sampler(variant, parallel=parallel, timeout=20))
    for _ in range(3):
        trials = [study.ask() for _ in range(6)]
        for trial in trials:
            trial.suggest_float("x", -5, 10)
        values = [bowl(trial) for trial in reversed(trials)]
        for trial, value in zip(reversed(trials), values, strict=True):
            study.tell(trial, value)
    assert distinct(points(study)) == 18


@some_variants
def test_eager_progresses_behind_a_trial_that_never_ends(variant):
    study = optuna.create_study(sampler=DirectSampler(variant))
    abandon_a_trial(study)
    study.optimize(bowl, n_trials=30 if variant == "guided" else 150)
    assert distinct([trial.params for trial in study.trials]) == len(study.trials)
    assert study.best_value < (0.1 if variant == "guided" else 0.05)


def test_partly_enqueued_trials_do_not_wait_for_each_other():
    study = optuna.create_study(sampler=DirectSampler("1-DTC-GL", parallel="strict", timeout=20))
    both_started = threading.Barrier(2)
    for y in (0.1, 0.2):
        study.enqueue_trial({"y": y})
    study.optimize(lambda trial: 0 * both_started.wait() + bowl(trial), n_trials=2, n_jobs=2)
    assert sorted(params["y"] for params in points(study)) == [0.1, 0.2]


def test_a_slow_step_between_suggests_costs_no_trials():
    warnings.filterwarnings("ignore", ".*(waited|repeats)")

    def objective(trial):
        layers = trial.suggest_int("layers", 1, 2)
        time.sleep(0.3 if trial.number < 2 else 0)
        return layers + trial.suggest_float("x", 0, 1)

    study = optuna.create_study(sampler=DirectSampler("1-DTC-GL", timeout=0.02))
    study.optimize(objective, n_trials=20, n_jobs=4)
    assert distinct(points(study)) == 20


class Patchy(optuna.storages.JournalStorage):
    """Its next read may be inconsistent, as one made of several queries can be."""

    next_read = None

    def get_all_trials(self, *args, **kwargs):
        trials, self.next_read = self.next_read, None
        return trials or super().get_all_trials(*args, **kwargs)


def strict_worker(path, batch_size):
    storage = Patchy(optuna.storages.journal.JournalFileBackend(str(path)))
    direct = DirectSampler(parallel="strict", batch_size=batch_size, timeout=20)
    study = optuna.create_study(
        storage=storage, sampler=direct, study_name="shared", load_if_exists=True
    )
    return study, storage


@pytest.mark.parametrize(
    ("batch_size", "n_before", "missed"),
    [(4, 7, [5]), (4, 7, [4, 5]), (4, 10, [6]), (1, 8, [6]), (1, 8, [5, 6])],
)
def test_a_read_that_misses_a_claim_leaves_a_strict_guided_path_alone(
    tmp_path, batch_size, n_before, missed
):
    first, _ = strict_worker(tmp_path / "log", batch_size)
    first.optimize(mixed, n_trials=n_before)
    second, storage = strict_worker(tmp_path / "log", batch_size)
    trial = second.ask()
    torn = second.trials
    for number in missed:
        torn[number].state = optuna.trial.TrialState.RUNNING
        torn[number].system_attrs, torn[number].params, torn[number].distributions = {}, {}, {}
    storage.next_read = torn
    second.tell(trial, mixed(trial))
    second.optimize(mixed, n_trials=19 - n_before)
    assert points(second) == points(optimized("guided", mixed, 20, batch_size=batch_size))


@pytest.mark.parametrize("n_before", [9, 13, 14])
def test_a_read_with_an_old_claim_and_new_parameters_is_not_believed(tmp_path, n_before):
    first, _ = strict_worker(tmp_path / "log", 4)
    first.optimize(mixed, n_trials=n_before)
    running = first.ask()
    running.suggest_float("rate", 1e-4, 1.0, log=True)
    second, storage = strict_worker(tmp_path / "log", 4)
    trial = second.ask()
    torn = second.trials
    withdrawn = json.dumps(claim_of(torn[n_before - 1]) | {"worker": None})
    torn[n_before].system_attrs = {"direct:claim": withdrawn}
    storage.next_read = torn
    second.tell(trial, mixed(trial))
    first.tell(running, mixed(running))
    assert points(second) == points(optimized("guided", mixed, n_before + 2, batch_size=4))


def test_a_slow_first_trial_whose_points_were_all_taken_runs_as_a_repeat():
    def slow(trial):
        trial.suggest_int("a", 0, 3)
        impatient = sampler("1-DTC-GL", timeout=0)
        others = optuna.load_study(study_name="s", storage=storage, sampler=impatient)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            others.optimize(grid, n_trials=30)
        return grid(trial)

    storage = optuna.storages.InMemoryStorage()
    study = optuna.create_study(study_name="s", storage=storage, sampler=sampler("1-DTC-GL"))
    with pytest.warns(UserWarning, match="repeats a point"):
        study.optimize(slow, n_trials=30)
    assert distinct(points(study)) == len(study.trials) - 1 == 12


def test_a_strict_guided_path_is_the_same_if_trial_0_is_not_the_first_to_choose(tmp_path):
    study, _ = strict_worker(tmp_path / "log", 4)
    slow = study.ask()
    study.optimize(mixed, n_trials=1)
    study.tell(slow, mixed(slow))
    resumed, _ = strict_worker(tmp_path / "log", 4)
    resumed.optimize(mixed, n_trials=8)
    assert points(resumed)[2:] == points(optimized("guided", mixed, 10, batch_size=4))[2:]
