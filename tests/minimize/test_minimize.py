import gc
import math
import random
import time
import weakref
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import optimize

from direct_sampler import Direct, Int, minimize
from tests.drive import ALL_VARIANTS
from tests.minimize.functions import BOUNDS, Recorded, bowl, points_of


def slow_bowl(x):
    time.sleep(random.random() / 500)
    return bowl(x)


@pytest.mark.parametrize("variant", ALL_VARIANTS)
@pytest.mark.parametrize("budget", [1, 10])
def test_the_budget_is_exact(variant, budget):
    calls = []
    result = minimize(lambda x: calls.append(x) or bowl(x), BOUNDS, variant, max_evals=budget)
    assert isinstance(result, optimize.OptimizeResult)
    assert (len(calls), result.nfev, result.reason) == (budget, budget, "max_evals")
    assert result.fun == bowl(result.x) == min(map(bowl, calls))


def test_a_huge_budget_costs_nothing_until_it_is_used():
    result = minimize(bowl, [(0, 2)] * 100, max_evals=1e9, f_min=0)
    assert (result.nfev, result.reason) == (1, "f_min")


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"f_min": 0.0, "f_min_rtol": 1e-3}, "f_min"),
        ({"maxiter": 5}, "maxiter"),
        ({"vol_tol": 1e-5}, "vol_tol"),
        ({"len_tol": 1e-3}, "len_tol"),
        ({"maxfun": 50, "f_min": -np.inf}, "max_evals"),
    ],
)
def test_scipys_arguments_stop_for_scipys_reasons(options, reason):
    shared = {"args": (2.0,), "eps": 1e-4, "locally_biased": False, **options}
    bounds = optimize.Bounds([-5, 0], [10, 15])
    result = minimize(bowl, bounds, **shared)
    assert result.reason == reason
    assert result.status == optimize.direct(bowl, bounds, **shared).status
    assert result.x == pytest.approx([2, 2], abs=0.6)


def test_it_is_a_method_of_scipys_minimize():
    options = {"variant": "N-DTC-IO", "max_evals": 200}
    result = optimize.minimize(bowl, [0, 0], (2.0,), minimize, bounds=BOUNDS, options=options)
    assert result.fun == minimize(bowl, BOUNDS, x0=[0, 0], args=(2.0,), **options).fun < 1e-4
    scalar_bounds = optimize.Bounds(0, 3)
    assert (
        optimize.minimize(bowl, [0, 0], method=minimize, bounds=scalar_bounds, tol=0.01).reason
        == "len_tol"
    )
    with pytest.raises(ValueError, match=r"bounds.*None"):
        optimize.minimize(bowl, [0, 0], method=minimize)


def test_callbacks_see_each_round_and_can_stop():
    def stop_early(intermediate_result):
        if intermediate_result.fun < 1:
            raise StopIteration

    points = []
    result = minimize(bowl, BOUNDS, maxiter=4, callback=points.append)
    assert len(points) == 5
    assert points[-1].tolist() == result.x.tolist()
    assert minimize(bowl, BOUNDS, callback=stop_early).reason == "callback"


@pytest.mark.parametrize(
    ("callback", "reason"),
    [
        (lambda x: bowl(x) < 1, "callback"),
        (lambda intermediate_result: intermediate_result.fun < 1, "callback"),
        (lambda x, convergence: convergence > 0.3, "callback"),
        (lambda x: 1, "max_evals"),  # As from file.write, which was never meant to stop a run.
        (lambda x: x, "max_evals"),
    ],
)
def test_a_callback_stops_by_returning_true_and_nothing_else(callback, reason):
    result = minimize(bowl, BOUNDS, max_evals=100, callback=callback)
    assert (result.reason, result.nfev < 100) == (reason, reason == "callback")


def test_a_seed_gives_guided_another_repeatable_search(tmp_path):
    def points(**options):
        return points_of(minimize(bowl, BOUNDS, "guided", max_evals=6, **options).engine)

    path = tmp_path / "run.json"
    assert points(seed=3, checkpoint=path) == points(seed=3) != points()
    with pytest.raises(ValueError, match="seed=3, not 4"):
        points(seed=4, checkpoint=path)


@pytest.mark.parametrize(
    "options",
    [{}, {"variant": "auto"}, {"constraints": optimize.Bounds(0, 9)}, {"threads": 1}],
    ids=["plain", "auto", "constraints", "executor"],
)
def test_no_evaluation_starts_after_max_time(options, tmp_path, monkeypatch):
    function = Recorded(bowl)
    # A clock on which each evaluation takes a second.
    clock = SimpleNamespace(monotonic=lambda: float(len(function.points)))
    for module in ("stopping", "evaluators"):
        monkeypatch.setattr(f"direct_sampler._minimize.{module}.time", clock)
    with ThreadPoolExecutor(1) as thread:
        options = {"workers": thread} if "threads" in options else options
        options = {"bounds": [(-5, 10)] * 4, "variant": "N-DTC-IO", "max_evals": 40} | options
        for seconds, count in [(3.5, 4), (1e-9, 5), (7, 12)]:
            result = minimize(function, max_time=seconds, checkpoint=tmp_path / "run", **options)
            assert (result.reason, result.nfev, result.success) == ("max_time", count, True)
        minimize(function, checkpoint=tmp_path / "run", **options)
        assert function.points == points_of(minimize(bowl, **options).engine)


def test_a_finite_space_and_total_failure_are_reported():
    result = minimize(lambda x: math.nan, [Int(0, 3), Int(0, 2)])
    assert (result.nfev, result.reason, result.success) == (12, "exhausted", False)
    assert "Every evaluation failed" in result.message


@pytest.mark.parametrize("error", [KeyError("mine"), StopIteration(), KeyboardInterrupt()])
def test_the_objectives_exception_surfaces_unchanged(error):
    def objective(x):
        raise error

    with pytest.raises(type(error)) as raised:
        minimize(objective, [(1, 1), (0, 1)])
    assert raised.value is error


@pytest.mark.parametrize("variant", ["N-DTC-GL", "1-DTDV-IO"])
def test_every_way_to_evaluate_gives_the_serial_result(variant):
    def trials(objective, **options):
        return minimize(objective, BOUNDS, variant, max_evals=61, **options).engine.trials()

    with ThreadPoolExecutor(4) as threads:
        assert trials(slow_bowl, workers=threads) == trials(bowl)
    assert trials(bowl, workers=2) == trials(bowl, vectorized=True) == trials(bowl)


def test_eager_workers_keep_to_the_budget():
    calls = []
    with ThreadPoolExecutor(8) as threads:
        result = minimize(
            lambda x: calls.append(tuple(x)) or slow_bowl(x),
            BOUNDS,
            max_evals=150,
            workers=threads,
            parallel="eager",
        )
    assert len(set(calls)) == len(calls) == result.nfev == 150
    assert result.fun < 0.1


@pytest.mark.parametrize("threads", [0, 3])
@pytest.mark.parametrize("error", [KeyboardInterrupt, RuntimeError])
def test_a_checkpoint_keeps_results_and_resumes(tmp_path, threads, error):
    path, calls = tmp_path / "run.json", []

    def fragile(x):
        calls.append(x)
        if len(calls) == 21:
            raise error
        return bowl(x)

    with ThreadPoolExecutor(3) as pool, pytest.raises(error):
        minimize(fragile, BOUNDS, max_evals=50, checkpoint=path, workers=pool if threads else 1)
    kept = Direct.load(path).n_evaluations
    assert kept >= (18 if threads else 20)
    before = len(calls)
    resumed = minimize(fragile, BOUNDS, max_evals=50, checkpoint=path)
    assert len(calls) - before == 50 - kept
    assert resumed.engine.trials() == minimize(bowl, BOUNDS, max_evals=50).engine.trials()
    with pytest.raises(ValueError, match="N-DTC-IO"):
        minimize(bowl, BOUNDS, "N-DTC-IO", checkpoint=path)


def test_the_progress_bar_counts_evaluations(capsys):
    minimize(bowl, BOUNDS, max_evals=30, progress=True)
    assert "30/30" in capsys.readouterr().err


def test_a_finished_run_is_freed():
    engine = weakref.ref(minimize(lambda x: 1.0, [(0, 1)] * 10, max_evals=100).engine)
    gc.collect()
    assert engine() is None


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"max_evals": 0}, ValueError, "max_evals.*0"),
        ({"workers": 0}, ValueError, "workers.*0"),
        ({"workers": 2, "vectorized": True}, ValueError, "vectorized.*workers=2"),
        ({"f_min": math.nan}, ValueError, "f_min.*nan"),
        ({"len_tol": 2}, ValueError, "len_tol.*2"),
        ({"callback": 3}, TypeError, "callback.*3"),
        ({"max_eval": 3}, TypeError, "max_eval'"),
        ({"checkpoint": "no/such/folder/run.json"}, FileNotFoundError, "folder"),
    ],
)
def test_bad_arguments_are_named(options, error, message):
    with pytest.raises(error, match=message):
        minimize(bowl, BOUNDS, **options)


def test_a_run_interrupted_in_its_last_round_finishes_it(tmp_path):
    whole = minimize(bowl, BOUNDS, maxiter=6)
    calls = iter(range(whole.nfev - 2))
    with pytest.raises(StopIteration):
        minimize(lambda x: bowl(x) + 0 * next(calls), BOUNDS, maxiter=6, checkpoint=tmp_path / "r")
    assert minimize(bowl, BOUNDS, maxiter=6, checkpoint=tmp_path / "r").nfev == whole.nfev


def test_eager_workers_results_are_kept_at_an_early_stop():
    calls = []
    with ThreadPoolExecutor(8) as threads:
        options = {"maxiter": 4, "workers": threads, "parallel": "eager"}
        result = minimize(lambda x: calls.append(x) or slow_bowl(x), BOUNDS, **options)
    assert result.nfev == len(calls)
