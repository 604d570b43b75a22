"""Studies that any release stored, in a journal or a pickle, resume with every result."""

import pickle
import shutil
import warnings
from functools import partial
from pathlib import Path

import optuna
import pytest
from optuna.distributions import FloatDistribution
from optuna.trial import TrialState

from direct_optuna import to_engine
from direct_sampler import DirectSampler, Float
from tests.compatibility import stored_studies
from tests.compatibility.pickles import our_names_in
from tests.compatibility.stored_studies import (
    branches,
    leaves,
    plane,
    shares,
    small,
    two_objectives,
    untidy,
)
from tests.compatibility.test_promises import SPACES, objective
from tests.drive import distinct
from tests.integrations.optuna.studies import open_storage, optimized, points

HERE = Path(__file__).parent
both = pytest.mark.parametrize("variant", ["1-DTC-GL", "guided"])
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(autouse=True)
def quiet_optuna():
    optuna.logging.set_verbosity(optuna.logging.ERROR)


def load(version, variant, name, folder):
    path = shutil.copy(HERE / f"version_{version}" / "studies" / f"{variant}.log", folder)
    sampler = DirectSampler(variant)
    study = optuna.load_study(storage=open_storage(path), study_name=name, sampler=sampler)
    assert study.trials[0].system_attrs["direct:claim"]["version"] == version
    return study


@pytest.fixture(params=[1, 2], ids="version_{}".format)
def stored(request, tmp_path):
    return partial(load, request.param, folder=tmp_path)


def assert_goes_on_without_repeats(study, objective, n_trials):
    before, n_before = points(study), len(study.trials)
    study.optimize(objective, n_trials=n_trials)
    later = [trial.params for trial in study.trials[n_before:]]
    assert distinct(before + later) == distinct(before) + len(later)


@both
def test_a_finite_space_with_a_dependent_range_is_completed(stored, variant):
    study = stored(variant, "leaves")
    assert to_engine(study).n_evaluations == distinct(points(study))
    assert_goes_on_without_repeats(study, leaves, 99)
    assert distinct(points(study)) == 1 + 3 + 7 + 15


@both
def test_dependent_floats_keep_their_values(stored, variant):
    study = stored(variant, "shares")
    assert to_engine(study).best.params == study.best_params
    assert_goes_on_without_repeats(study, shares, 10)
    assert to_engine(study).n_evaluations == distinct(points(study))


@both
def test_surplus_trials_hide_nothing(stored, variant):
    """The first release pruned them in mid-objective; later ones run them as repeats."""
    study = stored(variant, "small")
    assert len(study.trials) == 6 + 2
    assert to_engine(study).n_evaluations == 6
    with pytest.warns(UserWarning, match="repeats a point"):
        study.optimize(small, n_trials=99)
    assert [trial.params for trial in study.trials[8:]] == [study.best_params]
    assert_goes_on_without_repeats(study, partial(small, high=4), 99)
    assert distinct(points(study)) == 12


@both
def test_failed_pruned_interrupted_and_queued_trials_are_understood(stored, variant):
    warnings.filterwarnings("ignore", "DirectSampler repeats")
    study = stored(variant, "untidy")
    pruned = points(study, TrialState.PRUNED)
    study.optimize(untidy, n_trials=99, catch=ArithmeticError)
    assert distinct(points(study)) == 3 * 4 + 3
    assert len(points(study)) <= 15 + 2
    assert len(points(study, TrialState.PRUNED)) - len(pruned) == 3 - distinct(pruned)
    assert len(study.trials) < 40


@pytest.mark.parametrize("name", ["leaves", "shares"])
def test_version_2_goes_on_as_an_unbroken_study(name, tmp_path):
    study, objective = load(2, "1-DTC-GL", name, tmp_path), getattr(stored_studies, name)
    study.optimize(objective, n_trials=8)
    assert points(study) == points(optimized("1-DTC-GL", objective, len(study.trials)))


def eventful(variant, name, folder, **options):
    path = shutil.copy(HERE / "version_2" / "studies" / f"eventful-{variant}.log", folder)
    sampler = DirectSampler(variant, **options)
    return optuna.load_study(storage=open_storage(path), study_name=name, sampler=sampler)


@both
def test_a_study_that_was_edited_twice_is_completed(variant, tmp_path):
    warnings.filterwarnings("ignore", "DirectSampler repeats")
    study = eventful(variant, "edited", tmp_path)
    study.optimize(partial(branches, high=4, has_bias=True), n_trials=99)
    with_bias = [params for params in points(study) if "bias" in params]
    assert distinct(with_bias) == (2 + 4 + 2) * 3
    assert len(with_bias) - distinct(with_bias) <= 3  # One for each branch


@both
def test_the_points_of_dead_workers_are_run_once(variant, tmp_path):
    study = eventful(variant, "dead_workers", tmp_path, parallel="strict", timeout=30)
    lost = points(study, TrialState.RUNNING)
    assert len(lost) == 3
    study.tell(9, state=TrialState.FAIL)  # Only its own machine could see that it was killed.
    assert_goes_on_without_repeats(study, plane, 5)
    assert all(params in points(study) for params in lost)
    if variant != "guided":
        assert points(study) == points(optimized(variant, plane, 12))


@both
def test_stored_options_are_recognised(variant, tmp_path):
    options = {"batch_size": 3} if variant == "guided" else {"ties": "all", "local_step": False}
    options["search_space"] = {"x": Float(0, 4)}
    study = eventful(variant, "options", tmp_path, **options)
    assert_goes_on_without_repeats(study, plane, 7)
    assert [row["added"] for row in to_engine(study).trials()] == [False] * 15
    if variant != "guided":
        assert points(study) == points(optimized(variant, plane, 15, **options))


def test_a_pickled_study_that_had_stopped_goes_on_after_an_edit():
    study = pickle.loads((HERE / "version_2" / "studies" / "stopped.pickle").read_bytes())
    assert_goes_on_without_repeats(study, partial(branches, has_bias=True), 99)
    assert len(study.trials) == 6 + 6 * 3


def test_a_pickled_sampler_has_all_its_arguments():
    sampler = pickle.loads((HERE / "version_2" / "studies" / "sampler.pickle").read_bytes())
    options = {"parallel": "strict", "timeout": 9, "max_retries": 1, "stop_when_exhausted": False}
    options |= {"search_space": {"x": Float(0, 4)}, "eps": 0.01, "eps_rule": "median"}
    assert repr(sampler) == repr(DirectSampler("N-DTC-IO", ties="all", **options))


def test_several_objectives_resume(tmp_path):
    study = load(2, "guided", "two_objectives", tmp_path)
    assert_goes_on_without_repeats(study, two_objectives, 4)
    assert len(to_engine(study).pareto_front) == len(study.best_trials)


@both
def test_a_pickle_of_the_first_release_resumes(variant):
    path = HERE / "version_1" / "pickles" / f"study-{variant}.pickle"
    study = pickle.loads(path.read_bytes())
    n_before = len(points(study))
    assert [row["added"] for row in to_engine(study).trials()] == [False] * n_before
    assert to_engine(study).variant == variant
    assert to_engine(study).space.keys() == SPACES["mixed"].keys()
    assert_goes_on_without_repeats(study, objective, 10)
    if variant != "guided":
        assert points(study) == points(optimized(variant, objective, n_before + 10))


def test_a_versioned_pickle_resumes():
    study = pickle.loads((HERE / "version_2" / "studies" / "guided.pickle").read_bytes())
    same = DirectSampler(timeout=5, search_space={"a": FloatDistribution(0, 1)})
    assert repr(study.sampler) == repr(same)
    assert_goes_on_without_repeats(study, shares, 4)


class Tagged(DirectSampler):
    def __init__(self, tag):
        super().__init__("1-DTC-GL", search_space={"n": Float(1, 2, step=1)})
        self.tag = tag


@both
def test_a_new_pickle_names_the_sampler_and_nothing_else_of_ours(variant):
    study = optimized(variant, small, 99)
    assert our_names_in(pickle.dumps(study)) == {"direct_optuna.DirectSampler"}
    state = study.sampler.__getstate__()
    assert {type(value) for value in state["arguments"].values()} <= {str, int, float, bool, dict}
    with pytest.raises(ValueError, match=r"newer direct-sampler.*upgrade"):
        DirectSampler().__setstate__(state | {"version": state["version"] + 1})


def test_a_subclass_keeps_its_attributes():
    twin = pickle.loads(pickle.dumps(Tagged("mine")))
    assert (twin.tag, repr(twin)) == ("mine", repr(Tagged("mine")))


def of_version_3(variant, name, folder, **options):
    path = shutil.copy(HERE / "version_3" / "studies" / f"{variant}.log", folder)
    sampler = DirectSampler(variant, **options)
    return optuna.load_study(storage=open_storage(path), study_name=name, sampler=sampler)


@both
def test_claims_that_are_text_resume(variant, tmp_path):
    study = of_version_3(variant, "leaves", tmp_path)
    assert_goes_on_without_repeats(study, leaves, 8)
    if variant != "guided":
        assert points(study) == points(optimized(variant, leaves, 16))


def test_a_stored_seed_prior_and_costs_are_read(tmp_path):
    study = of_version_3("guided", "informed", tmp_path, seed=3)
    assert [row["cost"] for row in to_engine(study).trials()] == [1, 2, 3, 4, 5]
    assert "the guess {'x': 0.5}" in repr(to_engine(study))
    assert_goes_on_without_repeats(study, plane, 3)


def test_a_pickled_sampler_keeps_what_the_user_knows():
    sampler = pickle.loads((HERE / "version_3" / "studies" / "sampler.pickle").read_bytes())
    same = DirectSampler(seed=3, prior={"x": 0.5}, cost="time", cheap={"y": 0}, allowed=bool)
    assert repr(sampler) == repr(same)
