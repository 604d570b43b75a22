"""The ways to tune a pair's new task, each as the losses of its trials."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

import optuna

from benchmarks.prior.guesses import DEFAULTS, defaults
from benchmarks.prior.pairs import make_pair
from benchmarks.prior.report import LONG, RANDOM
from benchmarks.tuning.live import KINDS
from benchmarks.tuning.task import Params, Task
from direct_optuna import to_dimension
from direct_sampler import Direct
from direct_sampler.integration import Prior

EARLIER_TRIALS, ENQUEUED = 50, 3
# A bad guess is the worst of so many random configurations.
BAD_OF = 10
# Trials for the median and the best known loss. Live fits are too slow for more.
RANDOM_TRIALS, LONG_TRIALS, LIVE_RANDOM_TRIALS = 200, 1000, 50

# What the user knows, and whether it is passed as `prior=` or enqueued in a cold search.
METHODS = {
    "cold": (None, "enqueued"),
    "study-enqueued": ("study", "enqueued"),
    "study": ("study", "prior"),
    "misleading": ("misleading", "prior"),
    "defaults-enqueued": ("defaults", "enqueued"),
    "defaults": ("defaults", "prior"),
    "bad-guess": ("bad-guess", "prior"),
}
Trials = list[tuple[Params, float]]


class Instance:
    """One pair, with the runs that its methods have in common. Those are kept in `folder`."""

    def __init__(self, family: str, number: int, data: Path | None, folder: Path) -> None:
        self.family, self.number, self._data, self._folder = family, number, data, folder

    @cached_property
    def _pair(self) -> tuple[Task, Task]:
        return make_pair(self.family, self.number, self._data)

    def offers(self, method: str) -> bool:
        if method == LONG:
            return self.family not in KINDS
        return not method.startswith("defaults") or self.family in DEFAULTS

    def run(self, method: str, n_trials: int) -> list[float]:
        """The losses of a method's trials. The two runs that set the scale have fixed lengths."""
        if method == RANDOM:
            return [loss for _, loss in self._random_trials()]
        if method == LONG:
            return _search(self._pair[1], "1-DTC-GL", LONG_TRIALS)
        return self._tune(method, n_trials)

    def _tune(self, method: str, n_trials: int) -> list[float]:
        task, (knowledge, use) = self._pair[1], METHODS[method]
        if knowledge in ("study", "misleading"):
            trials = self._earlier_trials(knowledge)
            prior: Any = Prior.of_trials(*zip(*trials, strict=True))
            first = [params for params, _ in sorted(trials, key=lambda t: t[1])[:ENQUEUED]]
        elif knowledge:
            prior = defaults(self.family, task) if knowledge == "defaults" else self._bad_guess()
            first = [prior]
        else:
            prior, first = None, []
        if use == "prior":
            return _search(task, "guided", n_trials, prior=prior)
        return _search(task, "guided", n_trials, first)

    def _bad_guess(self) -> Params:
        return max(self._random_trials()[:BAD_OF], key=lambda trial: trial[1])[0]

    def _random_trials(self) -> Trials:
        count = LIVE_RANDOM_TRIALS if self.family in KINDS else RANDOM_TRIALS
        sampler = optuna.samplers.RandomSampler(self.number)
        return self._study("random", 1, sampler, count)

    def _earlier_trials(self, knowledge: str) -> Trials:
        """A misleading study looked for the greatest loss."""
        sampler = optuna.samplers.TPESampler(seed=self.number + 1)
        return self._study(knowledge, 0, sampler, EARLIER_TRIALS)

    def _study(self, name: str, which: int, sampler: Any, n_trials: int) -> Trials:
        path = self._folder / f"{name}-{self.family}-{self.number}.json"
        if not path.exists():
            task, sign = self._pair[which], -1 if name == "misleading" else 1
            study, trials = optuna.create_study(sampler=sampler), []
            for _ in range(n_trials):
                params = task.suggest(trial := study.ask())
                loss = task.loss(params)
                trials.append((params, sign * loss if math.isfinite(loss) else math.inf))
                study.tell(trial, trials[-1][1])
            self._folder.mkdir(parents=True, exist_ok=True)
            path.write_text(json.dumps(trials))
        return [(params, loss) for params, loss in json.loads(path.read_text())]


def _search(
    task: Task, variant: str, n_trials: int, enqueued: Iterable[Params] = (), **options: Any
) -> list[float]:
    """An enqueued configuration takes what it leaves out from the centre."""
    space = {name: to_dimension(distribution) for name, distribution in task.space.items()}
    search, losses = Direct(space, variant, **options), []

    def evaluate(params: Params) -> tuple[Params, float]:
        active = task.active_only(params)
        losses.append(task.loss(active))
        return active, losses[-1]

    for params in enqueued:
        params = Direct(space).ask().params | params
        if task.active_only(params) not in search:
            search.add(*evaluate(params))
    for candidate in search.candidates(n_trials):
        active, loss = evaluate(candidate.params)
        search.tell(candidate, loss, inactive=space.keys() - active.keys())
    return losses
