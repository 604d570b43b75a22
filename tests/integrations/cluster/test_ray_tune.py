"""Experiments on a real local Ray. Trainables are local functions, which travel by value."""

import signal

import pytest

from direct_sampler import Direct, Float

ray = pytest.importorskip("ray")
from ray import tune  # noqa: E402

from direct_ray import DirectSearch  # noqa: E402


@pytest.fixture(scope="module", autouse=True)
def local_ray(isolated):
    ray.init(address="local", num_cpus=2, include_dashboard=False, object_store_memory=10**8)
    assert [node["NodeManagerAddress"] for node in ray.nodes()] == ["127.0.0.1"]
    yield
    ray.shutdown()


def tuner(trainable, space, searcher, folder, callbacks=None, **options):
    return tune.Tuner(
        trainable,
        param_space=space,
        tune_config=tune.TuneConfig(
            metric="loss", mode="min", search_alg=searcher, reuse_actors=True, **options
        ),
        run_config=tune.RunConfig(name="run", storage_path=folder, verbose=0, callbacks=callbacks),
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


def test_an_interrupted_strict_experiment_resumes_on_the_serial_path(tmp_path):
    def trainable(config):
        return {"loss": abs(config["x"] - 0.2)}

    class CtrlC(tune.Callback):
        def on_trial_start(self, iteration, trials, trial, **info):
            if len(trials) >= 4 and not (tmp_path / "pressed").exists():
                (tmp_path / "pressed").touch()
                signal.raise_signal(signal.SIGINT)

    searcher = DirectSearch(variant="1-DTC-GL", parallel="strict")
    space = {"x": tune.uniform(0, 1)}
    options = {"num_samples": 7, "max_concurrent_trials": 2}
    results = tuner(trainable, space, searcher, tmp_path, [CtrlC()], **options).fit()
    assert sum("loss" in result.metrics for result in results) < len(results) < 7

    results = tune.Tuner.restore(str(tmp_path / "run"), trainable, param_space=space).fit()
    assert sorted(result.config["x"] for result in results) == sorted(serial_points(7, "1-DTC-GL"))

    longer = DirectSearch()
    longer.restore_from_dir(str(tmp_path / "run"))
    results = tuner(trainable, space, longer, tmp_path / "more", num_samples=2).fit()
    assert {result.config["x"] for result in results} == set(serial_points(9, "1-DTC-GL")[7:])
