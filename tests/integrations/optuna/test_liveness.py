"""Which workers count as dead, tried on real processes."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

from direct_optuna._trials import liveness
from direct_optuna._trials.liveness import is_dead, new_worker

# The module on its own, which spares a child the import of Optuna.
PRINTS_ITS_NAME = f"{Path(liveness.__file__).read_text()}\nprint(new_worker(0), flush=True)"


@pytest.fixture
def child():
    command = [sys.executable, "-c", f"{PRINTS_ITS_NAME}; input()"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.worker = process.stdout.readline().decode().strip()
        yield process
        process.kill()


def edited(worker, **changes):
    names = "machine", "pid", "started", "uptime", "host", "tag"
    fields = dict(zip(names, worker.split(":"), strict=True))
    return ":".join(str(changes.get(name, field)) for name, field in fields.items())


def test_a_worker_is_dead_before_and_after_its_parent_joins_it(child):
    assert not is_dead(child.worker)
    child.kill()
    while os.name == "posix" and psutil.Process(child.pid).status() != psutil.STATUS_ZOMBIE:
        time.sleep(0.01)
    assert is_dead(child.worker)
    child.wait()
    assert is_dead(child.worker)
    assert not is_dead(edited(child.worker, machine="another", host="another"))


@pytest.mark.skipif(os.name != "posix", reason="needs SIGSTOP")
def test_a_suspended_worker_is_alive(child):
    child.send_signal(signal.SIGSTOP)
    assert not is_dead(child.worker)


def test_a_process_that_got_the_id_later_is_another_worker(child):
    assert is_dead(edited(child.worker, started=1000, uptime=-1000))


def test_setting_the_clock_kills_no_worker(child):
    assert not is_dead(edited(child.worker, started=1000))
    assert not is_dead(edited(child.worker, uptime=-1000))


def test_no_worker_outlives_a_reboot(child, monkeypatch):
    before_the_boot = {"machine": "earlier", "started": 1000}
    monkeypatch.setattr(liveness, "_host", lambda: "here")
    assert is_dead(edited(child.worker, host="here", **before_the_boot))
    assert not is_dead(edited(child.worker, host="there", **before_the_boot))
    monkeypatch.setattr(liveness, "_host", lambda: "")  # A container
    assert not is_dead(edited(child.worker, host="", **before_the_boot))


def test_a_worker_of_this_process_lives_until_its_thread_ends_or_starts_another_trial():
    with ThreadPoolExecutor(1) as pool:
        first, outer, inner = pool.map(new_worker, [0, 0, 1])
        assert [is_dead(worker) for worker in (first, outer, inner)] == [True, False, False]
    assert is_dead(outer) and is_dead(inner)


def test_the_first_releases_names_are_understood(child):
    machine, pid, *_ = child.worker.split(":")
    assert not is_dead(f"{machine}:{pid}")
    child.kill()
    child.wait()
    assert is_dead(f"{machine}:{pid}")


@pytest.mark.parametrize("worker", [None, "", "text", "{}:x", "{}:-5", "{}:1:a:b"])
def test_a_name_that_makes_no_sense_counts_as_alive(worker):
    assert not is_dead(worker and worker.format(liveness._machine()))
