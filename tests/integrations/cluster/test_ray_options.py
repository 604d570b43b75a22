"""Stopped trials, costs and what the user knows, with the searcher called as Tune calls it."""

import json
import math
import pickle
from types import SimpleNamespace

import numpy as np
import pytest

from direct_sampler import Direct, Float

tune = pytest.importorskip("ray.tune")
from ray import cloudpickle  # noqa: E402
from ray.tune import schedulers  # noqa: E402

from direct_ray import DirectSearch  # noqa: E402
from tests.integrations.cluster.test_ray_searcher import IDS, SPACE, drive, loss, start  # noqa: E402

NESTED = {
    "net": {"width": tune.randint(4, 13), "heads": tune.choice([1, 2, 3]), "epochs": 9},
    "sizes": [tune.uniform(0, 1), 7],
    "pick": tune.choice([min, max]),
    "scale": tune.choice(np.array([8, 2, 4])),
    "solver": tune.choice(
        [
            "plain",
            {"kind": "sgd", "rate": tune.loguniform(1e-2, 1)},
            {"kind": "adam", "rate": tune.loguniform(1e-5, 1e-1)},
        ]
    ),
}


def make(space=SPACE, **options):
    return DirectSearch(space, "loss", "min", **options)


def saved(searcher, folder):
    searcher.save(folder / "state")
    return json.loads((folder / "state").read_text())


def engine_of(searcher, folder):
    return Direct.from_dict(saved(searcher, folder)["engine"], allowed=lambda params: True)


def report(config, step):
    return {"loss": loss(config) + 1 / step, "training_iteration": step, "time_total_s": 2.0 * step}


def train(searcher, n_steps, ending="stopped"):
    """Tune passes on no report that stops a trial, and repeats that of one which returns."""
    config = searcher.suggest(trial_id := next(IDS))
    for step in range(1, n_steps + (ending != "stopped")):
        searcher.on_trial_result(trial_id, report(config, step))
    last = None if ending == "paused" else report(config, n_steps) | {"done": True}
    searcher.on_trial_complete(trial_id, last)
    return config


def test_the_search_is_the_engines_with_the_same_curves_costs_and_seed(tmp_path):
    space = {"x": Float(0, 1), "y": Float(0, 1)}
    searcher = make(space, seed=5, cost="time", cheap={"x": 0})
    engine = Direct(space, "guided", parallel="eager", seed=5, cheap={"x": 0})
    endings = [(4, "stopped"), (1, "stopped"), (2, "returned"), (2, "paused")] * 3
    for i, (n_steps, ending) in enumerate(endings):
        if i == 5:
            searcher.save(tmp_path / "state")
            searcher = DirectSearch(space)
            searcher.restore(tmp_path / "state")
        candidate = engine.ask()
        assert train(searcher, n_steps, ending) == candidate.params
        curve = {step: report(candidate.params, step)["loss"] for step in range(1, n_steps + 1)}
        is_pruned = n_steps < 4 and ending != "returned"
        engine.tell(
            candidate, curve[n_steps], pruned=is_pruned, intermediate=curve, cost=2 * n_steps
        )
    assert saved(searcher, tmp_path)["engine"] == engine.to_dict()


def test_the_twelve_take_a_stopped_trials_last_value(tmp_path):
    searcher = make(variant="1-DTC-GL")
    configs = [train(searcher, 4), train(searcher, 1)]
    stored = saved(searcher, tmp_path)
    assert stored["engine"]["values"] == [loss(configs[0]) + 0.25, loss(configs[1]) + 1]
    assert (stored["version"], stored["engine"]["version"]) == (1, 1)


def test_with_several_metrics_a_stopped_trial_stays_off_the_front(tmp_path):
    searcher = DirectSearch(SPACE, ["loss", "time_total_s"], "min")
    train(searcher, 4), train(searcher, 1)
    assert [result.id for result in engine_of(searcher, tmp_path).pareto_front] == [0]


class Controller:
    """Calls a real scheduler and the searcher in Tune's order, with no cluster."""

    scheduler_alg = None

    def __init__(self, scheduler, searcher):
        self.scheduler_alg, self.searcher = scheduler, searcher

    def get_live_trials(self):
        return []

    def run(self, value, own_end):
        trial = type("Trial", (SimpleNamespace,), {"__hash__": object.__hash__})()
        trial.trial_id, trial.status = next(IDS), "RUNNING"
        self.searcher.suggest(trial.trial_id)
        self.scheduler_alg.on_trial_add(self, trial)
        for step in range(1, own_end + 1):
            result = {"loss": value, "training_iteration": step}
            if step == own_end or self.scheduler_alg.on_trial_result(self, trial, result) == "STOP":
                break
            self.searcher.on_trial_result(trial.trial_id, result)
        self.scheduler_alg.on_trial_complete(self, trial, result)
        self.searcher.on_trial_complete(trial.trial_id, result | {"done": True})


class StopsPoorTrials(schedulers.FIFOScheduler):
    def on_trial_result(self, controller, trial, result):
        return "STOP" if result["loss"] > 1 else "CONTINUE"


GOAL = {"metric": "loss", "mode": "min", "time_attr": "training_iteration"}


@pytest.mark.parametrize(
    ("scheduler", "pruned"),
    [
        (schedulers.FIFOScheduler, []),
        (lambda: schedulers.ASHAScheduler(max_t=6, **GOAL), [1]),
        (
            lambda: schedulers.MedianStoppingRule(grace_period=1, min_samples_required=1, **GOAL),
            [1],
        ),
        (StopsPoorTrials, [1, 2]),  # It keeps no count, so the short trial looks stopped too.
    ],
)
def test_a_schedulers_stops_are_told_from_other_ends(scheduler, pruned, tmp_path):
    controller = Controller(scheduler(), searcher := make())
    for value, own_end in [(1.0, 9), (5.0, 9), (0.5, 3), (0.2, 9)]:
        controller.run(value, own_end)
    states = saved(searcher, tmp_path)["engine"]["states"]
    assert states == ["pruned" if i in pruned else "complete" for i in range(4)]


def test_a_long_curve_is_thinned_and_survives_a_checkpoint(tmp_path):
    searcher = make(cost="time")
    config = searcher.suggest("long")
    for step in range(1, 1002):
        searcher.on_trial_result("long", report(config, step))
    curve = dict(saved(searcher, tmp_path)["running"]["long"]["curve"])
    assert len(curve) < 120 and {1, 27, 256, 1001} <= set(curve)
    restored = make()
    restored.restore(tmp_path / "state")
    for twin in (searcher, restored):
        twin.on_trial_complete("long")
    assert saved(restored, tmp_path) == saved(searcher, tmp_path)
    assert engine_of(restored, tmp_path).trials()[0]["cost"] == 2002


def test_guided_gives_no_zero_and_no_equal_floats():
    space = {"x": tune.uniform(-1, 1), "y": tune.uniform(-1, 1)}
    configs = drive(make(space), 12, lambda config: config["x"] + config["y"])
    assert all(0 != config["x"] != config["y"] != 0 for config in configs)


@pytest.mark.parametrize(
    ("cost", "error", "message"),
    [
        (lambda result: -1, ValueError, "cost must be a finite number.*-1"),
        (lambda result: math.nan, ValueError, "cost must be a finite number.*nan"),
        (lambda result: "dear", TypeError, "cost.*'dear'"),
        (lambda result: None, TypeError, "returned None"),
        (lambda result: result["flops"], KeyError, "flops"),
    ],
)
def test_a_bad_cost_raises_and_loses_no_result(cost, error, message, tmp_path):
    searcher = make(cost=cost)
    with pytest.raises(error, match=message):
        train(searcher, 2)
    stored = saved(searcher, tmp_path)
    assert (stored["engine"]["states"], stored["running"]) == (["complete"], {})


def test_a_cost_starts_the_search_at_the_usual_cheap_end():
    space = {"model": {"n_estimators": tune.randint(10, 1000)}, "x": tune.uniform(0, 1)}
    named = make(space, cheap={"model": {"n_estimators": 10}}).suggest("a")
    assert make(space, cost="time").suggest("a") == named
    assert named["model"]["n_estimators"] < make(space).suggest("a")["model"]["n_estimators"]


@pytest.mark.parametrize("is_param_space", [False, True])
@pytest.mark.parametrize(
    "guess",
    [
        {"solver": "plain", "sizes": [0.0, 7]},
        {"solver": {"kind": "adam", "rate": 0.05}, "pick": max, "scale": 8},
        {"solver": {"rate": 1e-4}, "net": {"width": 12, "heads": 3, "epochs": 9}},
    ],
)
def test_a_nested_guess_runs_first_as_it_is(guess, is_param_space):
    searcher = make(None if is_param_space else NESTED, prior=guess)
    resolve = start(searcher, NESTED) if is_param_space else dict
    config = resolve(cloudpickle.loads(cloudpickle.dumps(searcher)).suggest("first"))
    config["net"].setdefault("epochs", 9)  # Tune adds the constants.
    for key, value in guess.items():
        assert config[key] == (config[key] | value if isinstance(value, dict) else value)


def test_an_earlier_searcher_is_a_prior_that_a_checkpoint_keeps(tmp_path):
    earlier = make()
    best = min(drive(earlier, 15), key=loss)
    searcher = make(prior=[earlier, {"x": 0.0}])
    searcher.save(tmp_path / "state")
    restored = make()
    restored.restore(tmp_path / "state")
    configs = drive(restored, 6)
    assert configs == drive(searcher, 6)
    assert (configs[0]["x"], configs[1]) == (0, pytest.approx(best))


@pytest.mark.parametrize("variant", ["guided", "1-DTC-GL"])
def test_allowed_sees_the_trainables_config_and_a_finite_space_ends(variant):
    def allowed(config):
        net = config["net"]
        return net["width"] % net["heads"] == 0 and config["pick"](net["width"], config["cap"]) < 7

    space = {"net": NESTED["net"], "pick": NESTED["pick"], "cap": np.int64(9)}
    searcher = make(None, variant=variant, allowed=allowed)
    resolve = start(searcher, space | {"late": tune.sample_from(lambda config: 1)})
    searcher = cloudpickle.loads(cloudpickle.dumps(searcher))
    configs = drive(searcher, 99, lambda config: 0.0)
    pairs = sorted((config["net"]["width"], config["net"]["heads"]) for config in configs)
    assert pairs == [(4, 1), (4, 2), (5, 1), (6, 1), (6, 2), (6, 3)]
    assert {resolve(config)["pick"] for config in configs} == {min}


def is_left(config):
    return config["x"] < 0.3


@pytest.mark.parametrize("option", [{"allowed": is_left}, {"cost": len}])
def test_a_checkpoint_says_which_function_it_needs(option, tmp_path):
    searcher = make(**option)
    drive(searcher, 3)
    searcher.save(tmp_path / "state")
    with pytest.raises(ValueError, match=f"pass {next(iter(option))}= to DirectSearch again"):
        DirectSearch().restore(tmp_path / "state")
    restored, unpickled = make(**option), pickle.loads(pickle.dumps(searcher))
    restored.restore(tmp_path / "state")
    assert drive(restored, 3) == drive(unpickled, 3) == drive(searcher, 3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cost": "money"}, "cost must be 'time' or a function"),
        ({"cost": "time", "variant": "1-DTC-GL"}, "cost needs variant 'guided'"),
        ({"seed": 1, "variant": "1-DTC-GL"}, "seed=1 needs variant 'guided'"),
        ({"prior": {"pick": min}, "variant": "1-DTC-GL"}, "prior needs variant 'guided'"),
        ({"prior": {"net": {"widht": 4}}}, "unknown parameter 'net/widht'"),
        ({"prior": {"net": {"width": 99}}}, "'net/width'.*99"),
        ({"prior": {"solver": {"kind": "sgd", "rate": 1e-4}}}, "none of the options of 'solver'"),
        ({"prior": "last week"}, "prior must be"),
        ({"prior": DirectSearch()}, "has not started"),
        ({"cheap": {"net": {"width": 0}}}, "cheap.*'net/width'"),
        ({"cheap": 3}, "cheap must be a dict"),
        ({"allowed": True}, "allowed must be a function"),
    ],
)
def test_bad_options_are_refused_at_once(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make(NESTED, **options)
