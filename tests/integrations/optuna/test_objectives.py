"""Studies with several objectives."""

import optuna
import pytest
from optuna.trial import TrialState

from direct_optuna import to_engine
from direct_sampler import VARIANTS, DirectSampler
from direct_sampler.plot import plot_pareto_front
from tests.drive import distinct
from tests.integrations.optuna.studies import grid, open_storage, points

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
DIRECTIONS = ["minimize", "maximize"]


def trade_off(trial):
    """The front is y = 0.3, for every x."""
    x, gap = trial.suggest_float("x", 0, 1), (trial.suggest_float("y", 0, 1) - 0.3) ** 2
    return x * x + gap, 1000 * (x - gap)


def new_study(storage=None, **options):
    sampler = DirectSampler(**options)
    return optuna.create_study(
        directions=DIRECTIONS, sampler=sampler, storage=storage, study_name="s", load_if_exists=True
    )


@pytest.fixture(scope="module")
def study():
    study = new_study()
    study.optimize(trade_off, n_trials=25)
    return study


def test_best_trials_spread_along_the_front(study):
    on_front = [t.params["x"] for t in study.best_trials if abs(t.params["y"] - 0.3) < 0.1]
    assert len(on_front) >= 10
    assert max(on_front) - min(on_front) > 0.7
    front = to_engine(study).pareto_front
    assert sorted(list(r.values) for r in front) == sorted(t.values for t in study.best_trials)


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
def test_optunas_plot_and_ours_show_the_front(study):
    from optuna.visualization import matplotlib

    front = sorted(trial.values for trial in study.best_trials)
    for axes in (matplotlib.plot_pareto_front(study), plot_pareto_front(study)):
        drawn = [line.get_xydata() for line in axes.lines]
        drawn += [dots.get_offsets() for dots in axes.collections]
        assert front in [sorted(xy.tolist()) for xy in drawn]


def test_a_resumed_study_goes_on_as_an_unbroken_one(study, tmp_path):
    for n_trials in (1, 4, 7):
        resumed = new_study(open_storage(str(tmp_path / "log")))
        resumed.optimize(trade_off, n_trials=n_trials)
    assert points(resumed) == points(study)[:12]


def test_strict_threads_evaluate_the_points_of_one():
    def evaluated(n_jobs):
        study = new_study(parallel="strict", batch_size=3)
        study.optimize(trade_off, n_trials=12, n_jobs=n_jobs)
        return sorted(map(repr, points(study)))

    assert evaluated(3) == evaluated(1)


@pytest.mark.skipif(not hasattr(optuna.Trial, "set_constraint"), reason="needs Optuna 5")
def test_constraints_keep_the_search_on_the_feasible_part():
    def objective(trial):
        values = trade_off(trial)
        trial.set_constraint("x is at most 0.4", trial.params["x"] - 0.4)
        return values

    study = new_study()
    study.optimize(objective, n_trials=30)
    assert sum(params["x"] <= 0.4 for params in points(study)[10:]) >= 13
    assert len(to_engine(study).pareto_front) == len(study.best_trials) >= 6


def test_failures_branches_and_finite_spaces_are_as_with_one_objective():
    def objective(trial):
        kind = trial.suggest_categorical("kind", ["grid", "nan", "pruned", "infinite"])
        if kind == "pruned":
            raise optuna.TrialPruned
        if kind == "grid":
            return grid(trial), trial.params["a"]
        return 1.0, float("nan" if kind == "nan" else "-inf")

    study = new_study()
    study.optimize(objective, n_trials=99)
    assert distinct([trial.params for trial in study.trials]) == len(study.trials) == 15
    assert len(to_engine(study).pareto_front) == 4


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_twelve_point_to_guided(variant):
    study = new_study(variant=variant)
    with pytest.raises(ValueError, match=r'one objective.*has 2.*"guided"'):
        study.optimize(trade_off, n_trials=1)
    assert study.trials[0].state == TrialState.FAIL
