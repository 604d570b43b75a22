"""The searcher, called as Tune calls it."""

import itertools
import json
import math
import pickle

import numpy as np
import pytest
from scipy.stats import norm

from direct_sampler import VARIANTS, Direct, Float, Int

tune = pytest.importorskip("ray.tune")
from direct_ray import DirectSearch  # noqa: E402

SPACE = {"x": tune.uniform(0, 1), "y": tune.uniform(0, 1)}
IDS = map(str, itertools.count())


def loss(config):
    return (config["x"] - 0.2) ** 2 + (config["y"] - 0.7) ** 2


def make(space=SPACE, mode="min", **options):
    return DirectSearch(space, "loss", mode, **{"variant": "1-DTC-GL", **options})


def drive(searcher, n, objective=loss):
    configs = []
    for trial_id in itertools.islice(IDS, n):
        if (config := searcher.suggest(trial_id)) == searcher.FINISHED:
            break
        searcher.on_trial_complete(trial_id, {"loss": objective(config)})
        configs.append(config)
    return configs


@pytest.mark.parametrize("variant", [*VARIANTS, "guided"])
def test_one_worker_visits_the_engines_points(variant):
    engine, expected = Direct({"x": Float(0, 1), "y": Float(0, 1)}, variant), []
    for _ in range(12):
        candidate = engine.ask()
        engine.tell(candidate, loss(candidate.params))
        expected.append(candidate.params)
    assert drive(make(variant=variant), 12) == expected
    assert drive(make(variant=variant, mode="max"), 12, lambda c: -loss(c)) == expected


@pytest.mark.parametrize(
    "domain",
    [
        tune.randint(2, 6),
        tune.qrandint(2, 6, 1),
        tune.qrandint(3, 20, 5),
        tune.qrandint(-7, 7, 3),
        tune.lograndint(1, 9),
        tune.qlograndint(2, 12, 2),
        tune.quniform(0, 1, 0.25),
        tune.qloguniform(0.5, 3, 0.5),
        tune.choice([8, 2, 4]),
        tune.choice(["a", None, (1, 2), [3], {"k": 1}]),
    ],
)
def test_a_finite_domain_gives_the_values_tune_draws_once_each(domain):
    drawn = {repr(domain.sample(random_state=seed)) for seed in range(300)}
    configs = drive(make({"v": domain}), 50, lambda config: 0.0)
    assert sorted(repr(config["v"]) for config in configs) == sorted(drawn)


@pytest.mark.parametrize(
    ("domain", "expected"),
    [
        (tune.uniform(0, 6), [1, 3, 5]),
        (tune.loguniform(1, 1e6), [1e1, 1e3, 1e5]),
        (tune.randn(5, 2), norm(5, 2).ppf(0.001 + 0.998 * np.array([1, 3, 5]) / 6)),
        (tune.qrandn(5, 2, 0.5), [3, 5, 7]),
        (Int(1, 3), [1, 2, 3]),
    ],
)
def test_first_cut(domain, expected):
    configs = drive(make({"v": domain}), 3, lambda config: 0.0)
    assert sorted(config["v"] for config in configs) == pytest.approx(expected)


@pytest.mark.parametrize("variant", ["1-DTC-GL", "guided"])
def test_nested_and_conditional_spaces(variant):
    space = {
        "net": {"sizes": (tune.choice([1, 2]), 9)},
        "solver": tune.choice(["plain", {"momentum": tune.randint(0, 2)}]),
    }
    configs = drive(make(space, variant=variant), 50, lambda config: 0.0)
    assert sorted(map(repr, configs)) == sorted(
        repr({"net": {"sizes": (size, 9)}, "solver": solver})
        for size in (1, 2)
        for solver in ("plain", {"momentum": 0}, {"momentum": 1})
    )


def test_max_concurrent_and_the_barrier():
    searcher = make(max_concurrent=2)
    assert [searcher.suggest(name) is None for name in "abc"] == [False, False, True]
    searcher.on_trial_complete("a", {"loss": 1})
    assert searcher.suggest("c") is not None

    strict = make(parallel="strict")
    assert [strict.suggest(name) is None for name in "ab"] == [False, True]


@pytest.mark.parametrize(
    "outcome", [{"error": True}, {"result": {"loss": math.nan}}, {"result": {"other": 1}}]
)
def test_a_failed_trial_is_not_repeated_and_does_not_stall(outcome):
    searcher = make(parallel="strict")
    failed = searcher.suggest("first")
    searcher.on_trial_complete("first", **outcome)
    searcher.on_trial_complete("first", {"loss": 0})  # Tuner.restore(resume_errored=True)
    configs = drive(searcher, 40)
    assert failed not in configs
    assert min(map(loss, configs)) < 0.01


def test_a_trial_stopped_while_waiting_counts_only_if_it_ran():
    searcher = make(parallel="strict")
    first = searcher.suggest("never ran")
    searcher.on_trial_complete("never ran")
    assert searcher.suggest("paused") == first
    searcher.on_trial_result("paused", {"loss": np.float32(1)})
    searcher.on_trial_complete("paused")
    assert searcher.suggest("next") not in (None, first)


@pytest.mark.parametrize("variant", ["N-DTC-GL", "guided"])
def test_save_and_restore_with_a_running_trial(variant, tmp_path):
    space = {**SPACE, "z": tune.randn(), "kind": tune.choice([int, float])}
    searcher = make(space, variant=variant)
    drive(searcher, 9)
    running = searcher.suggest("running")
    searcher.save(tmp_path / "state")
    assert json.loads((tmp_path / "state").read_text())["metric"] == "loss"

    restored = DirectSearch(space)
    restored.restore(tmp_path / "state")
    twins = [searcher, restored, pickle.loads(pickle.dumps(searcher))]
    for twin in twins:
        twin.on_trial_complete("running", {"loss": loss(running)})
    assert drive(twins[0], 6) == drive(twins[1], 6) == drive(twins[2], 6)

    # In a new experiment nobody will finish that trial, and the space arrives late.
    anew = DirectSearch()
    anew.restore(tmp_path / "state")
    assert anew.set_search_properties(None, None, space)
    assert anew.suggest("again") == running


def test_waiting_for_a_lost_trial_is_explained(tmp_path, caplog):
    searcher = make(parallel="strict")
    lost = searcher.suggest("lost")
    searcher.save(tmp_path / "state")
    searcher.restore(tmp_path / "state")
    assert searcher.suggest("a") is searcher.suggest("b") is None
    assert caplog.text.count("release_running()") == 1
    searcher.release_running()
    assert searcher.suggest("c") == lost


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:50].encode(), "truncated"),
        (lambda text: pickle.dumps({}), "not JSON"),
        (lambda text: b"{}", "not a DirectSearch checkpoint"),
        (lambda text: text.replace('"version": 1', '"version": 9', 1).encode(), "newer"),
        (lambda text: text.replace('"min"', '"max"', 1).encode(), "mode='min'"),
    ],
)
def test_a_bad_checkpoint_changes_nothing(damage, message, tmp_path):
    searcher, path = make(), tmp_path / "state"
    before = drive(searcher, 3)
    searcher.save(path)
    path.write_bytes(damage(path.read_text()))
    with pytest.raises(ValueError, match=message):
        searcher.restore(path)
    assert before + drive(searcher, 3) == drive(make(), 6)


def test_a_checkpoint_of_another_space_is_refused(tmp_path):
    searcher = make()
    drive(searcher, 3)
    searcher.save(tmp_path / "state")
    with pytest.raises(ValueError, match="'y'"):
        make({**SPACE, "y": tune.uniform(0, 2)}).restore(tmp_path / "state")


@pytest.mark.parametrize(
    ("misuse", "error", "message"),
    [
        (lambda: make({"v": tune.grid_search([1])}), ValueError, "'v'.*tune.choice"),
        (lambda: make({"v": tune.sample_from(lambda: 1)}), TypeError, "'v'.*param_space"),
        (lambda: make({"a": {"b": tune.uniform(2, 1)}}), ValueError, "'a/b'"),
        (lambda: make({"a": SPACE, "a/x": tune.randn()}), ValueError, "path 'a/x'"),
        (lambda: make({"v": 1}), ValueError, "nothing to search"),
        (lambda: make(mode="best"), ValueError, "'best'"),
        (lambda: make(variant="best"), ValueError, "'best'"),
        (lambda: make(max_concurrent=0), ValueError, "max_concurrent.*0"),
        (lambda: DirectSearch(metric=["a", "b"]), ValueError, "one metric"),
        (lambda: make().set_search_properties("loss", "max", {}), ValueError, "mode='min'"),
        (lambda: DirectSearch().suggest("a"), RuntimeError, "no search space"),
        (lambda: DirectSearch(SPACE).suggest("a"), RuntimeError, "no mode"),
        (lambda: drive(make(), 1, lambda config: "low"), TypeError, "'loss'.*'low'"),
    ],
)
def test_bad_input(misuse, error, message):
    with pytest.raises(error, match=message):
        misuse()
