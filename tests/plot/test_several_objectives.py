import numpy as np
import optuna
import pytest
from sklearn.datasets import load_iris
from sklearn.tree import DecisionTreeClassifier

from direct_sampler import Direct, DirectSearchCV, minimize
from direct_sampler.plot import plot_convergence, plot_pareto_front, plot_partition, plot_selection
from tests.plot.drawing import drawn, marked

# The first objective is maximised. The fourth row is dominated until the third objective counts.
TOLD = np.array(
    [
        [1, 1, 5, 7],
        [2, 3, 4, 7],
        [4, 9, 3, 7],
        [2, 4, 1, 7],
        [1, 9, 9, 7],
        [np.nan, 0, 0, 7],
        [9, 0, 0, 7],  # Infeasible.
    ]
)


def told(n_objectives):
    directions = ["maximize"] + ["minimize"] * (n_objectives - 1)
    search = Direct([(0, 1), (0, 1)], "guided", direction=directions)
    for candidate, values in zip(search.candidates(len(TOLD)), TOLD, strict=True):
        search.tell(candidate, values[:n_objectives], constraints=[values[0] - 8])
    return search


def test_two_objectives_are_the_axes():
    ax = drawn(plot_pareto_front, told(2))
    assert marked(ax, "Pareto front").tolist() == [[4, 9], [2, 3], [1, 1]]
    assert marked(ax, "dominated").tolist() == [[2, 4], [1, 9]]
    assert marked(ax, "infeasible").tolist() == [[9, 0]]
    assert ax.get_xlabel() == "objective 0, higher is better"


def test_a_third_objective_is_the_colour():
    ax = drawn(plot_pareto_front, told(3))
    shown = np.column_stack([marked(ax, "Pareto front"), ax.collections[-1].get_array()])
    assert shown.tolist() == TOLD[:4, :3].tolist()


def test_more_objectives_are_parallel_axes_with_the_best_on_top():
    ax = drawn(plot_pareto_front, told(4), scale="linear")
    lines = {c.get_label(): np.array(c.get_segments())[..., 1] for c in ax.collections}
    assert lines["infeasible"].tolist() == [[1, 1, 1, 1]]
    assert lines["dominated"].tolist() == [[0, 0, 0, 1]]
    assert lines["Pareto front"][0] == pytest.approx([0, 8 / 9, 4 / 9, 1])


def test_a_projection_keeps_the_front_of_all_objectives():
    ax = drawn(plot_pareto_front, told(4), objectives=["objective 1", np.int64(0)])
    assert marked(ax, "Pareto front").tolist() == [[1, 1], [3, 2], [4, 2], [9, 4]]


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
def test_a_studys_front_is_its_best_trials_under_its_names():
    study = optuna.create_study(directions=["maximize", "minimize"])
    study.set_metric_names([r"$\score$", "size"])
    for values in TOLD[[0, 1, 2, 3, 4, 6], :2].tolist():
        limits = {"constraints": [values[0] - 8]}
        study.add_trial(optuna.trial.create_trial(values=values, system_attrs=limits))
    ax = drawn(plot_pareto_front, study, objectives=["size", 0])
    assert marked(ax, "Pareto front")[:, ::-1].tolist() == [t.values for t in study.best_trials]
    assert marked(ax, "infeasible").tolist() == [[0, 9]]
    assert ax.get_ylabel() == r"$\score$, higher is better"


def test_a_cross_validated_searchs_front_spans_its_sub_spaces():
    search = DirectSearchCV(
        DecisionTreeClassifier(random_state=0),
        [{"max_depth": [2, 3]}, {"max_leaf_nodes": [3, 5]}],
        scoring={"right": "accuracy", "small": lambda model, X, y: -model.get_n_leaves()},
        search_metric=["small", "right"],
        initial_params=[{"max_depth": 1}],
        refit=False,
        cv=2,
        n_iter=5,
    ).fit(*load_iris(return_X_y=True))
    scores = np.transpose([search.cv_results_[f"mean_test_{name}"] for name in ("small", "right")])
    front = marked(drawn(plot_pareto_front, search), "Pareto front")
    assert sorted(front.tolist()) == sorted(scores[search.pareto_indices_].tolist())
    assert front[0, 0] == -2
    assert drawn(plot_convergence, search, objective="right").get_ylabel().startswith("right")


def test_convergence_is_the_hypervolume_or_one_objective():
    search = told(2)
    # The box spans 1 to 4 and 1 to 9, and the reference point lies a tenth beyond it.
    volumes = np.cumsum([0.1 * 1.1, 1 / 3 * (1.1 - 2 / 8), 2 / 3 * 0.1, 0, 0, 0, 0])
    shares = drawn(plot_convergence, search).lines[-1].get_ydata()
    assert shares == pytest.approx(volumes / volumes[-1])
    best = drawn(plot_convergence, search, objective=0).lines[-1].get_ydata()
    assert best.tolist() == [1, 2, 4, 4, 4, 4, 4]


def test_the_partition_marks_the_front_and_the_selection_names_its_objective():
    search = told(2)
    ax = drawn(plot_partition, search, objective=1)
    assert ax.collections[1].get_array().tolist() == [9, 9, 4, 3, 1]
    front = sorted(result.x.tolist() for result in search.pareto_front)
    assert np.array(sorted(marked(ax, "Pareto front").tolist())) == pytest.approx(np.array(front))
    assert drawn(plot_selection, search).get_ylabel().startswith("objective 0")


@pytest.mark.parametrize("objectives", [[0], [0, 0], [0, 2], [0, True], "01", 1])
def test_bad_objectives_are_explained(objectives):
    with pytest.raises(ValueError, match=r"objectives? must"):
        plot_pareto_front(told(2), objectives=objectives)


def test_one_objective_has_no_front():
    with pytest.raises(ValueError, match="use plot_convergence"):
        plot_pareto_front(minimize(sum, [(0, 1)], max_evals=3))
