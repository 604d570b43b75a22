"""What the guided search learns from trials that were stopped early."""

import numpy as np
import pytest

from direct_sampler import Direct
from direct_sampler._results.details import Curve
from direct_sampler._searches.guided.stopped import final_losses

CENTRE = np.array([0.2, 0.85, 0.3])


def bowl(x):
    return float(np.square(x - CENTRE).sum())


def curve(reports):
    return Curve(*np.array(sorted(reports.items()), dtype=float).T)


def test_a_learning_curve_is_placed_among_the_others_at_its_last_step():
    references = [curve({0: 10 * k, 1: 5 * k, 2: k}) for k in (1, 2, 3)]
    stopped = [curve({0: 25}), curve({0: 99, 1: 7.5}), curve({0: 34})]
    assert final_losses(stopped, references, np.array([1.0, 2, 3])).tolist() == [2.5, 1.5, 7]


def test_folds_are_compared_on_the_same_folds_in_any_order():
    reference = curve({0: 0, 1: 10, 2: 5, 3: 1})
    stopped = [curve({1: 11}), curve({3: 2, 0: 3})]
    assert final_losses(stopped, [reference], np.array([4.0])).tolist() == [5, 6]


def test_without_a_complete_trial_the_longest_ones_set_the_scale():
    stopped = [curve({0: 9}), curve({0: 7, 1: 3})]
    assert final_losses(stopped, [], np.array([])).tolist() == [5, 3]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("has_reports", [True, False])
def test_stopped_trials_lead_under_a_bar_that_the_first_all_miss(sign, has_reports):
    search = Direct([(0, 1)] * 3, "guided", direction="minimize" if sign > 0 else "maximize")
    for candidate in search.candidates(25):
        loss = bowl(candidate.x)
        if has_reports:
            value = sign * loss if loss < 0.005 else None
            search.tell(candidate, value, pruned=value is None, intermediate={0: sign * loss})
        else:
            search.tell(candidate, sign * loss, pruned=loss >= 0.005)
    assert sign * search.best.value < 0.005


@pytest.mark.parametrize("bias", [[-3, 0, 3], [5, 1, 0]], ids=["easy first fold", "early epochs"])
def test_biased_first_reports_still_lead_to_the_minimum(bias):
    search, best = Direct([(0, 1)] * 3, "guided"), np.inf
    for candidate in search.candidates(30):
        loss = bowl(candidate.x)
        if loss < best:
            best = loss
            search.tell(candidate, loss, intermediate=dict(enumerate(np.add(bias, loss))))
        else:
            search.tell(candidate, None, pruned=True, intermediate={0: bias[0] + loss})
    assert search.best.value == best < 0.002
