"""What a `Prior` keeps of each kind of source, and how it meets a space."""

import copy
import json
import math

import numpy as np
import optuna
import pytest
from sklearn.datasets import load_iris
from sklearn.experimental import enable_halving_search_cv  # noqa: F401
from sklearn.model_selection import GridSearchCV, HalvingGridSearchCV
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from direct_sampler import Categorical, Direct, Float, Int, Ordinal
from direct_sampler.integration import Prior

X, Y = load_iris(return_X_y=True)
TREE = DecisionTreeClassifier(random_state=0)


def kept(prior):
    """Each earlier search as pairs of a configuration and its loss, from best to worst."""
    searches = Prior.of(prior).to_dict()["searches"]
    return [list(zip(s["configurations"], s["losses"], strict=True)) for s in searches]


def through_json(prior):
    return Prior.from_dict(json.loads(json.dumps(prior.to_dict(), allow_nan=False)))


def ramp(count, name="a"):
    return Prior.of_trials([{name: i} for i in range(count)], range(count))


def test_a_direct_gives_its_results_in_its_own_direction():
    search = Direct(
        {"a": Int(0, 9), "b": (0, 1), "c": Categorical([None, 1])}, direction="maximize"
    )
    search.add({"a": 1, "b": 0.5, "c": None}, 1.0)
    search.add({"a": 2, "c": 1}, 2.0)
    search.add({"a": 3, "b": 0.5, "c": 1}, 9.0, constraints=[1.0])
    search.add({"a": 4, "b": 0.5, "c": 1}, None)
    search.ask()
    assert kept(search) == [
        [
            ({"a": 2, "c": 1}, -2.0),
            ({"a": 1, "b": 0.5, "c": None}, -1.0),
            ({"a": 3, "b": 0.5, "c": 1}, None),
            ({"a": 4, "b": 0.5, "c": 1}, None),
        ]
    ]


def test_of_infeasible_results_alone_the_nearest_miss_is_the_best():
    search = Direct({"a": Int(0, 9)})
    search.add({"a": 1}, 0.0, constraints=[5.0])
    search.add({"a": 2}, 1.0, constraints=[2.0])
    assert kept(search) == [[({"a": 2}, 2.0), ({"a": 1}, 5.0)]]


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_a_study_gives_no_value_for_a_pruned_failed_or_infeasible_trial():
    def objective(trial):
        a = trial.suggest_int("a", 0, 9)
        if a == 1:
            trial.report(100.0, 0)
            raise optuna.TrialPruned
        return math.nan if a == 2 else a

    sampler = optuna.samplers.NSGAIISampler(constraints_func=lambda t: [t.params["a"] - 4], seed=0)
    study = optuna.create_study(direction="maximize", sampler=sampler)
    for a in range(1, 6):
        study.enqueue_trial({"a": a})
    study.optimize(objective, 5)
    study.ask().suggest_int("a", 0, 9)
    ((*trials,),) = kept(study)
    assert [(p["a"], y) for p, y in trials] == [(4, -4), (3, -3), (1, None), (2, None), (5, None)]


def test_several_objectives_count_as_a_search_each():
    study = optuna.create_study(directions=["minimize", "maximize"])
    for a in (1, 2):
        study.enqueue_trial({"a": a})
    study.optimize(lambda trial: [trial.suggest_int("a", 0, 9)] * 2, 2)
    assert [trials[0] for trials in kept(study)] == [({"a": 1}, 1.0), ({"a": 2}, -2.0)]


@pytest.mark.parametrize(("refit", "count"), [("accuracy", 1), (False, 2)])
def test_a_fitted_search_counts_by_the_metric_that_chose_its_best(refit, count):
    scoring = ["neg_log_loss", "accuracy"]
    search = GridSearchCV(TREE, {"max_depth": [1, 3]}, scoring=scoring, refit=refit, cv=2).fit(X, Y)
    searches = kept(search)
    assert len(searches) == count
    assert searches[-1][0] == ({"max_depth": 3}, -search.cv_results_["mean_test_accuracy"][1])


def test_a_candidate_with_a_fold_left_out_has_no_value():
    search = GridSearchCV(TREE, {"max_depth": [1, 3]}, cv=2).fit(X, Y)
    search.cv_results_["split1_test_score"][1] = np.nan
    assert kept(search)[0][1] == ({"max_depth": 3}, None)


def test_a_halving_search_ranks_its_survivor_first_and_each_candidate_once():
    grid = {"min_samples_leaf": [1, 2, 5, 30, 40, 50]}
    search = HalvingGridSearchCV(TREE, grid, cv=2, resource="max_depth", max_resources=3)
    (trials,) = kept(search.fit(X, Y))
    assert trials[0][0] == {"min_samples_leaf": search.best_params_["min_samples_leaf"]}
    assert sorted(params["min_samples_leaf"] for params, _ in trials) == grid["min_samples_leaf"]


@pytest.mark.parametrize(
    ("source", "error", "message"),
    [
        (GridSearchCV(TREE, {}), ValueError, "GridSearchCV that is not fitted"),
        (Direct([(0, 1)]), ValueError, "no trial that finished"),
        (optuna.create_study(), ValueError, "no trial that finished"),
        (TREE, TypeError, "prior must be a dict"),
        (Direct, TypeError, "prior must be a dict"),
        ("search.json", TypeError, "got 'search.json'"),
        ([0.3, 0.5], TypeError, "got 0.3"),
        ({0: 0.3}, ValueError, "by parameter name"),
    ],
)
def test_what_is_no_prior_is_refused(source, error, message):
    with pytest.raises(error, match=message):
        Prior.of(source)


def test_a_large_search_keeps_its_best_and_a_bounded_sample_of_the_rest():
    (trials,) = kept(ramp(10_000))
    assert len(trials) == 96
    assert [loss for _, loss in trials[:5]] == [0, 1, 2, 3, 4]
    assert trials[-1][1] == 9_999


def test_a_long_list_is_bounded_and_says_so():
    with pytest.warns(UserWarning, match="only the last 12"):
        searches = kept([ramp(200, f"p{i}") for i in range(20)])
    assert sum(map(len, searches)) == 384
    assert searches[-1][0] == ({"p19": 0}, 0)
    with pytest.warns(UserWarning, match="only the first 32"):
        assert len(Prior.of([{"a": i} for i in range(40)]).to_dict()["guesses"]) == 32


CHOICES = [
    None,
    (64, 64),
    (64,),
    [1, "a"],
    {0: 1, 1: 5},
    np.float32(0.1),
    math.inf,
    math.nan,
    "x" * 500,
    "x" * 501,
    SVC(C=2.0),
    SVC(C=3.0),
    SVC,
    np.mean,
    np.arange(2000),
    np.append(np.arange(1999), 0),
    lambda: 1,
    lambda: 2,
]


@pytest.mark.parametrize("index", range(len(CHOICES)))
def test_any_choice_is_found_again_after_json(index):
    space = {"c": Categorical(CHOICES)}
    prior = through_json(Prior.of({"c": CHOICES[index]}).within(space))
    prior.check(space)
    assert prior.within(space).guess["c"] is space["c"].choices[index]


def test_an_equal_estimator_and_a_list_for_a_tuple_find_their_choices():
    model, layers = SVC(C=3.0), (8, 8)
    space = {"model": Categorical([SVC(), model]), "layers": Categorical([(8,), layers])}
    guess = Prior.of({"model": SVC(C=3.0), "layers": [8, np.int64(8)]}).within(space).guess
    assert guess == {"model": model, "layers": layers}


def test_copies_are_equal_and_the_source_may_change_afterwards():
    guess = {"a": 3, "layers": (8, 8)}
    prior = Prior.of([guess, ramp(5)])
    guess["a"] = prior.guess["a"] = 4
    for twin in (through_json(prior), copy.copy(prior), copy.deepcopy(prior)):
        assert twin == prior
        assert hash(twin) == hash(prior)
        assert twin.guess == {"a": 3, "layers": (8, 8)}
    assert prior != Prior.of([guess, ramp(5)])
    assert (
        repr(prior)
        == "<Prior: the guess {'a': 3, 'layers': (8, 8)} and 5 trials of an earlier search>"
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "newer direct-sampler"),
        ({"version": "1"}, "needs a 'version'"),
        ({"guesses": None}, "'guesses' must be a list"),
        ({"guesses": [[1]]}, "values by name"),
        ({"guesses": [{"a": [1]}]}, "value of 'a'"),
        ({"searches": [{"losses": []}]}, "'configurations' is missing"),
        ({"searches": [{"configurations": [{"a": 1}], "losses": []}]}, "have 0 losses"),
        ({"searches": [{"configurations": [{"a": 1}], "losses": ["1"]}]}, "a loss must be"),
        ({"searches": [{"configurations": [{"a": 1}], "losses": [None]}]}, "no trial that"),
    ],
)
def test_a_damaged_dict_names_the_cause(change, message):
    with pytest.raises(ValueError, match=message):
        Prior.from_dict(ramp(3).to_dict() | change)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ({"rat": 0.1}, "unknown parameter 'rat'"),
        ({"rate": 2.0}, r"'rate': 2.0 is not a number in \[0.01, 1.0\]"),
        ({"rate": (1, 2)}, r"'rate': \(1, 2\) is not a number"),
        ({"kind": SVC(C=2)}, r"'kind': SVC\(C=2\) is not one of \['a', 'b'\]"),
        (ramp(3, "depth"), r"no parameter in common.*\['depth'\]"),
        (ramp(3, "kind"), "no parameter's values in common"),
    ],
)
def test_what_check_refuses_within_drops(source, message):
    space = {"rate": Float(0.01, 1, log=True), "kind": Categorical(["a", "b"])}
    with pytest.raises(ValueError, match=message):
        Prior.of(source).check(space)
    assert not Prior.of(source).within(space)


def test_one_unrelated_search_of_several_is_a_warning():
    with pytest.warns(UserWarning, match=r"\['b'\].*left out"):
        Prior.of([ramp(3), ramp(3, "b")]).check({"a": Int(0, 5)})


def test_within_drops_what_has_gone_and_keeps_numbers_whose_range_moved():
    trials = [{"kind": k, "size": 48, "rate": 9.0, "old": 1, "mode": "x"} for k in "abc"]
    space = {
        "kind": Categorical(["b", "c", "d"]),
        "size": Ordinal([16, 64]),
        "rate": Float(0, 1),
        "mode": Categorical(["y", "z"]),
    }
    assert kept(Prior.of_trials(trials, [1, 2, 3]).within(space)) == [
        [({"kind": "b", "size": 48, "rate": 9.0}, 2), ({"kind": "c", "size": 48, "rate": 9.0}, 3)]
    ]


def test_the_best_of_the_last_search_serves_as_a_guess():
    model = SVC(C=3.0)
    prior = Prior.of([ramp(3), Prior.of_trials([{"m": SVC()}, {"m": SVC(C=3.0)}], [2, 1])])
    assert Prior.of(prior.best).within({"m": Categorical([SVC(), model])}).guess == {"m": model}
    assert Prior.of({"a": 1}).best is None


@pytest.mark.parametrize(
    ("configurations", "losses", "error", "message"),
    [
        ([{"a": 1}], [1, 2], ValueError, "1 configurations have 2 losses"),
        ([[1]], [1], TypeError, "must be a dict"),
        ([{"a": 1}], ["1"], TypeError, "must be a number or None"),
        ([{"a": 1}], [math.nan], ValueError, "no trial that finished"),
        ([], [], ValueError, "no trial that finished"),
    ],
)
def test_a_faulty_table_of_trials_is_refused(configurations, losses, error, message):
    with pytest.raises(error, match=message):
        Prior.of_trials(configurations, losses)
