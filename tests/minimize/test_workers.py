"""No evaluation starts after an error or Ctrl-C, with real processes and signals."""

import multiprocessing
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from direct_sampler import Direct, minimize
from tests.minimize.functions import BOUNDS, Recorded, bowl

# After the centre comes a round of twelve points. Each waits for a file that says how to end.
SCRIPT = """
import multiprocessing, os, pathlib, sys, time, uuid
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from direct_sampler import minimize

def gated(x):
    if x.any():
        pathlib.Path(f"started-{uuid.uuid4()}").touch()
        if x[0] < 0:
            while not os.path.exists("fail") and not os.path.exists("finish"):
                time.sleep(0.01)
            if os.path.exists("fail"):
                raise KeyError("mine")
        while not os.path.exists("finish"):
            time.sleep(0.01)
    return x @ x

if __name__ == "__main__":
    kind = sys.argv[1]
    multiprocessing.set_start_method("spawn" if kind == "spawn" else "fork")
    pools = {"processes": ProcessPoolExecutor, "threads": ThreadPoolExecutor}
    workers = pools[kind](2) if kind in pools else 2
    try:
        minimize(gated, [(-1, 1)] * 6, "N-DTC-IO", workers=workers, checkpoint="run.json")
    except BaseException as error:
        pathlib.Path(type(error).__name__).touch()
"""


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.mark.skipif(os.name != "posix", reason="needs process groups and fork")
@pytest.mark.parametrize(
    ("kind", "mishap"),
    [
        ("fork", "terminal"),
        ("fork", "parent"),
        ("fork", "error"),
        ("spawn", "terminal"),
        ("processes", "terminal"),
        ("processes", "error"),
        ("threads", "parent"),
    ],
)
def test_nothing_starts_after(kind, mishap, tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    child = subprocess.Popen(
        [sys.executable, "script.py", kind], cwd=tmp_path, start_new_session=True
    )
    try:
        wait_until(lambda: len([*tmp_path.glob("started-*")]) >= 2)
        if mishap == "error":
            (tmp_path / "fail").touch()
        else:
            (os.killpg if mishap == "terminal" else os.kill)(child.pid, signal.SIGINT)
        # The exception arrives while an evaluation may still be under way.
        wait_until((tmp_path / ("KeyError" if mishap == "error" else "KeyboardInterrupt")).exists)
        (tmp_path / "finish").touch()
        assert child.wait(60) == 0
    finally:
        if child.poll() is None:
            os.killpg(child.pid, signal.SIGKILL)
    assert len([*tmp_path.glob("started-*")]) == 2
    assert Direct.load(tmp_path / "run.json").n_evaluations == 1


def no_number(x, log):
    with open(log, "a") as file:
        print(x.tolist(), file=file)
    return "text" if x.any() else 0.0


def test_a_bad_value_stops_the_other_processes_too(tmp_path):
    earlier = set(multiprocessing.active_children())  # joblib keeps its workers for a while.
    with pytest.raises(TypeError, match=r"value of func.*'text'"):
        minimize(no_number, [(-1, 1)] * 9, "N-DTC-IO", workers=2, args=(tmp_path / "log",))
    wait_until(lambda: set(multiprocessing.active_children()) <= earlier)
    assert len((tmp_path / "log").read_text().splitlines()) <= 3


def process_id(x):
    return os.getpid()


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs CPU affinity")
def test_all_cores_are_those_that_the_process_may_use():
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        result = minimize(process_id, BOUNDS, workers=-1, max_evals=9)
    finally:
        os.sched_setaffinity(0, allowed)
    assert {trial["value"] for trial in result.engine.trials()} == {os.getpid()}


def test_no_process_outlives_a_run():
    before = set(multiprocessing.active_children())
    assert minimize(process_id, BOUNDS, workers=2, max_evals=9).fun != os.getpid()
    assert set(multiprocessing.active_children()) <= before


def test_a_lazy_maps_values_from_before_an_error_are_kept(tmp_path):
    with ThreadPoolExecutor(1) as thread, pytest.raises(KeyError):
        function = Recorded(bowl, fails_at=3, error=KeyError)
        minimize(function, BOUNDS, workers=thread.map, checkpoint=tmp_path / "run.json")
    assert Direct.load(tmp_path / "run.json").n_evaluations == 2
