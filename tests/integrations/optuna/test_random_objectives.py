"""Every configuration of a random finite objective is run, and next to none twice.

DIRECT_TEST_SEEDS=50 runs that many objectives in each case, instead of a few.
"""

import copy
import os
import random
import zlib
from functools import partial

import optuna
import pytest
from optuna.trial import TrialState

from direct_optuna import to_engine
from direct_sampler import DirectSampler
from tests.integrations.optuna.random_objectives import draw
from tests.integrations.optuna.studies import open_study, slow

pytestmark = pytest.mark.filterwarnings("ignore:DirectSampler repeats")
N_SEEDS = int(os.environ.get("DIRECT_TEST_SEEDS", 0))
VARIANTS = ["1-DTC-GL", *slow("guided", "N-DTC-IO", "1-DTDV-IA", "1-DBDP-GL")]
PLENTY = 200


def seeds(few, *case):
    """Each case gets objectives of its own."""
    first = zlib.crc32(repr(case).encode())
    return range(first, first + (N_SEEDS or few))


def configurations(trials):
    return [frozenset(trial.params.items()) for trial in trials]


def run_twice(seed, variant, n_jobs, open_next, edits_branches=False):
    """The configurations that are due, and those that ran before and after the edit."""
    before, after = draw(seed, edits_branches)
    dice, size = random.Random(seed), len(before.configurations())
    # Half of the edits meet a study that has stopped.
    n_first = PLENTY if after is not before and dice.random() < 0.5 else dice.randint(1, size - 1)
    parallel = dice.choice(["eager", "strict"])
    study = open_next(DirectSampler(variant, parallel=parallel, timeout=60))
    study.optimize(before, n_first, n_jobs=n_jobs)
    first = configurations(study.trials)
    study = open_next(DirectSampler(variant, parallel=parallel, timeout=60)) or study
    study.optimize(after, PLENTY, n_jobs=n_jobs)
    assert {trial.state for trial in study.trials} == {TrialState.COMPLETE}, seed
    return after.configurations(), first, configurations(study.trials[len(first) :])


def in_memory():
    """Opens a study once; it then goes on with the sampler that it has."""
    samplers = []

    def open_next(sampler):
        samplers.append(sampler)
        return optuna.create_study(sampler=sampler) if len(samplers) == 1 else None

    return open_next


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("n_jobs", [1, 3])
@pytest.mark.parametrize("storage", ["memory", *slow("journal")])
def test_every_configuration_is_run(variant, n_jobs, storage, tmp_path):
    few = 9 if storage == "memory" and variant != "guided" else 3
    for seed in seeds(few, variant, n_jobs, storage):
        location = str(tmp_path / f"{seed}.log"), "s"
        open_next = in_memory() if storage == "memory" else partial(open_study, location)
        due, first, second = run_twice(seed, variant, n_jobs, open_next)
        ran = first + second
        assert due - set(ran) == set(), seed
        # A check for each branch, and a last trial for each further worker in both calls. Two
        # workers may also meet at a question that neither could foresee.
        n_allowed = draw(seed)[1].n_branches() + 2 * (n_jobs - 1) + (n_jobs > 1)
        assert len(ran) - len(set(ran)) <= n_allowed, seed


@pytest.mark.parametrize("variant", ["1-DTC-GL", *slow("N-DTC-IO")])
def test_an_edit_of_one_branch_is_followed_up_once_a_trial_meets_it(variant):
    n_met = 0
    for seed in seeds(30, variant):
        due, first, second = run_twice(seed, variant, 1, in_memory(), edits_branches=True)
        if set(second) - draw(seed, edits_branches=True)[0].configurations():
            n_met += 1
            assert due - {*first, *second} == set(), seed
    assert n_met >= 5


class Shuffling(optuna.storages.InMemoryStorage):
    """Gives each trial's parameters back in another order, as the gRPC proxy does."""

    def get_all_trials(self, *args, **kwargs):
        trials = list(map(copy.copy, super().get_all_trials(*args, **kwargs)))
        for trial in trials:
            names = random.Random(trial.number).sample(sorted(trial.params), len(trial.params))
            trial.params = {name: trial.params[name] for name in names}
            trial.distributions = {name: trial.distributions[name] for name in names}
        return trials


def broken_then_edited(seed, variant, storage):
    """One trial in five fails, until a new process brings the edit and mends the bug."""
    before, after = draw(seed)
    dice = random.Random(seed)

    def broken(trial):
        value = before(trial)
        return value / (dice.random() > 0.2)

    study = optuna.create_study(storage=storage, sampler=DirectSampler(variant))
    study.optimize(broken, dice.choice([PLENTY, 3, 9]), catch=ZeroDivisionError)
    n_first, study.sampler = len(study.trials), DirectSampler(variant)
    study.optimize(after, PLENTY)
    return study, n_first, after


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_promises_hold_through_failures_an_edit_and_any_order_of_parameters(variant):
    for seed in seeds(1 if variant == "guided" else 3, variant, "promises"):
        study, n_first, objective = broken_then_edited(seed, variant, None)
        due = objective.configurations()
        done = configurations(study.get_trials(False, [TrialState.COMPLETE]))
        # It stopped, with a success for every configuration, and next to no repeat.
        assert len(study.trials) - n_first < PLENTY and due <= set(done), seed
        assert len(done) - len(set(done)) <= objective.n_branches(), seed
        assert {trial.state for trial in study.trials[n_first:]} == {TrialState.COMPLETE}, seed
        best = to_engine(study).best
        ran = [trial.params for trial in study.trials if trial.value == best.value]
        assert any(best.params == {n: p.get(n, v) for n, v in best.params.items()} for p in ran), (
            seed
        )
        shuffled, _, _ = broken_then_edited(seed, variant, Shuffling())
        assert configurations(shuffled.trials) == configurations(study.trials), seed
