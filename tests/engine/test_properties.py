"""What holds for every variant."""

import copy
import pickle
import random
import threading

import numpy as np
import pytest

from direct_sampler import Direct
from tests.drive import ALL_VARIANTS, BOX, MIXED, budget_for, bumpy, distinct, mixed, run

pytestmark = pytest.mark.parametrize("variant", ALL_VARIANTS)
spaces = pytest.mark.parametrize(
    ("space", "objective"), [(BOX, bumpy), (MIXED, mixed)], ids=["box", "mixed"]
)


def make(space, variant, **options):
    return Direct(space, variant, batch_size=4 if variant == "guided" else 1, **options)


@spaces
def test_rectangles_tile_the_cube(variant, space, objective):
    search = make(space, variant)
    run(search, objective, budget_for(variant, 200))
    boxes = search.rectangles()
    assert len(boxes) == search.n_rectangles > 10
    assert (boxes.upper - boxes.lower).prod(axis=1).sum() == pytest.approx(1)
    probes = np.random.default_rng(0).random((300, 1, 3))
    assert (((boxes.lower <= probes) & (probes < boxes.upper)).all(axis=2).sum(axis=1) == 1).all()


@spaces
def test_tell_order_is_irrelevant(variant, space, objective):
    expected = run(make(space, variant), objective, budget_for(variant, 150))
    search, seen, shuffler = make(space, variant), [], random.Random(1)
    while len(seen) < len(expected):
        batch = search.ask_batch()
        assert search.ask() is None
        seen += [candidate.params for candidate in batch]
        for candidate in shuffler.sample(batch, len(batch)):
            search.tell(candidate.id, objective(candidate.params))
    assert seen[: len(expected)] == expected


@spaces
@pytest.mark.parametrize("method", ["file", "pickle", "copy"])
def test_stopping_at_any_moment_changes_nothing(variant, space, objective, method, tmp_path):
    def reborn(search):
        if method == "file":
            search.save(tmp_path / "search.json")
            return Direct.load(tmp_path / "search.json")
        return pickle.loads(pickle.dumps(search)) if method == "pickle" else copy.deepcopy(search)

    expected = run(make(space, variant), objective, budget_for(variant, 60))
    search, seen, dice = make(space, variant), [], random.Random(2)
    while len(seen) < len(expected):
        seen += [candidate.params for candidate in search.ask_batch(dice.randint(0, 3))]
        if dice.random() < 0.3:
            before = search.pending, search.best, search.round, search.trials()
            search = reborn(search)
            assert (search.pending, search.best, search.round, search.trials()) == before
        for candidate in search.pending:
            if dice.random() < 0.7:
                search.tell(candidate, objective(candidate.params))
    assert seen[: len(expected)] == expected


@spaces
def test_maximising_the_negative_is_minimising(variant, space, objective):
    low, high = make(space, variant), make(space, variant, direction="maximize")
    n = budget_for(variant, 120)
    assert run(low, objective, n) == run(high, lambda params: -objective(params), n)
    assert (high.best.params, high.best.value) == (low.best.params, -low.best.value)


@spaces
def test_no_configuration_repeats(variant, space, objective):
    n = budget_for(variant, 600)
    assert distinct(run(make(space, variant), objective, n)) == n


@spaces
def test_eager_never_waits_and_never_repeats(variant, space, objective):
    search, running, seen = make(space, variant, parallel="eager"), [], []
    dice = random.Random(3)
    for _ in range(budget_for(variant, 120)):
        running.append(search.ask())
        seen.append(running[-1].params)
        if len(running) == 6:
            candidate = running.pop(dice.randrange(6))
            search.tell(candidate, objective(candidate.params))
    assert distinct(seen) == len(seen)


def test_one_eager_worker_is_a_strict_one(variant):
    n = budget_for(variant, 80)
    eager = run(make(BOX, variant, parallel="eager"), bumpy, n)
    assert eager == run(make(BOX, variant), bumpy, n)


def test_threads_evaluate_the_serial_points(variant):
    n = budget_for(variant, 150)
    search, seen = make(BOX, variant), {}

    def work():
        while len(seen) < n + 4:
            if (candidate := search.ask()) is None:
                threading.Event().wait(0.001)
            else:
                seen[candidate.id] = candidate.params
                search.tell(candidate, bumpy(candidate.params))

    threads = [threading.Thread(target=work) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert [seen[key] for key in range(n)] == run(make(BOX, variant), bumpy, n)
