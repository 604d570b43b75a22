"""The trials of one study, kept in step with its storage by reading only what changed."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from copy import copy
from datetime import datetime
from typing import NamedTuple

from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from .. import _optuna_private
from .claim import Claim, read_claim
from .liveness import is_dead
from .parsed import LOST, OPEN, ParsedTrial, status_of
from .ranges import Choices, Key, Range, searched_range


class Ending(NamedTuple):
    """A trial's outcome, just before Optuna stores it."""

    number: int
    state: TrialState
    values: Sequence[float] | None


class AskingOrder:
    """The usual order of the suggests, from the claims. A storage's differs between processes."""

    def __init__(self) -> None:
        # Each name's place in that order. A change makes a new dict.
        self.places: dict[str, int] = {}
        # The first trial whose claim lists a name, and the place in that list.
        self._ranks: dict[str, tuple[int, int]] = {}
        self._last_ranked = -1

    def sorted(self, names: Iterable[str]) -> list[str]:
        places = self.places
        return sorted(names, key=lambda name: (places.get(name, len(places)), name))

    def note(self, number: int, claim: Claim) -> None:
        ranks, point = self._ranks, claim.point or {}
        if not claim.order and number > self._last_ranked and ranks.keys() >= point.keys():
            return
        earlier = {
            name: (number, place)
            for place, name in enumerate(dict.fromkeys([*claim.order, *point]))
            if name not in ranks or (number <= ranks[name][0] and (number, place) != ranks[name])
        }
        if earlier:
            ranks.update(earlier)
            self._last_ranked = max(self._last_ranked, number)
            self.places = {n: place for place, n in enumerate(sorted(ranks, key=ranks.__getitem__))}


class TrialLog:
    """All that it holds follows from the storage, and only `read` changes it."""

    def __init__(self, declared: dict[str, Range]) -> None:
        self.trials: dict[int, ParsedTrial] = {}
        self.open: dict[int, ParsedTrial] = {}
        self.order = AskingOrder()
        # The trials that some worker has stopped waiting for.
        self.given_up: set[int] = set()
        # Running trials whose worker was gone before the last read, unless they are marked as lost.
        self.orphans: set[int] = set()
        self._declared = declared
        # The names that a wrapping sampler held fixed in the last trial that had them.
        self._pinned: set[str] = set()
        self._stored: list[FrozenTrial] = []
        self._unfinished: set[int] = set()
        self._marked_lost: set[int] = set()
        # Running trials that have parameters and no claim.
        self._unclaimed: set[int] = set()
        self._n_seen = 0
        # The number and start of the first trial, which tell this study from a namesake.
        self._landmark: tuple[int, datetime] | None = None

    def read(
        self, study: Study, ending: Ending | None = None, skip: int | None = None
    ) -> list[ParsedTrial] | None:
        """The trials that are new or have changed; None if the study was deleted and made again.

        The trial `skip` is left for later.
        """
        self._stored = _optuna_private.all_trials(study)
        if not self._is_same_study():
            return None
        self._note_new_numbers()
        if self._unfinished <= {skip}:
            return []
        while self._needs_second_look(skip):
            self._stored = _optuna_private.all_trials(study)
            self._note_new_numbers()
        last = skip if ending is None else ending.number
        due = [self._stored_trial(number) for number in sorted(self._unfinished - {last})]
        if ending and last in self._unfinished and (stored := copy(self._stored_trial(last))):
            stored.state, stored.values = ending.state, ending.values and list(ending.values)
            due.append(stored)
        return [parsed for trial in due if trial and (parsed := self._parse(study, trial))]

    def _stored_trial(self, number: int) -> FrozenTrial | None:
        trials = self._stored
        if number < len(trials) and trials[number].number == number:
            return trials[number]
        index = bisect_left(trials, number, key=lambda trial: trial.number)  # There is a gap.
        return trials[index] if index < len(trials) and trials[index].number == number else None

    def _is_same_study(self) -> bool:
        if self._landmark is not None:
            known = self._stored_trial(self._landmark[0])
            return known is not None and known.datetime_start == self._landmark[1]
        for first in self._stored[:1]:
            if first.state != TrialState.WAITING and first.datetime_start is not None:
                self._landmark = first.number, first.datetime_start
        return True

    def _note_new_numbers(self) -> None:
        n_trials = self._stored[-1].number + 1 if self._stored else 0
        self._unfinished.update(range(self._n_seen, n_trials))
        self._n_seen = max(self._n_seen, n_trials)

    def _needs_second_look(self, skip: int | None) -> bool:
        """A read takes time, in which a worker may store its claim, or end its trial and leave."""
        orphans, unclaimed = set(), set()
        for number in self._unfinished - self._marked_lost:
            trial = None if number == skip else self._stored_trial(number)
            if trial is None or trial.state != TrialState.RUNNING:
                continue
            if (claim := read_claim(trial)) is None:
                unclaimed.update([number] if trial.params else [])
            elif claim.end == "lost":
                self._marked_lost.add(number)
            elif is_dead(claim.worker):
                orphans.add(number)
        has_more = not (orphans <= self.orphans and unclaimed <= self._unclaimed)
        self.orphans, self._unclaimed = orphans, unclaimed
        return has_more

    def _parse(self, study: Study, trial: FrozenTrial) -> ParsedTrial | None:
        """None unless the trial has changed since it was last parsed."""
        number, state, old = trial.number, trial.state, self.trials.get(trial.number)
        has_just_begun = not (trial.system_attrs or trial.params)
        if state == TrialState.RUNNING and (has_just_begun or (old and old.status is LOST)):
            return None
        claim = read_claim(trial)
        status = status_of(study, trial, claim, number in self.orphans, self._stored)
        if status is not OPEN and state.is_finished():
            self._unfinished.remove(number)
        if old is not None and old.status is status:
            is_same = (old.claim, len(old.steps)) == (claim, len(trial.params))
            if status is not OPEN or (is_same and old.frozen.state == state):
                return None
        known = []
        if claim is not None:
            self.order.note(number, claim)
            self.given_up.update(claim.given_up)
            known = [name for name in claim.order if name in trial.params]
            if state.is_finished() and (claim.pinned or self._pinned):
                self._pinned = self._pinned - trial.params.keys() | {*claim.pinned}
        names = known + self.order.sorted(trial.params.keys() - known)
        steps = {name: self._step(name, trial, claim) for name in names}
        enqueued = _optuna_private.enqueued_params(trial)
        parsed = ParsedTrial(number, trial, claim, status, steps, len(known), enqueued)
        self.trials[number] = parsed
        if status is OPEN:
            self.open[number] = parsed
        else:
            self.open.pop(number, None)
        return parsed

    def _step(self, name: str, trial: FrozenTrial, claim: Claim | None) -> tuple[Range, Key]:
        asked = searched_range(trial.distributions[name], self._declared.get(name))
        value = trial.params[name]
        if claim is None:
            return asked, asked.key_of(value)
        if claim.point and isinstance(asked, Choices):
            # A storage takes True for 1, and only the claim knows which the objective got.
            index = claim.point.get(name)
            if type(index) is int and index < asked.count and asked.values[index] == value:
                value = asked.values[index]
        key = asked.key_of(value)
        # A trial lists its last pinned parameters only when it ends.
        is_pinned = name in claim.pinned or (name in self._pinned and not trial.state.is_finished())
        return asked.only(key) if is_pinned else asked, key
