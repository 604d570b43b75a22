"""Workers share a study on PostgreSQL, while one is killed and restarted every few seconds.

Run: .ci/with-postgres python -m benchmarks.optuna.killed_workers [--trials 2000] [--variant ...]
"""

import argparse
import gc
import json
import multiprocessing
import os
import random
import sys
import tempfile
import time
import uuid
from collections import Counter
from pathlib import Path

import optuna
from optuna.trial import TrialState

from benchmarks.markdown import print_table
from direct_sampler import DirectSampler

MEAN_TRIAL_SECONDS = 2.0
# A point that is killed more often than this would count as failed, and so as lost.
MAX_RETRIES = 20
# So that a restart does not spend its short life on imports.
PRELOADED = ["direct_optuna", "optuna.storages._rdb.models", "alembic.command", "psycopg2"]


def open_study(url: str, name: str, options: dict) -> optuna.Study:
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler = DirectSampler(**options, max_retries=MAX_RETRIES)
    return optuna.create_study(storage=url, study_name=name, sampler=sampler, load_if_exists=True)


def loss(trial: optuna.Trial) -> float:
    x, y = trial.suggest_float("x", -5, 5), trial.suggest_float("y", -5, 5)
    return (x * x + y - 11) ** 2 + (x + y * y - 7) ** 2


def work(url: str, name: str, options: dict, log: Path, stop: Path) -> None:
    """Logs each trial's values before it trains, and each result once Optuna has stored it."""

    def note(**event: object) -> None:
        with log.open("a") as file:
            print(json.dumps(event), file=file)

    def objective(trial: optuna.Trial) -> float:
        started = time.monotonic()
        value = loss(trial)
        note(started=trial.number, params=trial.params, waited=time.monotonic() - started)
        time.sleep(random.expovariate(1 / MEAN_TRIAL_SECONDS))
        return value

    def after_trial(study: optuna.Study, trial: optuna.trial.FrozenTrial) -> None:
        note(stored=trial.number, value=trial.value)
        if stop.exists():
            study.stop()

    gc.freeze()  # Or each collection copies the pages that this process shares with its parent.
    open_study(url, name, options).optimize(objective, callbacks=[after_trial])


def soak(url: str, options: dict, args: argparse.Namespace, folder: Path) -> list[str]:
    name, log, stop = uuid.uuid4().hex, folder / "log", folder / "stop"
    study, dice = open_study(url, name, options), random.Random(0)
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(PRELOADED)
    log.touch()

    def start() -> multiprocessing.Process:
        worker = context.Process(target=work, args=(url, name, options, log, stop), daemon=True)
        worker.start()
        return worker

    def wait_for(n_results: int) -> None:
        while log.read_text().count('"stored"') < n_results:
            time.sleep(dice.uniform(0.2, 0.6))
            if not all(worker.is_alive() for worker in workers):
                sys.exit("A worker has ended by itself.")

    workers, started = [start() for _ in range(args.workers)], time.monotonic()
    # Kills go by results and not by the clock, or a slow machine would do nothing but restart.
    kills = range(args.kill_every, args.trials - args.kill_every + 1, args.kill_every)
    for n_results in kills:
        wait_for(n_results)
        victim = dice.randrange(args.workers)
        workers[victim].kill()
        workers[victim].join()
        workers[victim] = start()
        clear_up(study)
    wait_for(args.trials)
    kill_counts = [str(len(kills)), f"{(time.monotonic() - started) / len(kills):.1f}"]
    stop.touch()
    for worker in workers:
        worker.join()
    events = [json.loads(line) for line in log.read_text().splitlines()]
    return [options["variant"], options["parallel"], *kill_counts, *tally(study, events, options)]


def clear_up(study: optuna.Study) -> None:
    """Fail the trials that the workers have found dead: Optuna rereads them at every access."""
    for trial in study.get_trials(deepcopy=False, states=[TrialState.RUNNING]):
        if json.loads(trial.system_attrs.get("direct:claim", "{}")).get("end") == "lost":
            study.tell(trial.number, state=TrialState.FAIL)


def tally(study: optuna.Study, events: list[dict], options: dict) -> list[str]:
    def key(params: dict) -> str:
        return json.dumps(params, sort_keys=True)

    trials = study.get_trials(deepcopy=False)
    complete = {t.number: t for t in trials if t.state == TrialState.COMPLETE}
    runs = Counter(key(trial.params) for trial in complete.values())
    begun = [event for event in events if "started" in event]
    n_cut_short = sum(event["started"] not in complete for event in begun)
    n_lost = len({key(event["params"]) for event in begun} - runs.keys())
    n_lost += sum(
        event["stored"] not in complete or complete[event["stored"]].value != event["value"]
        for event in events
        if "stored" in event
    )
    serial = optuna.create_study(sampler=DirectSampler(**options))
    if options["parallel"] == "strict":
        serial.optimize(loss, n_trials=len(complete))
    n_same = sum(key(trial.params) in runs for trial in serial.get_trials(deepcopy=False))
    return [
        f"{len(complete):,}",
        str(n_cut_short),
        str(n_lost),
        str(runs.total() - len(runs)),
        f"{max(event['waited'] for event in begun):.1f}",
        f"{n_same:,}" if options["parallel"] == "strict" else "",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--url", default=os.environ.get("DIRECT_TEST_POSTGRES"))
    parser.add_argument("--variant", default="1-DTC-GL")
    parser.add_argument("--modes", nargs="+", default=["eager", "strict"])
    parser.add_argument("--trials", type=int, default=2000)
    parser.add_argument("--workers", type=int, default=8)
    parser.add_argument("--kill-every", type=int, default=20, help="results between two kills")
    args = parser.parse_args()
    if args.url is None:
        parser.error("no database: run this under .ci/with-postgres, or give --url")

    def rows():
        for mode in args.modes:
            width = args.workers if args.variant == "guided" and mode == "strict" else 1
            options = {"variant": args.variant, "parallel": mode, "batch_size": width}
            with tempfile.TemporaryDirectory() as folder:
                yield soak(args.url, options, args, Path(folder))

    counts = ["Kills", "Seconds between", "Results", "Killed in training", "Lost", "Repeats"]
    print_table(["Variant", "Mode", *counts, "Longest wait, s", "Points of one worker"], rows())


if __name__ == "__main__":
    main()
