"""A guess, for each parameter, at why its range varies. It guides the search and nothing else."""

from __future__ import annotations

from dataclasses import replace

from optuna.distributions import BaseDistribution

from .ranges import Numbers, Range, Steps

# People run more trials than this between two edits, so a shorter-lived range follows a parameter.
_SHORT_LIFE = 5
# A range that has outlasted so many trials, and a change of every earlier value, follows none.
_LONG_LIFE = 8
# People may undo an edit once. A range that comes back more often follows a parameter for good.
_MOST_RETURNS = 2


class Parameter:
    """The ranges that one name has had. Either the latest holds, or they follow other values."""

    def __init__(self, distribution: BaseDistribution, first: Range, number: int) -> None:
        self.distribution = distribution
        self.range = first
        # The smallest range that holds all the others.
        self.hull = first
        self.first_number = number
        self.is_dependent = False
        self.is_pinned = False
        # The range, once further trials that ask for it can teach nothing.
        self.steady_range: Range | None = None
        self._earlier_ranges: set[Range] = set()
        self._n_returns = 0
        self._has_own_trials = False
        # Of the latest range: its first trial, its uses, and the values that have stayed as then.
        self._since = -1
        self._life = 0
        self._unchanged: Steps = {}

    @property
    def has_varied(self) -> bool:
        return bool(self._earlier_ranges)

    def note(
        self, name: str, steps: Steps, number: int, is_ours: bool, is_edit: bool, is_pinned: bool
    ) -> bool:
        """Take in a trial that has ended, and say whether the guess changed.

        `is_ours` says that this sampler served it: an added trial may be of another objective.
        `is_edit` says that the same values have led to another range before.
        """
        if self._has_own_trials and not is_ours:
            return False
        asked, is_our_first = steps[name][0], is_ours and not self._has_own_trials
        self._has_own_trials = is_ours
        if (asked is self.range or asked == self.range) and is_pinned == self.is_pinned:
            self._life += 1
            if self._life >= _LONG_LIFE and is_ours and not (self.is_dependent or is_pinned):
                self.steady_range = asked
            return self.is_dependent and self._has_settled(steps)
        if number < self._since and not self.is_dependent:
            return False  # A slow trial from before the edit.
        was_dependent, self.steady_range = self.is_dependent, None
        earlier = _varying_before(name, steps)
        is_certain = is_pinned or self.is_pinned or not earlier or not isinstance(asked, Numbers)
        if is_certain or not self._life or (is_our_first and not self.has_varied):
            self.is_dependent = False
        elif is_edit:
            self._n_returns = 0
        else:
            has_returned = asked in self._earlier_ranges
            self._n_returns += has_returned
            self.is_dependent |= has_returned or self._life < _SHORT_LIFE
        self._earlier_ranges.add(self.range)
        self.range, self.hull, self.is_pinned = asked, _hull(self.hull, asked), is_pinned
        self._since, self._life, self._unchanged = number, 1, earlier
        return not (was_dependent and self.is_dependent)

    def _has_settled(self, steps: Steps) -> bool:
        self._unchanged = {n: s for n, s in self._unchanged.items() if steps.get(n) == s}
        if self._life >= _LONG_LIFE and not self._unchanged and self._n_returns < _MOST_RETURNS:
            self.is_dependent = False
        return not self.is_dependent


def _varying_before(name: str, steps: Steps) -> Steps:
    earlier: Steps = {}
    for other, step in steps.items():
        if other == name:
            break
        if step[0].count > 1:
            earlier[other] = step
    return earlier


def _hull(a: Range, b: Range) -> Range:
    if not (isinstance(a, Numbers) and isinstance(b, Numbers)) or a.is_integer != b.is_integer:
        return b
    hull = replace(b, low=min(a.low, b.low), high=max(a.high, b.high), log=a.log and b.log)
    if hull.covers(a) and hull.covers(b):
        return hull
    return replace(hull, step=1 if b.is_integer else None)
