"""The searcher, called as Tune calls it."""

import copy
import itertools
import json
import math
import os
import pickle
from collections import defaultdict

import numpy as np
import pytest
from scipy.stats import norm

from direct_sampler import VARIANTS, Direct, Float, Int

tune = pytest.importorskip("ray.tune")
from ray.tune.impl import placeholder  # noqa: E402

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
    # Guided keeps off the ends of Tune's ranges, so it gets the engine's own.
    space = engine.space if variant == "guided" else SPACE
    assert drive(make(space, variant=variant), 12) == expected
    assert drive(make(space, "max", variant=variant), 12, lambda c: -loss(c)) == expected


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


@pytest.mark.parametrize(
    ("space", "options"),
    [
        (SPACE, {"parallel": "strict"}),
        (SPACE, {"parallel": "eager"}),
        (SPACE, {"variant": "guided", "max_concurrent": 1}),
        ({"x": tune.randint(0, 2), "y": tune.randint(0, 2)}, {"variant": "guided"}),
    ],
)
def test_a_restored_trial_that_stays_silent_is_run_again(space, options, tmp_path, caplog):
    searcher = make(space, **options)
    drive(searcher, 1)
    lost = searcher.suggest("lost")
    searcher.save(tmp_path / "state")
    searcher = make(space, **options)
    searcher.restore(tmp_path / "state")
    answers = []
    for trial_id in itertools.islice(IDS, 12):
        answers.append(searcher.suggest(trial_id))
        if isinstance(answers[-1], dict):
            searcher.on_trial_complete(trial_id, {"loss": loss(answers[-1])})
    assert answers.count(lost) == 1
    assert answers[-1] is not None
    assert caplog.text.count("(lost)") == 1
    searcher.on_trial_complete("lost", {"loss": -1})  # Too late, and harmless.


def test_a_restored_trial_that_reports_is_waited_for(tmp_path):
    searcher = make(parallel="strict")
    slow = searcher.suggest("slow")
    searcher.save(tmp_path / "state")
    searcher.restore(tmp_path / "state")
    searcher.on_trial_result("slow", {"loss": 1})
    assert [searcher.suggest(str(i)) for i in range(20)] == [None] * 20
    searcher.release_running()
    assert searcher.suggest("again") == slow


def test_a_checkpoint_is_synced_and_holds_a_nan(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    synced, sync = [], os.fsync
    monkeypatch.setattr(os, "fsync", lambda file: synced.append(sync(file)))
    searcher = make(parallel="strict")
    diverged = searcher.suggest("paused")
    searcher.on_trial_result("paused", {"loss": math.nan})
    searcher.save("~/searcher-state-1.pkl")
    assert synced
    restored = make()
    restored.restore_from_dir("~")
    restored.on_trial_complete("paused")
    assert diverged not in drive(restored, 3)


def test_guided_comes_close_to_the_ends_of_tunes_ranges_but_not_onto_them():
    space = {
        "open": tune.uniform(0, 1),
        "log": tune.loguniform(1, 100),
        "stepped": tune.quniform(0, 1, 0.25),
        "whole": tune.randint(0, 9),
        "own": Float(0, 1),
    }
    configs = drive(make(space, variant="guided"), 30, lambda config: sum(config.values()))
    lowest = {name: min(config[name] for config in configs) for name in space}
    assert 0 < lowest["open"] < 1e-5
    assert 1 < lowest["log"] < 1 + 1e-4
    assert (lowest["stepped"], lowest["whole"], lowest["own"]) == (0, 0, 0)
    assert all(config["open"] < 1 and config["log"] < 100 for config in configs)


def start(searcher, space):
    """Hand over a param_space as tune.run does, and return what turns suggestions into configs."""
    resolvers = placeholder.create_resolvers_map()
    config = placeholder.inject_placeholders(copy.deepcopy(space), resolvers)
    assert searcher.set_search_properties("loss", "min", config)
    return lambda config: placeholder.resolve_placeholders(config, resolvers) or config


@pytest.mark.parametrize("dtype", [np.int64, np.uint8, np.float32, np.float64])
def test_a_numpy_choice_in_a_param_space_is_ordered(dtype):
    numbers, runs = np.array([7, 1, 9, 3, 5, 2, 8, 6, 4], dtype), []
    for options in (numbers, numbers.tolist()):
        searcher = DirectSearch(variant="1-DTC-GL")
        resolve = start(searcher, {"net": {"size": tune.choice(options)}})
        searcher = pickle.loads(pickle.dumps(searcher))
        configs = drive(
            searcher, 20, lambda config, resolve=resolve: resolve(config)["net"]["size"]
        )
        runs.append([config["net"]["size"] for config in configs])
    assert runs[0] == runs[1]
    assert runs[0][:3] == [5, 2, 8]


def test_a_search_that_began_with_an_unordered_numpy_choice_goes_on(tmp_path, caplog):
    space = {"size": tune.choice(np.array([7, 1, 9, 3]))}
    before = DirectSearch(variant="1-DTC-GL")
    # Without Tune's table the numbers stay hidden, as they were from the first release.
    config = placeholder.inject_placeholders(copy.deepcopy(space), defaultdict(list))
    before.set_search_properties("loss", "min", config)
    assert "tolist()" in caplog.text
    drive(before, 2, lambda config: 0.0)
    before.save(tmp_path / "state")
    after = DirectSearch()
    start(after, space)
    after.restore(tmp_path / "state")
    assert drive(after, 9, lambda config: 0.0) == drive(before, 9, lambda config: 0.0) != []


def report(config):
    return {"score": config["x"] - config["y"] ** 2, "size": config["x"] + 1, "time": math.nan}


@pytest.mark.parametrize(
    ("metric", "mode"),
    [(["score", "size"], ["max", "min"]), (("score", "time", "size"), ("max", "obs", "min"))],
)
def test_several_metrics_follow_the_engine_through_a_checkpoint(metric, mode, tmp_path):
    space = {"x": Float(0, 1), "y": Float(0, 1)}
    engine = Direct(space, "guided", direction=["maximize", "minimize"], parallel="eager")
    searcher = DirectSearch(metric=metric, mode=mode)
    assert searcher.set_search_properties("score", "max", space)
    for candidate in engine.candidates(12):
        assert searcher.suggest(str(candidate.id)) == candidate.params
        result = report(candidate.params)
        if candidate.id == 3:
            del result["size"]
        engine.tell(candidate, [result["score"], result.get("size")])
        searcher.on_trial_result(str(candidate.id), {"score": result.pop("score")})
        if candidate.id == 8:
            searcher.save(tmp_path / "state")
            searcher = DirectSearch(space)
            searcher.restore(tmp_path / "state")
        searcher.on_trial_complete(str(candidate.id), result)
    searcher.save(tmp_path / "state")
    assert json.loads((tmp_path / "state").read_text())["engine"] == engine.to_dict()


def test_a_list_of_one_metric_is_one_objective():
    assert drive(DirectSearch(SPACE, ["loss"], "min", variant="1-DTC-GL"), 9) == drive(make(), 9)


def test_the_repr_shows_what_was_set():
    assert repr(DirectSearch()) == "DirectSearch()"
    assert repr(make(max_concurrent=np.int64(2))) == (
        "DirectSearch(space=<x, y>, metric='loss', mode='min', variant='1-DTC-GL', "
        "max_concurrent=2)"
    )


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:50].encode(), "truncated"),
        (lambda text: pickle.dumps({}), "not JSON"),
        (lambda text: b"{}", "not a DirectSearch checkpoint"),
        (lambda text: text.replace('"version":1', '"version":9', 1).encode(), "newer"),
        (lambda text: text.replace('"running":{}', '"running":{"a":1}').encode(), "damaged"),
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
        (lambda: make(max_concurrent=True), ValueError, "max_concurrent.*True"),
        (lambda: make([(0, 1)]), TypeError, "space must be a dict"),
        (lambda: DirectSearch(metric=len), ValueError, "metric must be a string"),
        (lambda: DirectSearch(metric=["a", "b"]), ValueError, "mode must have 'min' or 'max'"),
        (lambda: DirectSearch(None, ["a", "b"], ["min"]), ValueError, "for each"),
        (lambda: DirectSearch(None, ["a", "b"], "obs"), ValueError, "for each"),
        (lambda: DirectSearch(None, ["a", "a"], "min"), ValueError, "different"),
        (lambda: make(mode=["min", "max"]), ValueError, "as many metrics"),
        (lambda: DirectSearch(None, ["a", "b"], "min", variant="1-DTC-GL"), ValueError, "guided"),
        (
            lambda: DirectSearch(SPACE, ["a", "b"], "min").set_search_properties("a", "max", {}),
            ValueError,
            "mode='min'",
        ),
        (lambda: make().save(None), TypeError, "path"),
        (lambda: make().set_search_properties("loss", "max", {}), ValueError, "mode='min'"),
        (lambda: DirectSearch().suggest("a"), RuntimeError, "no search space"),
        (lambda: DirectSearch(SPACE).suggest("a"), RuntimeError, "no mode"),
        (lambda: drive(make(), 1, lambda config: "low"), TypeError, "'loss'.*'low'"),
    ],
)
def test_bad_input(misuse, error, message):
    with pytest.raises(error, match=message):
        misuse()
