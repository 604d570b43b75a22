"""Guided with a seed, and under pruners."""

import subprocess
import sys

import optuna
import pytest
from optuna.trial import TrialState

from direct_optuna import to_engine
from direct_sampler import DirectSampler
from tests.integrations.optuna.studies import (
    bowl,
    mixed,
    on_journal,
    open_study,
    optimized,
    points,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def test_each_seed_gives_another_study():
    runs = [points(optimized("guided", bowl, 6, seed=seed)) for seed in (None, 0, 1, 2)]
    assert len({repr(run[0]) for run in runs}) == len({repr(run[1:]) for run in runs}) == 4
    assert runs[1] == points(optimized("guided", bowl, 6, seed=0))


@on_journal
def test_a_study_with_a_seed_resumes_as_an_unbroken_one(location):
    for n_trials in (1, 1, 6):
        study = open_study(location, DirectSampler(seed=7))
        study.optimize(mixed, n_trials=n_trials)
    assert points(study) == points(optimized("guided", mixed, 8, seed=7))
    with pytest.warns(UserWarning, match="seed=7 to None"):
        open_study(location, DirectSampler()).optimize(mixed, n_trials=1)


def training(trial):
    value = bowl(trial)
    for epoch in range(4):
        trial.report(value + 3 / (1 + epoch), epoch)
        if trial.should_prune():
            raise optuna.TrialPruned
    return value


def test_guided_finds_its_way_by_the_reports_of_pruned_trials_alone():
    study = optuna.create_study(
        sampler=DirectSampler(), pruner=optuna.pruners.ThresholdPruner(upper=3.5)
    )
    study.optimize(training, n_trials=30)
    assert study.trials[0].state == TrialState.PRUNED
    assert to_engine(study).best.value == study.best_value < 0.5


@on_journal
def test_a_pruned_study_resumes_as_an_unbroken_one(location):
    pruner = optuna.pruners.MedianPruner(n_startup_trials=2)
    unbroken = optuna.create_study(sampler=DirectSampler(), pruner=pruner)
    unbroken.optimize(training, n_trials=14)
    for n_trials in (4, 5, 5):
        study = open_study(location, DirectSampler())
        study.pruner = pruner
        study.optimize(training, n_trials=n_trials)
    assert points(study, TrialState.PRUNED)
    assert [t.params for t in study.trials] == [t.params for t in unbroken.trials]


IMPORTS_OF_A_STUDY = """
import sys, optuna
from direct_sampler import DirectSampler
study = optuna.create_study(sampler=DirectSampler())
before = set(sys.modules)
study.optimize(lambda trial: (trial.suggest_float("x", -9, 9) - 2) ** 2, n_trials=12)
print([name for name in sys.modules.keys() - before if name.startswith(("scipy", "sklearn"))])
"""


def test_the_trials_of_a_fresh_process_wait_for_no_heavy_import():
    command = [sys.executable, "-c", IMPORTS_OF_A_STUDY]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "[]\n"
