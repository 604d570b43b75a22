"""Gets one trial a point of its own. Storages have no compare-and-set, so: write, then look."""

from __future__ import annotations

import time
from contextlib import suppress

from optuna.study import Study
from optuna.trial import TrialState

from .._choice.aims import aim_of, locate
from .._choice.chooser import Chooser, Decision
from .._choice.rivals import Rivals
from .._choice.timeline import Stamp
from .._study.claims import FILL, REPEAT, SEARCH, write_claim
from .._study.ranges import Range
from .._study.record import StudyRecord
from .._study.runs import Fate, Run
from .tickets import Ticket
from .waiting import Wait, WaitingRoom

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
        self,
        record: StudyRecord,
        chooser: Chooser,
        study: Study,
        ticket: Ticket,
        name: str,
        asked: Range,
    ) -> None:
        self._record, self._chooser, self._study = record, chooser, study
        self._ticket, self._request = ticket, ticket.request
        self._question = name, asked

    def _look(self) -> None:
        self._record.sync(self._study)
        self.show()

    def show(self) -> None:
        """Tell the tree the question that this trial is being asked."""
        request, is_ordered = self._request, not self._ticket.inherited
        self._record.tree.show(request.number, request.steps, is_ordered, *self._question)

    def inherit(self) -> bool:
        """Take up the point that a retry was queued with, or that another process claimed."""
        run = self._record.open.get(self._request.number)
        if run is None or run.claim is None or run.claim.point is None:
            return False
        ticket = self._ticket
        ticket.claim = run.claim._replace(worker=run.claim.worker or ticket.claim.worker)
        ticket.aim = aim_of(self._record, run)._replace(steps=self._request.steps)
        self._request.passed, self._request.signature = list(run.claim.passed), run.claim.search
        return True

    def claim_first_point(self, room: WaitingRoom) -> None:
        """Choose a point and win it. Wait if none is to be had, and share one as a last resort."""
        ticket, wait = self._ticket, Wait()
        while True:
            self._mark_orphans()
            awaited = room.blockers(ticket) if room.is_strict else []
            decision = self._chooser.choose(self._request, awaited)
            if decision is not None:
                if self._contest(decision):
                    return
            elif awaited := awaited or room.last_blockers(ticket):
                room.pause(self._study, ticket, wait, awaited)
                self._look()
            else:
                decision = self._chooser.last_resort(self._request)
                self._write(decision)
                ticket.head_for(decision.aim, decision.spot, has_rivals=True)
                return

    def keep_course(self) -> None:
        """After a question that the plan lacked: go on if that repeats nothing, or step aside."""
        record, ticket, request = self._record, self._ticket, self._request
        assert ticket.aim is not None
        aim = ticket.aim
        for _ in range(_MOST_SIDESTEPS):
            spot, rivals = locate(record, aim), Rivals(record, request.number)
            in_the_way = rivals.at(aim, spot.plan)
            ticket.head_for(aim, spot, has_rivals=bool(in_the_way))
            if spot.result is None and not in_the_way:
                if ticket.claim.purpose == REPEAT:
                    self._write(Decision(aim, spot, FILL))
                return
            decision = self._chooser.steer(request, aim, rivals)
            if decision is None or decision.aim.point == aim.point:
                return
            if ticket.claim.purpose == SEARCH and ticket.claim.point:
                request.passed = [*request.passed, ticket.claim.point]
            aim = decision.aim
            self._write(decision)
            # Two rivals may step to the same side, unless one of them looks later.
            time.sleep(_POLL_SECONDS * sum(run.number < request.number for run in in_the_way))
            self._look()
        ticket.head_for(aim, locate(record, aim), has_rivals=True)

    def _contest(self, decision: Decision) -> bool:
        """Claim a trial's first point. The higher number of two rivals yields at once.

        The lower one stays until it sees that, or sees that the rival has gone ahead unaware.
        """
        record, ticket, number = self._record, self._ticket, self._request.number
        signature, started = record.box.signature, time.monotonic()
        aim, spot, result = decision.aim, decision.spot, decision.spot.result
        self._write(decision)
        if not record.sync(self._study, skip=number):
            ticket.head_for(aim, spot, has_rivals=False)  # All is as it was at the decision.
            return True
        # What a write and a read take on this storage, and so what a rival needs for its move.
        move_seconds = max(time.monotonic() - started, _POLL_SECONDS)
        while True:
            self.show()
            spot = locate(record, aim)
            if spot.result is not result or record.box.signature != signature:
                break
            rivals = Rivals(record, number).at(aim, spot.plan)
            if not rivals:
                ticket.head_for(aim, spot, has_rivals=False)
                return True
            is_beaten = any(
                run.number < number or not run.has_point or _has_gone_ahead(run) for run in rivals
            )
            if is_beaten or time.monotonic() > started + _CONTEST_SECONDS:
                break
            time.sleep(move_seconds / 2)
            record.sync(self._study, skip=number)
        ticket.store(self._study, ticket.claim._replace(point=None, purpose=None, relative=()))
        self._chooser.withdraw(number)
        # The losers queue up by number, or they would all meet again at the next point.
        n_ahead = sum(n < number and not _has_gone_ahead(run) for n, run in record.open.items())
        time.sleep(min(n_ahead * move_seconds, _CONTEST_SECONDS))
        self._look()
        return False

    def _write(self, decision: Decision) -> None:
        record, request, ticket = self._record, self._request, self._ticket
        claim, survey = ticket.claim, record.survey
        stamp, n_params = Stamp(claim.round, claim.position), claim.n_params
        if ticket.aim is None:
            ticket.places = survey.box.places
            stamp, n_params = self._chooser.stamp(decision.candidate), len(request.steps)
        claim = claim._replace(
            options=record.options,
            search=request.signature,
            declared=survey.declared_signature if survey.declared else None,
            point=decision.aim.point,
            purpose=decision.purpose,
            relative=decision.aim.relative,
            passed=request.passed,
            round=stamp.round,
            position=stamp.position,
            n_params=n_params,
            source=record.source if ticket.is_in_loop else None,
        )
        ticket.store(self._study, claim)

    def _mark_orphans(self) -> None:
        """Mark the trials of dead workers, for the workers elsewhere that cannot see them die."""
        record = self._record
        while record.unmarked_orphans:
            run = record.runs.get(record.unmarked_orphans.pop())
            if run and run.fate is Fate.LOST and run.claim and run.claim.end is None:
                with suppress(RuntimeError):  # It has been failed meanwhile.
                    write_claim(self._study, run.trial, run.claim._replace(end="lost"))


def _has_gone_ahead(rival: Run) -> bool:
    claim = rival.claim
    if claim is None or rival.trial.state != TrialState.RUNNING:
        return True
    return len(rival.steps) > claim.n_params or claim.purpose == REPEAT
