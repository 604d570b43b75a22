"""What the sampler reads from Optuna's loop, and an Optuna in which that differs."""

import inspect
import warnings
from contextlib import suppress

import optuna
import pytest
from optuna.study import _optimize

from tests.drive import distinct
from tests.integrations.optuna.studies import (
    bowl,
    grid,
    optimized,
    strict,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def with_mishaps(trial):
    value = bowl(trial)
    if trial.number == 1:
        raise KeyboardInterrupt
    return value / (trial.number != 3)


def outcomes(study):
    while len(study.trials) < 7:
        with suppress(KeyboardInterrupt):
            study.optimize(with_mishaps, 7 - len(study.trials), catch=ZeroDivisionError)
    return [trial.params for trial in study.trials]


def test_a_subclass_of_study_changes_nothing():
    class Wrapping(optuna.Study):
        def ask(self, *args):
            func_err = trial = super().ask(*args)  # noqa: F841
            return trial

    storage = optuna.storages.InMemoryStorage()
    optuna.create_study(storage=storage, study_name="s")
    ran = outcomes(Wrapping("s", storage, strict()))
    assert ran == outcomes(optuna.create_study(sampler=strict()))
    assert (ran[1] == ran[2], ran[3] == ran[4]) == (True, False)


def rewrite_the_step(monkeypatch, old, new):
    source, namespace = inspect.getsource(_optimize), {}
    assert old in source
    exec(source.replace(old, new), namespace)
    monkeypatch.setattr(_optimize, "_run_trial", namespace["_run_trial"])


def test_an_optuna_that_hides_the_error_gets_one_warning_and_loses_no_point(monkeypatch):
    rewrite_the_step(monkeypatch, "func_err", "objective_error")
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        ran = outcomes(optuna.create_study(sampler=strict()))
    assert ["hides its loop" in str(warning.message) for warning in warned] == [True]
    assert (ran[1], ran[3]) == (ran[2], ran[4])
    assert distinct(ran) == 5


def test_optuna_may_set_its_variables_before_it_asks_for_the_trial(monkeypatch):
    expected = outcomes(optuna.create_study(sampler=strict()))
    asking = "    trial = study.ask()\n"
    rewrite_the_step(monkeypatch, asking, f"    state = func_err = None\n{asking}")
    assert outcomes(optuna.create_study(sampler=strict())) == expected
    assert len(optimized("1-DTC-GL", grid, 99).trials) == 12


def test_nothing_of_ours_is_planted_in_optunas_flags():
    def look(study, trial):
        flags.append((study._stop_flag, study._thread_local.in_optimize_loop))

    flags = []
    optuna.create_study(sampler=strict()).optimize(grid, n_trials=99, callbacks=[look])
    assert repr(flags) == repr([(False, True)] * 11 + [(True, True)])
