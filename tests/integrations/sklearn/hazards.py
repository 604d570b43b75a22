"""An estimator that hangs or kills its process, and a search to run as a script."""

import ctypes
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import joblib
import numpy as np
import psutil
from sklearn.base import BaseEstimator
from sklearn.model_selection import KFold

from direct_sampler import DirectSearchCV

X = np.arange(12.0).reshape(12, 1)


class Hazard(BaseEstimator):
    """Does what `fates` says of its `size`, and notes the size and its process in `log`."""

    def __init__(self, size=0, fates=None, log=None, seconds=0.0):
        self.size = size
        self.fates = fates
        self.log = log
        self.seconds = seconds

    def fit(self, X, y=None):
        self._note(os.getpid())
        fate = (self.fates or {}).get(str(self.size))
        if fate == "dies" or (fate == "dies once" and self._is_first()):
            os.kill(os.getpid(), signal.SIGKILL)
        if fate == "hangs" or (fate == "hangs once" and self._is_first()):
            time.sleep(600)
        if fate == "hangs in C":
            self._note(subprocess.Popen(["sleep", "600"]).pid)
            ctypes.PyDLL(None).sleep(600)  # It keeps the GIL.
        time.sleep(self.seconds)
        return self

    def score(self, X, y=None):
        return -abs(self.size - 3) + X[:, 0].std() / 100

    def _note(self, pid):
        with open(self.log, "a") as file:
            file.write(f"{self.size} {pid}\n")

    def _is_first(self):
        try:
            Path(f"{self.log}.once").touch(exist_ok=False)
        except FileExistsError:
            return False
        return True


def hazard_search(folder, fates=None, seconds=0.0, sizes=5, **options):
    estimator = Hazard(fates=fates, log=str(Path(folder, "log")), seconds=seconds)
    options = {"variant": "N-DTC-GL", "cv": 2, "refit": False, **options}
    return DirectSearchCV(estimator, {"size": range(sizes)}, **options)


def notes(folder):
    """The size and the process of each fit that has begun."""
    log = Path(folder, "log")
    lines = log.read_text().splitlines() if log.exists() else []
    return [tuple(map(int, line.split())) for line in lines]


def failed_sizes(search):
    results = search.cv_results_
    return results["param_size"][np.isnan(results["mean_test_score"])].tolist()


def is_alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def wait_until(is_so, seconds=120):
    deadline = time.monotonic() + seconds
    while not is_so():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def start_script(folder, **options):
    """Run a search with a checkpoint and unseeded folds, which prints its table."""
    command = [sys.executable, "-m", __name__, str(folder), json.dumps(options)]
    root = Path(__file__).parents[3]
    return subprocess.Popen(command, cwd=root, stdout=subprocess.PIPE, start_new_session=True)


def output_of(script):
    return json.loads(script.communicate(timeout=300)[0])


def main(folder, options):
    backend = options.pop("backend", "loky")
    cv, checkpoint = KFold(2, shuffle=True), Path(folder, "search.jsonl")
    search = hazard_search(folder, cv=cv, checkpoint=checkpoint, **options)
    try:
        with joblib.parallel_config(backend):
            search.fit(X)
    finally:
        if hasattr(search, "cv_results_"):
            names = ("param_size", "split0_test_score", "round")
            print(json.dumps({name: search.cv_results_[name].tolist() for name in names}))


if __name__ == "__main__":
    main(sys.argv[1], json.loads(sys.argv[2]))
