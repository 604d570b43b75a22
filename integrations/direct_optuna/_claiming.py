"""Claims a point for one trial. Storages have no compare-and-set, so: write, then look."""

from __future__ import annotations

import time
from typing import Any

from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from ._attributes import Claim, read, write
from ._follower import Follower
from ._host import enqueued_params
from ._replica import Replica

# A rival that neither yields nor goes ahead for so long is left with the point.
_CONTEST_SECONDS = 5.0


class Claimant:
    """A trial goes ahead only if it sees no rival after its own claim is stored.

    Of two trials that claim at once, at least one sees the other, so they never both go ahead.
    The higher number yields at once. The lower one stays until it sees that, or sees that the
    rival has gone ahead unaware.
    """

    def __init__(
        self, follower: Follower, study: Study, trial: FrozenTrial, worker: str | None
    ) -> None:
        self._follower, self._study, self._trial, self._worker = follower, study, trial, worker

    @property
    def replica(self) -> Replica:
        assert self._follower.replica is not None
        return self._follower.replica

    def stored_point(self) -> dict[str, Any] | None:
        claim = self._stored_claim()
        if claim is None or claim.point is None or claim.search != self.replica.reader.signature:
            return None
        return self.replica.reader.from_stored(claim.point)

    def given(self) -> dict[str, Any]:
        """The values on the axes that the trial has already, or was enqueued with."""
        stored = self._follower.trial(self._trial.number)
        # The stored copy's attributes are at hand; those of Optuna's copy cost a query.
        if stored is not None and not self._trial.params and not enqueued_params(stored):
            return {}
        return self.replica.reader.given(self._trial)

    def withdraw(self) -> None:
        """Give up the stored claim, unless it only marks a trial in the middle of its suggests."""
        claim = self._stored_claim()
        if not (claim and claim.point):
            return
        if self.replica.is_holding(self._trial.number) or not self.given():
            write(self._study, self._trial, claim._replace(point=None))
            self._follower.sync(self._study)

    def claim(self, point: dict[str, Any], on_path: bool, candidate: int | None) -> bool:
        """`candidate` is the point's id, if the replica's own engine handed it out."""
        replica, number = self.replica, self._trial.number
        if candidate is not None:
            replica.hold(number, candidate, point, is_own=True)
        claim = Claim(
            self._follower.options,
            replica.reader.signature,
            replica.reader.declared_signature,
            replica.reader.to_stored(point),
            on_path,
            replica.engine.round,
            replica.position_of(candidate),
            len(self._trial.params),
            self._worker,
        )
        write(self._study, self._trial, claim)
        deadline = time.monotonic() + _CONTEST_SECONDS
        while True:
            # A rebuilt replica has read the claim; any other was told of it above.
            self._follower.sync(self._study, skip=None if candidate is None else number)
            rivals = self.replica.rivals(number)
            if rivals is None or self.replica.reader.signature != claim.search:
                return False
            if not rivals:
                return True
            if min(rivals) < number or any(map(self._has_gone_ahead, rivals)):
                return False
            if time.monotonic() > deadline:
                return False
            time.sleep(0.002)

    def _stored_claim(self) -> Claim | None:
        stored = self._follower.trial(self._trial.number)
        return None if stored is None else read(stored, Claim)

    def _has_gone_ahead(self, number: int) -> bool:
        rival = self._follower.trial(number)
        claim = None if rival is None else read(rival, Claim)
        if rival is None or claim is None or rival.state != TrialState.RUNNING:
            return True
        return len(rival.params) > claim.n_params
