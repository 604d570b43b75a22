import pytest

from direct_sampler import Categorical, Direct, Int
from tests.drive import BOX, bumpy, run

pytestmark = pytest.mark.parametrize("variant", ["1-DTC-GL", "1-DTDV-IO", "guided"])


def work(search, n):
    seen = []
    for candidate in search.candidates(n):
        search.tell(candidate, bumpy(candidate.params))
        seen.append(candidate.params)
    return seen


def test_it_counts_the_results_that_are_known_already(variant):
    search = Direct(BOX, variant)
    assert work(search, 7) + work(search, 12) == run(Direct(BOX, variant), bumpy, 12)
    assert work(search, 12) == work(search, 0) == []


def test_it_ends_on_a_small_space(variant):
    search = Direct({"a": Int(1, 3), "b": Categorical([0, 1])}, variant)
    assert len(work(search, 50)) == 6
    assert search.exhausted


def test_a_loaded_pending_point_blocks_it_until_released(variant):
    search = Direct(BOX, variant)
    first = search.ask()
    search = Direct.from_dict(search.to_dict())
    with pytest.raises(RuntimeError, match=r"blocked.*\[0\].*tell.*release"):
        work(search, 10)
    search.release(0)
    assert work(search, 10)[0] == first.params
    assert search.n_evaluations == 10


def test_candidates_that_are_out_count_towards_the_number(variant):
    search = Direct(BOX, variant, parallel="eager")
    assert list(search.candidates(5)) == search.pending
    assert len(search.pending) == 5


def test_a_released_candidate_comes_again_but_not_for_ever(variant):
    search, ids = Direct(BOX, variant), []
    with pytest.raises(RuntimeError, match=r"candidate 0 was released.*tell\(0, None\)"):
        for candidate in search.candidates(3):
            ids.append(candidate.id)
            search.release(candidate)
    assert ids == [0] * 100
    assert search.ask().id == 0


def test_a_bad_number_is_refused_before_the_loop(variant):
    with pytest.raises(ValueError, match=r"n must be a whole number.*'50'"):
        Direct(BOX, variant).candidates("50")
