"""Experiments on a real local Ray. Trainables are local functions, which travel by value."""

import json
import shutil
import signal

import numpy as np
import pytest

from direct_sampler import Direct, Float, Ordinal

ray = pytest.importorskip("ray")
from ray import tune  # noqa: E402
from ray.tune.schedulers import ASHAScheduler  # noqa: E402

from direct_ray import DirectSearch  # noqa: E402


@pytest.fixture(scope="module", autouse=True)
def local_ray(isolated):
    ray.init(address="local", num_cpus=2, include_dashboard=False, object_store_memory=10**8)
    assert [node["NodeManagerAddress"] for node in ray.nodes()] == ["127.0.0.1"]
    yield
    ray.shutdown()


def tuner(trainable, space, searcher, folder, callbacks=None, stop=None, **options):
    return tune.Tuner(
        trainable,
        param_space=space,
        tune_config=tune.TuneConfig(
            metric="loss", mode="min", search_alg=searcher, reuse_actors=True, **options
        ),
        run_config=tune.RunConfig(
            name="run", storage_path=folder, verbose=0, callbacks=callbacks, stop=stop
        ),
    )


def serial_points(n, variant):
    engine, points = Direct({"x": Float(0, 1)}, variant), []
    for _ in range(n):
        candidate = engine.ask()
        points.append(candidate.params["x"])
        engine.tell(candidate, abs(points[-1] - 0.2))
    return points


def test_a_finite_space_with_objects_an_error_and_a_limit(tmp_path):
    def trainable(config):
        if config["net"]["size"] == 2 and config["pick"] is min:
            raise ArithmeticError("diverged")
        return {"loss": config["pick"](config["twice"], config["net"]["constant"])}

    class Load(tune.Callback):
        def on_step_end(self, iteration, trials, **info):
            live.append(sum(not trial.is_finished() for trial in trials))

    live = []
    space = {
        "net": {"size": tune.randint(1, 4), "constant": 5},
        "pick": tune.choice([min, max]),
        "twice": tune.sample_from(lambda config: 2 * config["net"]["size"]),
    }
    searcher = DirectSearch(max_concurrent=2)
    results = tuner(trainable, space, searcher, tmp_path, [Load()], num_samples=50).fit()
    assert (len(results), results.num_errors, max(live)) == (6, 1, 2)
    assert results.get_best_result().metrics["loss"] == 2


def test_several_metrics_and_a_numpy_choice(tmp_path):
    def trainable(config):
        assert isinstance(config["size"], np.int64)
        return {"loss": abs(config["size"] - 4), "size": config["size"]}

    searcher = DirectSearch(metric=["loss", "size"], mode="min")
    space = {"size": tune.choice(np.array([8, 2, 4]))}
    results = tuner(trainable, space, searcher, tmp_path, num_samples=9).fit()
    assert sorted(result.metrics["size"] for result in results) == [2, 4, 8]
    searcher.save(tmp_path / "state")
    engine = Direct.from_dict(json.loads((tmp_path / "state").read_text())["engine"])
    assert engine.space == {"size": Ordinal([2, 4, 8])}
    assert [result.values for result in engine.pareto_front] == [(0, 4), (2, 2)]


GUESSES = [(0.5, "max_t"), (0.4, "itself"), (0.3, "stop"), (0.8, "max_t")]


def saved_engine(searcher, folder):
    searcher.save(folder / "state")
    return json.loads((folder / "state").read_text())["engine"]


def test_asha_prunes_and_trials_that_end_by_themselves_are_complete(tmp_path):
    class Model(tune.Trainable):
        def step(self):
            is_done = self.config["end"]["by"] == "itself" and self.iteration == 2
            return {"loss": self.config["x"] + 1 / (self.iteration + 1), "done": is_done}

        def save_checkpoint(self, folder):
            return {}

        def reset_config(self, config):
            return True

    def stop(trial_id, result):
        return result["config"]["end"]["by"] == "stop" and result["training_iteration"] >= 2

    space = {
        "x": tune.uniform(0, 1),
        "end": {"by": tune.choice(["itself", "stop", "max_t"]), "limit": np.float32(0.9)},
    }
    searcher = DirectSearch(
        max_concurrent=1,
        cost="time",
        prior=[{"x": x, "end": {"by": by}} for x, by in GUESSES],
        allowed=lambda config: config["x"] <= config["end"]["limit"],
    )
    scheduler = ASHAScheduler(max_t=5, grace_period=1, reduction_factor=4)
    results = tuner(
        Model, space, searcher, tmp_path, stop=stop, scheduler=scheduler, num_samples=8
    ).fit()
    assert [(r.config["x"], r.config["end"]["by"]) for r in results][:4] == GUESSES
    assert max(result.config["x"] for result in results) <= np.float32(0.9)

    lengths = {"itself": 3, "stop": 2, "max_t": 5}
    steps = [result.metrics["training_iteration"] for result in results]
    full = [lengths[result.config["end"]["by"]] for result in results]
    trials = Direct.from_dict(saved_engine(searcher, tmp_path), allowed=bool).trials()
    states = [trial["state"] for trial in trials]
    assert states == ["complete" if a == b else "pruned" for a, b in zip(steps, full, strict=True)]
    assert states[:4] == ["complete", "complete", "complete", "pruned"]
    assert [trial["cost"] for trial in trials] == [r.metrics["time_total_s"] for r in results]

    later = DirectSearch(space, "loss", "min", prior=results).suggest("first")
    assert later["x"] == pytest.approx(results.get_best_result().config["x"], abs=1e-5)


def test_a_bad_cost_ends_the_experiment_and_keeps_the_result(tmp_path):
    def trainable(config):
        for _ in range(2):
            tune.report({"loss": config["x"]})

    searcher = DirectSearch(max_concurrent=1, cost=lambda result: -result["training_iteration"])
    with pytest.raises(ValueError, match=r"cost must be.*-2"):
        tuner(trainable, {"x": tune.uniform(0, 1)}, searcher, tmp_path, num_samples=3).fit()
    assert saved_engine(searcher, tmp_path)["states"] == ["complete"]


LINE = {"x": tune.uniform(0, 1)}
N_SAMPLES = 7


@pytest.fixture(scope="module")
def interrupted(local_ray, tmp_path_factory):
    """A strict experiment, stopped while trials fill every place of its ConcurrencyLimiter."""
    folder = tmp_path_factory.mktemp("interrupted")

    def trainable(config):
        return {"loss": abs(config["x"] - 0.2)}

    class CtrlC(tune.Callback):
        def on_trial_start(self, iteration, trials, trial, **info):
            if len(trials) >= 2 and not (folder / "pressed").exists():
                (folder / "pressed").touch()
                signal.raise_signal(signal.SIGINT)

    searcher = DirectSearch(variant="1-DTC-GL", parallel="strict")
    options = {"num_samples": N_SAMPLES, "max_concurrent_trials": 1}
    results = tuner(trainable, LINE, searcher, folder, [CtrlC()], **options).fit()
    assert (sum("loss" in result.metrics for result in results), len(results)) == (1, 2)
    return folder / "run", trainable


def copy_of(folder, tmp_path):
    # Under a name of its own, because Tune stages checkpoints by the experiment's name.
    return shutil.copytree(folder, tmp_path / tmp_path.name)


def evaluated(results):
    return sorted(result.config["x"] for result in results if "loss" in result.metrics)


@pytest.mark.parametrize(
    ("how", "n_evaluated"),
    [
        ({}, N_SAMPLES),
        ({"resume_unfinished": False}, N_SAMPLES - 1),  # Tune counts the dropped trial.
        (
            {"_resume_config": tune.ResumeConfig(unfinished=tune.ResumeConfig.ResumeType.RESTART)},
            N_SAMPLES,
        ),
    ],
    ids=["resume", "skip", "restart"],
)
def test_every_way_to_restore_stays_on_the_serial_path(
    how, n_evaluated, interrupted, tmp_path, caplog
):
    folder, trainable = interrupted
    copy = copy_of(folder, tmp_path)
    results = tune.Tuner.restore(str(copy), trainable, param_space=LINE, **how).fit()
    assert evaluated(results) == sorted(serial_points(n_evaluated, "1-DTC-GL"))
    assert "heard nothing" not in caplog.text


def test_a_searcher_saved_later_than_its_experiment_goes_on(interrupted, tmp_path, caplog):
    folder, trainable = interrupted
    copy = copy_of(folder, tmp_path)
    (path,) = copy.glob("searcher-state-*")
    searcher = DirectSearch(LINE)
    searcher.restore(path)
    assert searcher.suggest("unknown to Tune") is not None
    searcher.save(path)
    results = tune.Tuner.restore(str(copy), trainable, param_space=LINE).fit()
    assert evaluated(results) == sorted(serial_points(N_SAMPLES, "1-DTC-GL"))
    assert "heard nothing" not in caplog.text


def test_a_new_experiment_carries_a_search_on(interrupted, tmp_path):
    folder, trainable = interrupted
    searcher = DirectSearch()
    searcher.restore_from_dir(folder)
    results = tuner(trainable, LINE, searcher, tmp_path, num_samples=2).fit()
    assert evaluated(results) == sorted(serial_points(3, "1-DTC-GL")[1:])
