from collections import Counter

import joblib
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import RandomizedSearchCV
from sklearn.pipeline import Pipeline

from direct_sampler import DirectSearchCV
from tests.integrations.sklearn.toys import X, Y, bowl_search, path

callback = pytest.importorskip("sklearn.callback", reason="callbacks came with scikit-learn 1.9")


class Recorder:
    def __init__(self, stop_after_round=None):
        self.stop_after_round = stop_after_round
        self.begun, self.ended, self.life = [], [], []

    def setup(self, estimator, context):
        self.life.append("setup")

    def teardown(self, estimator, context):
        self.life.append("teardown")

    def on_fit_task_begin(self, estimator, context):
        self.begun.append(context.task_name)

    def on_fit_task_end(self, estimator, context):
        self.ended.append(context.task_name)
        return (context.task_name, context.task_id) == ("round", self.stop_after_round)


def test_callbacks_see_every_task():
    recorder = Recorder()
    search = bowl_search().set_callbacks(recorder).fit(X, Y)
    assert recorder.life == ["setup", "teardown"]
    assert Counter(recorder.begun) == Counter(recorder.ended)
    assert Counter(recorder.ended) == {
        "fit": 1,
        "search": 1,
        "round": search.cv_results_["round"][-1] + 1,
        "candidate-split-evaluation": 40,
        "refit-with-best-params": 1,
    }


def test_a_callback_stops_the_search_after_a_round():
    search = bowl_search().set_callbacks(Recorder(stop_after_round=2)).fit(X, Y)
    assert search.cv_results_["round"][-1] == 2
    assert search.best_estimator_.fitted_
    assert search.stop_reason_ == "callback"


@pytest.mark.filterwarnings("ignore:Only .* workers")
@pytest.mark.parametrize("options", [{"parallel": "eager"}, {"racing": True}], ids=str)
@pytest.mark.parametrize("backend", ["threading", pytest.param("loky", marks=pytest.mark.slow)])
def test_each_round_that_begins_ends_while_fits_overlap_rounds(backend, options):
    recorder = Recorder(stop_after_round=3)
    search = bowl_search(variant="guided", cv=3, n_jobs=2, **options).set_callbacks(recorder)
    with joblib.parallel_config(backend):
        n_candidates = len(search.fit(X, Y).cv_results_["params"])
    assert (search.stop_reason_, n_candidates < 20) == ("callback", True)
    assert recorder.begun.count("round") == recorder.ended.count("round") == n_candidates


def test_callbacks_travel_to_worker_processes():
    search = bowl_search(n_jobs=2).set_callbacks(Recorder()).fit(X, Y)
    assert path(search) == path(bowl_search().fit(X, Y))


def test_scikit_learns_progress_bar_reaches_the_inner_estimator(capsys):
    pytest.importorskip("rich")
    search = DirectSearchCV(LogisticRegression(), {"C": [1, 2, 3]}, cv=2)
    search.set_callbacks(callback.ProgressBar()).fit(X, Y)
    out = capsys.readouterr().out
    assert "DirectSearchCV - round #0" in out
    assert "LogisticRegression" in out


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("n_jobs", [1, 2])
@pytest.mark.parametrize("place", ["estimator", "step", "choice"])
def test_a_callback_on_the_tuned_estimator_sees_one_run(place, n_jobs):
    def runs_and_fits(search_class):
        monitor = callback.ScoringMonitor(scoring="accuracy")
        model = LogisticRegression(max_iter=2).set_callbacks(monitor)
        estimator, space = {
            "estimator": (model, {"C": [1, 2]}),
            "step": (Pipeline([("m", model)]), {"m__C": [1, 2]}),
            "choice": (Pipeline([("m", LogisticRegression())]), {"m": [model], "m__C": [1, 2]}),
        }[place]
        search_class(estimator, space, n_iter=2, cv=2, n_jobs=n_jobs).fit(X, Y)
        fits = [row for row in monitor.get_logs().data if row["task_name"] == "fit"]
        return len(monitor.get_logs(select="all")), len(fits)

    assert runs_and_fits(DirectSearchCV) == runs_and_fits(RandomizedSearchCV)
