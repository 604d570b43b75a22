import sys

import numpy as np
import optuna
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from sklearn.datasets import load_iris
from sklearn.tree import DecisionTreeClassifier

from direct_sampler import Categorical, Direct, DirectSampler, DirectSearchCV, Float, Int, minimize
from direct_sampler.plot import plot_convergence, plot_partition, plot_selection
from tests.drive import run
from tests.integrations.optuna.studies import conditional, mixed, optimized
from tests.plot.drawing import drawn, marked

PLOTS = [plot_partition, plot_selection, plot_convergence]
HOSTILE = ["$5", r"$\nonsense$", "a_$b$"]


@pytest.fixture(scope="module")
def engine():
    space = {"$r^$": Float(1e-4, 1, log=True), "depth": Int(1, 9), "price": Categorical(HOSTILE)}
    search = Direct(space, direction="maximize")
    run(search, lambda p: None if p["$r^$"] > 0.1 else p["depth"] - len(p["price"]), 40)
    return search


def test_the_partition_is_in_the_users_units(engine):
    ax = drawn(plot_partition, engine)
    assert (ax.get_xscale(), ax.get_xlim(), ax.get_ylim()) == ("log", (1e-4, 1), (0.5, 9.5))
    best = engine.best.params
    assert marked(ax, "best")[0] == pytest.approx([best["$r^$"], best["depth"]])
    failures = [trial for trial in engine.trials() if trial["state"] == "failed"]
    assert marked(ax, "failed")[:, 0] == pytest.approx([t["params_$r^$"] for t in failures])


def test_labels_stay_plain_text(engine):
    ax = drawn(plot_partition, engine, "price", "$r^$")
    assert [label.get_text() for label in ax.get_xticklabels()] == HOSTILE
    assert ax.get_ylabel() == "$r^$"


def test_the_selected_rectangles_are_marked(engine):
    boxes = engine.rectangles()
    selected = marked(drawn(plot_selection, engine), "selected")
    assert len(selected) > 0
    assert selected[:, 1].tolist() == boxes.values[boxes.selected].tolist()


def test_convergence_rises_to_the_best_value_when_maximising(engine):
    best = drawn(plot_convergence, engine).lines[-1].get_ydata()
    assert (np.diff(best) >= 0).all()
    assert (len(best), best[-1]) == (40, engine.best.value)


@pytest.mark.parametrize("variant", ["1-DTC-GL", "guided"])
def test_every_source_is_accepted(variant):
    study = optimized(variant, conditional, 12)
    study.sampler = optuna.samplers.RandomSampler()  # As after load_study.
    result = minimize(lambda x: x @ x, [(-1, 2), (-2, 1)], variant, max_evals=12)
    space = {"max_depth": range(1, 6), "criterion": ["gini", "entropy"]}
    search = DirectSearchCV(DecisionTreeClassifier(), space, variant=variant, n_iter=6, cv=2)
    search.fit(*load_iris(return_X_y=True))
    for source, value in [
        (study, study.best_value),
        (result, result.fun),
        (search, search.best_score_),
    ]:
        partition, selection, convergence = (drawn(plot, source) for plot in PLOTS)
        assert len(partition.collections[0].get_paths()) > 2
        assert len(marked(selection, "rectangle")) > 2
        assert convergence.lines[-1].get_ydata()[-1] == value


def test_a_figure_is_made_if_no_axes_is_given(engine):
    figure = plot_convergence(engine).figure
    assert figure is pyplot.gcf()
    pyplot.close(figure)


@pytest.mark.parametrize("plot", PLOTS)
def test_missing_matplotlib_is_explained(plot, engine, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        plot(engine)


def test_what_cannot_be_drawn_is_explained(engine):
    with pytest.raises(ValueError, match=r"'rate' is not one of.*'depth'"):
        plot_partition(engine, "rate")
    with pytest.raises(ValueError, match="needs two parameters"):
        plot_partition(minimize(sum, [(0, 1)], max_evals=3))
    with pytest.raises(ValueError, match="no result yet"):
        plot_selection(Direct([(0, 1)]))
    with pytest.raises(ValueError, match="no result yet"):
        plot_convergence(optuna.create_study())
    with pytest.raises(ValueError, match="scale must be one of"):
        plot_selection(engine, scale="logit")
    with pytest.raises(ValueError, match="position from 0 to 0"):
        plot_convergence(engine, objective=1)
    with pytest.raises(TypeError, match="one matplotlib Axes"):
        plot_partition(engine, ax=Figure().subplots(1, 2))
    with pytest.raises(TypeError, match="fitted DirectSearchCV"):
        plot_convergence(DirectSearchCV(DecisionTreeClassifier(), {}))


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
def test_optunas_own_plots_and_importances_work():
    study = optuna.create_study(sampler=DirectSampler("1-DTC-GL"))
    study.optimize(mixed, n_trials=40)
    assert set(optuna.importance.get_param_importances(study)) == {"rate", "depth", "kind"}
    assert optuna.visualization.matplotlib.plot_optimization_history(study).has_data()
    assert optuna.visualization.matplotlib.plot_contour(study, ["rate", "depth"]).has_data()
    assert len(study.trials_dataframe()) == 40
    pyplot.close("all")
