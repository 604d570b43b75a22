"""Checkpoints and pickles that users hold, from this release and earlier ones."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

from tests.compatibility.pickles import our_names_in
from tests.compatibility.test_promises import polynomial

tune = pytest.importorskip("ray.tune")
from ray import cloudpickle  # noqa: E402

from direct_ray import DirectSearch  # noqa: E402

STORED = Path(__file__).parents[2] / "compatibility"
SPACE = {
    "x": tune.loguniform(0.01, 10),
    "y": tune.randint(1, 16),
    "z": tune.choice([2, -1, 0.5]),
    "nested": {"w": tune.choice(np.array([4, 1, 2])), "g": tune.randn(0, 1)},
}


def saved(searcher, folder):
    searcher.save(folder / "state")
    return json.loads((folder / "state").read_text())


def drive(searcher, n):
    configs = []
    for trial_id in map(str, range(n)):
        configs.append(searcher.suggest(trial_id))
        searcher.on_trial_complete(trial_id, {"loss": polynomial(configs[-1])})
    return configs


@pytest.mark.parametrize("variant", ["1-DTC-GL", "guided"])
def test_the_first_releases_searchers_resume_whole(variant, tmp_path):
    checkpoint = STORED / f"version_1/ray-{variant}.json"
    restored = DirectSearch(SPACE)
    restored.restore(checkpoint)
    unpickled = pickle.loads((STORED / f"version_1/pickles/ray-{variant}.pickle").read_bytes())
    twins = [restored, unpickled, pickle.loads(cloudpickle.dumps(unpickled))]
    for twin in twins:
        assert saved(twin, tmp_path) == json.loads(checkpoint.read_text())
        twin.on_trial_complete("t6", {"loss": 1.0})
    assert drive(twins[0], 5) == drive(twins[1], 5) == drive(twins[2], 5)
    assert saved(unpickled, tmp_path)["engine"]["states"] == ["complete"] * 12


def test_searchers_with_several_metrics_resume_whole(tmp_path):
    checkpoint = STORED / "version_2/ray-metrics.json"
    restored = DirectSearch(SPACE)
    restored.restore(checkpoint)
    unpickled = pickle.loads(checkpoint.with_suffix(".pickle").read_bytes())
    for twin in (restored, unpickled):
        assert saved(twin, tmp_path) == json.loads(checkpoint.read_text())
        twin.on_trial_complete("running", {"y": 3})
        assert saved(twin, tmp_path)["engine"]["states"] == ["complete"] * 7
    assert restored.suggest("next") == unpickled.suggest("next")


@pytest.mark.parametrize("name", ["1-DTC-GL", "guided", "metrics"])
def test_searchers_with_stopped_and_running_trials_resume_whole(name, tmp_path):
    checkpoint = STORED / f"version_2/ray-stopped-{name}.json"
    stored = json.loads(checkpoint.read_text())
    restored = DirectSearch(SPACE)
    restored.restore(checkpoint)
    unpickled = pickle.loads(checkpoint.with_suffix(".pickle").read_bytes())
    for twin in (restored, unpickled):
        assert saved(twin, tmp_path) == stored
        twin.on_trial_complete("reported", {"training_iteration": 4})
        twin.on_trial_complete("silent", {"loss": 1.0, "y": 2, "training_iteration": 4})
        engine = saved(twin, tmp_path)["engine"]
        assert engine["states"] == [*stored["engine"]["states"][:8], "complete", "complete"]
        assert engine["values"][8] == stored["running"]["reported"]["last_value"]
    assert restored.suggest("next") == unpickled.suggest("next") is not None


def test_a_searcher_with_costs_curves_and_a_prior_resumes_whole(tmp_path):
    checkpoint = STORED / "version_3/ray.json"
    restored = DirectSearch(SPACE, allowed=bool)
    restored.restore(checkpoint)
    unpickled = pickle.loads(checkpoint.with_suffix(".pickle").read_bytes())
    for twin in (restored, unpickled):
        assert saved(twin, tmp_path) == json.loads(checkpoint.read_text())
        twin.on_trial_complete("running")
        assert saved(twin, tmp_path)["engine"]["states"].count("pruned") == 3
    assert restored.suggest("next") == unpickled.suggest("next") is not None


class Labelled(DirectSearch):
    def __init__(self, label):
        super().__init__(
            {**SPACE, "kind": tune.choice([int, {"n": tune.randint(0, 2)}])}, "loss", "min"
        )
        self.label = label


def test_a_pickle_holds_public_names_and_keeps_a_subclass(tmp_path):
    searcher = Labelled("mine")
    drive(searcher, 3)
    searcher.suggest("running")
    assert our_names_in(pickle.dumps(searcher.__getstate__())) == set()
    twin = pickle.loads(pickle.dumps(searcher))
    assert (type(twin), twin.label) == (Labelled, "mine")
    assert saved(twin, tmp_path) == saved(searcher, tmp_path)
    assert our_names_in(pickle.dumps(DirectSearch(SPACE))) == {"direct_ray.DirectSearch"}


def test_a_newer_releases_pickle_is_refused():
    state = DirectSearch().__getstate__() | {"version": 99}
    with pytest.raises(ValueError, match="newer"):
        DirectSearch().__setstate__(state)
