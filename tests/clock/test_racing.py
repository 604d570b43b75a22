"""The racing rule."""

import math

import numpy as np
import pytest

from direct_sampler.integration import is_hopeless

NAN, INF = math.nan, math.inf
OTHERS = np.array([[1.0, 5.0, 3.0], [1.2, 5.0, 3.1], [1.1, 5.3, 3.1], [1.3, 5.2, 3.4]])


def race(table):
    """The rows as racing leaves them."""
    rows = []
    for losses in table:
        row = np.full(len(losses), NAN)
        for fold, loss in enumerate(losses):
            if is_hopeless(row, rows):
                break
            row[fold] = loss
        rows.append(row)
    return np.array(rows)


def least_hopeless_lag(others, folds):
    """By bisection, for a trial that lags the first of `others` equally on these folds."""
    low, high, row = 0.0, 100.0, np.full(len(others[0]), NAN)
    for _ in range(30):
        row[folds] = np.asarray(others)[0, folds] + (low + high) / 2
        low, high = (
            (low, (low + high) / 2) if is_hopeless(row, others) else ((low + high) / 2, high)
        )
    return high


def test_a_trial_is_compared_on_the_folds_that_it_ran():
    assert is_hopeless([2.0, NAN, NAN], OTHERS)
    assert not is_hopeless([NAN, 4.9, NAN], OTHERS)
    assert not is_hopeless([1.01, NAN, NAN], OTHERS)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("losses", "others"),
    [
        ([NAN, NAN, NAN], OTHERS),
        ([99, 99, 99], OTHERS),
        ([99, 99, INF], OTHERS),
        ([99], [[1], [2], [3]]),
        ([99, NAN], []),
        ([INF, NAN], [[1, NAN], [2, NAN]]),
        ([INF, NAN], [[INF, INF], [INF, INF]]),
        ([99, NAN], [[1, 1]]),
        ([99, NAN], [[1, 1]] * 9),
        ([1.0, 5.0, NAN], OTHERS),
    ],
    ids=[
        *("no fold", "all folds", "the last fold failed", "one split", "no others"),
        *("none complete", "all failed", "one other", "a plateau", "a tie"),
    ],
)
def test_nothing_is_dropped_without_evidence_or_gain(losses, others):
    assert not is_hopeless(losses, others)


def test_it_is_more_forgiving_the_fewer_trials_and_folds_it_knows():
    wiggle = np.array([1, -1, 1, -1]) / 10
    others = [np.zeros(4), *(gap + wiggle for gap in (1, 2, 3, 4))]
    by_trials = [least_hopeless_lag(others[:count], [0]) for count in (2, 3, 5)]
    by_folds = [least_hopeless_lag(others, list(range(count))) for count in (1, 2, 3)]
    assert by_trials[0] > by_trials[1] > by_trials[2] > 0.01
    assert by_folds[0] > by_folds[1] > by_folds[2] > 0.01


def test_an_erratic_fold_is_trusted_less():
    others = [np.zeros(5), *([gap + (-1) ** gap, gap, gap, gap, gap] for gap in (1, 2, 3, 4))]
    assert least_hopeless_lag(others, [0]) > 1.4 * least_hopeless_lag(others, [4])


def test_neither_a_plateau_nor_a_diverged_trial_changes_the_noise_much():
    plain = least_hopeless_lag(OTHERS, [0])
    assert least_hopeless_lag([OTHERS[0]] * 9 + list(OTHERS), [0]) == plain
    assert least_hopeless_lag([*OTHERS, [1e300, 1e308, 9.0]], [0]) == pytest.approx(plain, rel=0.3)


def test_a_failed_fold_is_hopeless_unless_it_fails_for_all():
    assert is_hopeless([INF, NAN, NAN], OTHERS[:1])
    others = np.column_stack([np.full(4, INF), OTHERS])
    assert not is_hopeless([INF, NAN, NAN, NAN], others)
    assert not is_hopeless([INF, 0.9, NAN, NAN], others)
    assert is_hopeless([INF, 2.0, NAN, NAN], others)
    assert not is_hopeless([9.0, 2.0, NAN, NAN], others)


def test_dropped_and_failed_trials_are_not_the_ones_to_beat():
    assert not is_hopeless([0.9, NAN, NAN], [[-9, NAN, NAN], [-9, -9, INF], *OTHERS])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("n_folds", [2, 5, 15])
def test_scale_and_the_folds_difficulty_change_nothing(n_folds):
    rng = np.random.default_rng(n_folds)
    table = rng.exponential(size=(30, 1)) + rng.normal(0, 0.2, (30, n_folds))
    has_run = ~np.isnan(race(table))
    assert not has_run.all()
    for changed in (table * 1e-30, table * 1e30, table + rng.normal(0, 100, n_folds)):
        assert (has_run == ~np.isnan(race(changed))).all()


@pytest.mark.parametrize("noise", [[0.1] * 5, [0.3, 0.15, 0.1, 0.05, 0.05]], ids=["even", "series"])
def test_it_saves_half_of_the_folds_and_loses_little(noise):
    rng, shares, regrets = np.random.default_rng(0), [], []
    for _ in range(30):
        table = rng.normal(size=(40, 1)) + rng.normal(0, noise, (40, 5))
        rows = race(table)
        shares.append(np.mean(~np.isnan(rows)))
        regrets.append(np.nanmin(rows.mean(axis=1)) - table.mean(axis=1).min())
    assert np.mean(shares) < 0.5
    assert np.mean(regrets) < 0.2 * np.mean(noise)


@pytest.mark.parametrize(("losses", "others"), [([1, NAN], OTHERS), (1.0, []), ([1, NAN], [1, 2])])
def test_rows_of_another_length_are_refused(losses, others):
    with pytest.raises(ValueError, match="one entry for each fold"):
        is_hopeless(losses, others)
