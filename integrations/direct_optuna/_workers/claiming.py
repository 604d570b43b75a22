"""Gets one trial a point of its own. Storages have no compare-and-set, so: write, then look."""

from __future__ import annotations

import time
from contextlib import suppress

from optuna import TrialPruned
from optuna.study import Study

from direct_sampler.integration import brief_repr, warn

from .._choice.chooser import Choice, Chooser, NothingAllowed
from .._space.inferred import signature_of
from .._space.mapping import PlannedPoint, route_of
from .._space.running import RunningTrials
from .._space.tree import Question
from .._space.view import StudyView
from .._trials.claim import FILL, REPEAT, SEARCH, write_claim
from .._trials.parsed import LOST, ParsedTrial
from .active_trial import ActiveTrial
from .waiting import Wait

# A rival that neither yields nor goes ahead for so long is left with the point.
_CONTEST_SECONDS = 5.0
_POLL_SECONDS = 0.002
# Rivals in the middle of their suggests step aside so often at most, and then risk a repeat.
_MOST_SIDESTEPS = 20


class Claimant:
    """A trial at one suggest. It goes ahead only if it sees no rival after its claim is stored.

    Of two trials that claim at once, at least one sees the other, so they never both go ahead.
    """

    def __init__(
        self, study: Study, view: StudyView, chooser: Chooser, trial: ActiveTrial, asks: Question
    ) -> None:
        self._study, self._view, self._chooser = study, view, chooser
        self._trial, self._question = trial, asks

    def look(self, skips_itself: bool = False) -> bool:
        """Read the storage. True if anything was new."""
        trial = self._trial
        skip = trial.number if skips_itself else None
        return self._view.update(self._study, trial.call_start, question=self._question, skip=skip)

    def inherit(self) -> bool:
        """Take up the point that a retry was queued with, or that another process claimed."""
        trial, stored = self._trial, self._view.log.open.get(self._trial.number)
        if stored is None or stored.claim is None or stored.claim.point is None:
            return False
        trial.claim = stored.claim._replace(worker=stored.claim.worker or trial.claim.worker)
        trial.planned = PlannedPoint.of(self._view.space, stored)._replace(steps=trial.steps)
        trial.passed, trial.signature = list(stored.claim.passed), stored.claim.search
        return True

    def claim_first_point(self, wait: Wait) -> None:
        """Choose a point and win it. Wait if none is to be had, and share one as a last resort."""
        trial, options = self._trial, self._view.options
        while True:
            self._mark_orphans()
            awaited = wait.blockers() if options.parallel == "strict" else []
            choice = self._chooser.choose(trial, awaited)
            if choice is not None:
                if self._contest(choice):
                    return
                continue
            if trial.is_in_loop and options.stop_when_exhausted:
                awaited = wait.blockers()  # No point is left, but they may yet reveal more.
            if not awaited:
                self._take_last_resort()
                return
            wait.pause(self._study, awaited)
            self.look()

    def keep_course(self) -> None:
        """After a question off the route: go on if that repeats nothing, or step aside."""
        view, trial = self._view, self._trial
        assert trial.planned is not None
        planned = trial.planned
        for n_sidesteps in range(_MOST_SIDESTEPS + 1):
            course = Choice(planned, route_of(view, planned), FILL)
            running = RunningTrials(view, trial.number)
            rivals = running.at(planned, course.route.steps)
            trial.head_for(course, has_rivals=bool(rivals))
            is_allowed = self._chooser.allows(planned, course.route)
            if is_allowed and course.route.result is None and not rivals:
                if trial.claim.purpose == REPEAT:
                    self._write(course)
                return
            choice = self._chooser.steer(trial, planned, running)
            if choice is None and not is_allowed:
                self._take_last_resort()
                return
            if (
                not choice
                or choice.planned.point == planned.point
                or n_sidesteps == _MOST_SIDESTEPS
            ):
                return
            if trial.claim.purpose == SEARCH and trial.claim.point:
                trial.passed = [*trial.passed, trial.claim.point]
            planned = choice.planned
            self._write(choice)
            # Two rivals may step to the same side, unless one of them looks later.
            time.sleep(_POLL_SECONDS * sum(rival.number < trial.number for rival in rivals))
            self.look()

    def _take_last_resort(self) -> None:
        trial = self._trial
        try:
            choice = self._chooser.last_resort(trial)
        except NothingAllowed:
            given = {name: asked.value_of(key) for name, (asked, key) in trial.steps.items()}
            fault = (
                f"allowed forbids every value of {self._question.name!r} after {brief_repr(given)}"
            )
            if self._view.best is None:
                raise ValueError(
                    f"{fault}. The first trial shows its parameters one by one, and cannot take a "
                    "value back: declare those that allowed reads in search_space, or enqueue an "
                    "allowed trial"
                ) from None
            warn(f"Trial {trial.number} is pruned, since {fault}, which no earlier trial showed.")
            raise TrialPruned(fault) from None
        self._write(choice)
        trial.head_for(choice, has_rivals=True)

    def _contest(self, choice: Choice) -> bool:
        """Claim a trial's first point. The higher number of two rivals yields at once.

        The lower one stays until it sees that, or sees that the rival has gone ahead unaware.
        """
        view, trial, number = self._view, self._trial, self._trial.number
        signatures, started = view.space.signatures, time.monotonic()
        self._write(choice)
        if not self.look(skips_itself=True):
            trial.head_for(choice, has_rivals=False)  # All is as it was at the choice.
            return True
        # What a write and a read take on this storage, and so what a rival needs for its move.
        move_seconds = max(time.monotonic() - started, _POLL_SECONDS)
        while True:
            route = route_of(view, choice.planned)
            if route.result is not choice.route.result or view.space.signatures != signatures:
                break
            rivals = RunningTrials(view, number).at(choice.planned, route.steps)
            if not rivals:
                trial.head_for(choice._replace(route=route), has_rivals=False)
                return True
            lost_race = any(
                r.number < number or not r.has_point or _has_gone_ahead(r) for r in rivals
            )
            if lost_race or time.monotonic() > started + _CONTEST_SECONDS:
                break
            time.sleep(move_seconds / 2)
            self.look(skips_itself=True)
        trial.store(
            self._study, trial.claim._replace(point=None, purpose=None, relative=(), exact=())
        )
        self._chooser.withdraw(number)
        # The losers queue up by number, or they would all meet again at the next point.
        n_ahead = sum(
            n < number and not _has_gone_ahead(other) for n, other in view.log.open.items()
        )
        time.sleep(min(n_ahead * move_seconds, _CONTEST_SECONDS))
        self.look()
        return False

    def _write(self, choice: Choice) -> None:
        view, trial, claim = self._view, self._trial, self._trial.claim
        when, n_params = (claim.round, claim.position), claim.n_params
        if trial.planned is None:
            trial.places = view.space.places
            when, n_params = self._chooser.round_and_position(choice), len(trial.steps)
        claim = claim._replace(
            options=view.for_engine,
            search=trial.signature,
            declared=signature_of(view.declared) if view.declared else None,
            point=choice.planned.point,
            purpose=choice.purpose,
            relative=choice.planned.relative,
            exact=choice.planned.exact,
            passed=trial.passed,
            round=when[0],
            position=when[1],
            n_params=n_params,
        )
        trial.store(self._study, claim)

    def _mark_orphans(self) -> None:
        """Mark the trials of dead workers, for the workers elsewhere that cannot see them die."""
        log = self._view.log
        for orphan in filter(None, map(log.trials.get, log.orphans)):
            if orphan.status is LOST and orphan.claim:
                with suppress(RuntimeError):  # It has been failed meanwhile.
                    write_claim(self._study, orphan.frozen, orphan.claim._replace(end="lost"))


def _has_gone_ahead(rival: ParsedTrial) -> bool:
    claim = rival.claim
    if claim is None or rival.is_queued or rival.frozen.state.is_finished():
        return True
    return len(rival.steps) > claim.n_params or claim.purpose == REPEAT
