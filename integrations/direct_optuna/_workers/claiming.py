"""Gets one trial a point of its own. Storages have no compare-and-set, so: write, then look."""

from __future__ import annotations

import time

from optuna.study import Study
from optuna.trial import TrialState

from .._choice.aims import aim_of, locate
from .._choice.chooser import Choice, Chooser
from .._choice.rivals import Rivals
from .._study.claims import FILL, REPEAT, SEARCH, write_claim
from .._study.ranges import Range
from .._study.record import Record
from .._study.runs import Run
from .tickets import Ticket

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
        record: Record,
        chooser: Chooser,
        study: Study,
        ticket: Ticket,
        name: str,
        asked: Range,
    ) -> None:
        self._record, self._chooser, self._study = record, chooser, study
        self._ticket, self._request = ticket, ticket.request
        self._question = name, asked

    def look(self) -> None:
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

    def contest(self, choice: Choice) -> bool:
        """Claim a trial's first point. The higher number of two rivals yields at once.

        The lower one stays until it sees that, or sees that the rival has gone ahead unaware.
        """
        record, number = self._record, self._request.number
        signature, deadline = record.box.signature, time.monotonic() + _CONTEST_SECONDS
        result = None if choice.purpose == SEARCH else locate(record, choice.aim).result
        self.write(choice)
        while True:
            self.look()
            spot = locate(record, choice.aim)
            if spot.result is not result or record.box.signature != signature:
                break
            rivals = Rivals(record, number).at(choice.aim, spot.plan)
            if not rivals:
                self._ticket.head_for(choice.aim, spot, is_alone=True)
                return True
            if any(run.number < number or _has_gone_ahead(run) for run in rivals):
                break
            if time.monotonic() > deadline:
                break
            time.sleep(_POLL_SECONDS)
        self._ticket.claim = self._ticket.claim._replace(point=None, purpose=None, relative=())
        write_claim(self._study, self._ticket.trial, self._ticket.claim)
        self.look()
        return False

    def settle_for(self, choice: Choice) -> None:
        """Take a point that others may have too."""
        self.write(choice)
        self._ticket.head_for(choice.aim, locate(self._record, choice.aim), is_alone=False)

    def keep_course(self) -> None:
        """After a question that the plan lacked: go on if that repeats nothing, or step aside."""
        record, ticket, request = self._record, self._ticket, self._request
        assert ticket.aim is not None
        aim = ticket.aim
        for _ in range(_MOST_SIDESTEPS):
            spot, rivals = locate(record, aim), Rivals(record, request.number)
            in_the_way = rivals.at(aim, spot.plan)
            ticket.head_for(aim, spot, is_alone=not in_the_way)
            if spot.result is None and not in_the_way:
                if ticket.claim.purpose == REPEAT:
                    self.write(Choice(aim, FILL))
                return
            choice = self._chooser.steer(request, aim, rivals)
            if choice is None or choice.aim.point == aim.point:
                return
            if ticket.claim.purpose == SEARCH and ticket.claim.point:
                request.passed = [*request.passed, ticket.claim.point]
            aim = choice.aim
            self.write(choice)
            # Two rivals may step to the same side, unless one of them looks later.
            time.sleep(_POLL_SECONDS * sum(run.number < request.number for run in in_the_way))
            self.look()
        ticket.head_for(aim, locate(record, aim), is_alone=False)

    def write(self, choice: Choice) -> None:
        record, request, claim = self._record, self._request, self._ticket.claim
        if self._ticket.aim is None:
            self._ticket.places = record.box.places
            claim = claim._replace(n_params=len(request.steps))
            claim = claim._replace(**self._chooser.stamp(choice.candidate))
        self._ticket.claim = claim._replace(
            options=record.options,
            search=request.signature,
            declared=record.survey.declared_signature if record.survey.declared else None,
            point=choice.aim.point,
            purpose=choice.purpose,
            relative=list(choice.aim.relative),
            passed=request.passed,
        )
        write_claim(self._study, self._ticket.trial, self._ticket.claim)


def _has_gone_ahead(rival: Run) -> bool:
    claim = rival.claim
    if claim is None or claim.point is None or rival.trial.state != TrialState.RUNNING:
        return True
    return len(rival.steps) > claim.n_params or claim.purpose == REPEAT
