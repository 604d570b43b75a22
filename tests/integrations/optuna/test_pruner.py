"""DirectPruner in real studies."""

import math
import pickle

import numpy as np
import optuna
import pytest
from optuna.trial import TrialState, create_trial

from direct_optuna import DirectPruner, DirectSampler, _optuna_private

DIFFICULTY = [0.0, 3.0, -2.0, 1.0, 5.0]
NOISE = 0.01


def score(x, fold):
    return (x - 0.3) ** 2 + DIFFICULTY[fold] + NOISE * math.sin(40 * x * (fold + 1))


def objective_of(sign=1, first=0, order=lambda trial: range(5)):
    def objective(trial):
        x, scores = trial.suggest_float("x", -1, 2), []
        for fold in order(trial):
            scores.append(sign * score(x, fold))
            trial.report(scores[-1], first + fold)
            if trial.should_prune():
                raise optuna.TrialPruned
        return np.mean(scores)

    return objective


def run(objective, sampler=None, n_trials=30, n_jobs=1, **options):
    sampler = sampler or optuna.samplers.RandomSampler(0)
    study = optuna.create_study(sampler=sampler, pruner=DirectPruner(n_folds=5), **options)
    study.optimize(objective, n_trials=n_trials, n_jobs=n_jobs)
    return study


def folds_run(study):
    return [len(trial.intermediate_values) for trial in study.trials]


def study_of(rows, **options):
    study = optuna.create_study(pruner=DirectPruner(3))
    for row in rows:
        study.add_trial(
            create_trial(value=sum(row), intermediate_values=dict(enumerate(row)), **options)
        )
    return study


def is_pruned(study, scores):
    trial = study.ask()
    for fold, value in scores.items():
        trial.report(value, fold)
    return trial.should_prune()


ROWS = [[1.0, 2.0, 3.0], [1.1, 2.2, 3.0], [1.2, 2.1, 3.2], [1.1, 2.3, 3.2]]


@pytest.mark.parametrize(
    "order",
    [lambda trial: range(5), lambda trial: np.random.default_rng(trial.number).permutation(5)],
    ids=["in order", "shuffled"],
)
def test_most_folds_are_saved_at_a_loss_within_the_noise(order):
    study = run(objective_of(order=order))
    truth = [np.mean([score(t.params["x"], fold) for fold in range(5)]) for t in study.trials]
    assert study.best_value < min(truth) + NOISE / 2
    assert sum(folds_run(study)) < 0.5 * 5 * 30
    assert all(
        (t.state is TrialState.PRUNED) == (n < 5)
        for t, n in zip(study.trials, folds_run(study), strict=True)
    )


def test_the_direction_and_the_first_folds_number_change_nothing():
    expected = folds_run(run(objective_of()))
    assert folds_run(run(objective_of(sign=-1), direction="maximize")) == expected
    assert folds_run(run(objective_of(first=1))) == expected


@pytest.mark.parametrize("sampler", [DirectSampler, lambda: optuna.samplers.TPESampler(seed=0)])
def test_it_serves_any_sampler(sampler):
    study = run(objective_of(), sampler(), n_trials=25)
    assert study.best_params["x"] == pytest.approx(0.3, abs=0.1)
    assert sum(folds_run(study)) < 100


def test_threads_share_it():
    study = run(objective_of(), n_trials=60, n_jobs=4)
    assert {trial.state for trial in study.trials} == {TrialState.COMPLETE, TrialState.PRUNED}


def test_a_pickled_pruner_goes_on_with_a_stored_study(tmp_path):
    storage = f"sqlite:///{tmp_path / 'study.db'}"
    first = run(objective_of(), n_trials=6, storage=storage, study_name="s")
    pruner = pickle.loads(pickle.dumps(first.pruner))
    study = optuna.load_study(study_name="s", storage=storage, sampler=first.sampler, pruner=pruner)
    study.optimize(objective_of(), n_trials=6)
    assert folds_run(study) == folds_run(run(objective_of(), n_trials=12))


def test_it_never_prunes_before_the_first_fold_or_after_the_last():
    study = study_of(ROWS)
    assert not is_pruned(study, {})
    assert is_pruned(study, {0: 9.0, 1: 9.0})
    assert not is_pruned(study, {0: 9.0, 1: 9.0, 2: math.nan})


@pytest.mark.parametrize("failure", [math.nan, math.inf, -math.inf])
def test_a_failed_fold_prunes_unless_it_fails_for_all(failure):
    assert is_pruned(study_of(ROWS), {0: failure})
    study = optuna.create_study(pruner=DirectPruner(3))
    for row in ROWS:
        scores = {0: failure, 1: row[1], 2: row[2]}
        study.add_trial(create_trial(value=row[1] + row[2], intermediate_values=scores))
    assert not is_pruned(study, {0: failure, 1: 1.9})
    assert is_pruned(study, {0: failure, 1: 9.0})


def test_an_infeasible_trial_is_not_the_one_to_beat():
    study = study_of(ROWS)
    for constraint, expected in [(1.0, False), (0.0, True)]:
        scores, attrs = dict.fromkeys(range(3), -9.0), {"constraints": [constraint]}
        study.add_trial(create_trial(value=-27, intermediate_values=scores, system_attrs=attrs))
        assert is_pruned(study, {0: 0.5, 1: 1.5}) is expected


def test_a_trial_that_ends_late_counts():
    study = study_of(ROWS)
    late = study.ask()
    assert not is_pruned(study, {0: 0.5, 1: 1.5})
    for fold in range(3):
        late.report(-9.0, fold)
    study.tell(late, -27.0)
    assert is_pruned(study, {0: 0.5, 1: 1.5})


def test_one_pruner_keeps_its_studies_apart():
    low, high = study_of(ROWS), study_of((np.array(ROWS) + 10).tolist())
    high.pruner = low.pruner
    assert is_pruned(low, {0: 9.0})
    assert not is_pruned(high, {0: 9.0})


def test_a_finished_trial_is_read_once(monkeypatch):
    reads = []
    monkeypatch.setattr(
        _optuna_private, "constraints", lambda trial: reads.append(trial.number) or []
    )
    study = study_of(ROWS * 50)
    assert all(is_pruned(study, {0: 9.0}) for _ in range(5))
    assert reads == list(range(200))


@pytest.mark.parametrize("steps", [[0, 1, 2, 3], [7]])
def test_steps_that_are_not_folds_are_refused(steps):
    with pytest.raises(ValueError, match=r"n_folds=3\) takes the steps 0 to 2, or 1 to 3"):
        is_pruned(study_of(ROWS), dict.fromkeys(steps, 1.0))


def test_earlier_trials_with_other_steps_are_passed_over():
    assert not is_pruned(study_of([[0.0] * 9] * 4 + [[]] * 4 + ROWS), {0: 0.9})


def test_too_many_folds_get_one_warning():
    with pytest.warns(UserWarning, match="none has reported 5 folds") as caught:
        run(objective_of(order=lambda trial: range(4)), n_trials=8)
    assert len(caught) == 1


@pytest.mark.parametrize("n_folds", [0, 2.5, "5", None, True])
def test_the_number_of_folds_is_checked(n_folds):
    with pytest.raises(ValueError, match="n_folds must be a whole number"):
        DirectPruner(n_folds)


def test_several_objectives_are_refused():
    study = optuna.create_study(directions=["minimize"] * 2)
    with pytest.raises(ValueError, match="one objective, not 2"):
        DirectPruner(3).prune(study, create_trial(values=[1, 2]))
