"""Gives each trial of one study a point of its own, by agreement through the storage."""

from __future__ import annotations

import threading
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from optuna import TrialPruned
from optuna.distributions import BaseDistribution, CategoricalDistribution
from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from direct_sampler import Candidate, Direct

from . import _host
from ._attributes import Claim, Verdict, last_claim, read, write
from ._claiming import Claimant
from ._follower import Follower
from ._processes import this_worker
from ._reader import Reader
from ._steering import find_point
from ._waiting import WaitingRoom

# How long a trial waits for running ones to reveal more of a space that looks used up.
_LAST_POINTS_WAIT_SECONDS = 30.0


@dataclass(frozen=True)
class Policy:
    parallel: str
    timeout: float
    stop_when_exhausted: bool


@dataclass
class _Ticket:
    """What this process knows of a trial that it serves."""

    asker: int = field(default_factory=threading.get_ident)
    in_loop: bool = False
    # The parameters that the trial came with or asked this sampler for.
    inherited: set[str] = field(default_factory=set)
    asked: set[str] = field(default_factory=set)
    point: dict[str, Any] = field(default_factory=dict)
    reader: Reader | None = None
    # No unused point was left, so `point` is an old one.
    is_repeat: bool = False
    # None was left in the whole space, so the trial should not run.
    is_surplus: bool = False
    # Others took all points that fit the values it was given earlier, so it should not run.
    is_overtaken: bool = False


class Dispatcher:
    def __init__(self, follower: Follower, policy: Policy) -> None:
        self._follower, self._policy = follower, policy
        # A condition, so that a waiting trial lets other threads in.
        self._turn = threading.Condition()
        self._tickets: dict[int, _Ticket] = {}
        self._room = WaitingRoom(follower, self._turn)
        self._has_checked_options = False

    def begin(self, trial: FrozenTrial) -> None:
        in_loop = _host.is_in_optimize_loop()
        self._tickets[trial.number] = _Ticket(in_loop=in_loop, inherited=set(trial.params))

    def sample_one(
        self, study: Study, trial: FrozenTrial, name: str, distribution: BaseDistribution
    ) -> Any:
        ticket = self._tickets.get(trial.number)
        has_point = ticket is not None and name in ticket.point and not ticket.is_repeat
        if has_point and ticket and ticket.reader and ticket.reader.axes.get(name) == distribution:
            ticket.asked.add(name)
            return ticket.point[name]
        return self.sample(study, trial, {name: distribution})[name]

    def sample(
        self, study: Study, trial: FrozenTrial, wanted: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        with self._exclusively():
            follower = self._follower
            ticket = self._tickets.get(trial.number) or self._tickets.setdefault(
                trial.number, _Ticket()
            )
            if ticket.reader is None:
                follower.sync(study)
                self._check_options()
            for place, (name, distribution) in enumerate(wanted.items(), len(trial.params)):
                message = follower.tracker.request(name, distribution, (trial.number, place))
                if message:
                    warnings.warn(message, stacklevel=6)
            is_changed = not follower.is_current
            if is_changed:
                follower.sync(study)
            if is_changed or ticket.is_repeat or not wanted.keys() <= ticket.point.keys():
                self._assign(study, trial, ticket, wanted, keeps_claim=not is_changed)
            ticket.asked.update(wanted)
            if ticket.is_repeat and ticket.point.keys() <= {*trial.params, *wanted}:
                self._before_repeat(study, ticket)
            assert ticket.reader is not None
            return {n: ticket.reader.answer(n, ticket.point[n], d) for n, d in wanted.items()}

    def end(
        self,
        study: Study,
        trial: FrozenTrial,
        state: TrialState,
        values: Sequence[float] | None,
        is_wrapped: bool,
    ) -> None:
        ticket = self._tickets.pop(trial.number, None)
        pinned = []
        if is_wrapped and ticket is not None and ticket.asked:
            known = ticket.asked | ticket.inherited | set(_host.enqueued_params(trial))
            pinned = [
                n for n, d in trial.distributions.items() if n not in known and not d.single()
            ]
        if pinned or state == TrialState.FAIL:
            claim = read(trial, Claim)
            # Only the loop that runs a trial can see it fail; anyone else is clearing up.
            is_cleared = ticket is None and claim is not None and claim.worker is not None
            is_lost = state == TrialState.FAIL and (is_cleared or _host.was_interrupted())
            write(study, trial, Verdict(is_lost, _host.has_returned(), pinned))
        if ticket is None or not ticket.in_loop:
            return
        follower, replica = self._follower, self._follower.replica
        if replica and replica.may_be_exhausted(max(trial.number + 1, len(follower.trials))):
            with self._exclusively():
                follower.sync(study, ending=(trial.number, state, values))
                if follower.replica and follower.replica.engine.exhausted and self._stops():
                    _host.stop(study)

    @contextmanager
    def _exclusively(self) -> Iterator[None]:
        with self._turn:
            try:
                yield
            except TrialPruned:
                raise
            except BaseException:  # Ctrl-C may strike in mid-change; the storage has the truth.
                self._follower.forget()
                raise

    def _assign(
        self,
        study: Study,
        trial: FrozenTrial,
        ticket: _Ticket,
        wanted: dict[str, BaseDistribution],
        keeps_claim: bool,
    ) -> None:
        """Give the ticket a point that has the wanted parameters."""
        follower = self._follower
        claimant = Claimant(follower, study, trial, this_worker() if ticket.in_loop else None)
        stored = claimant.stored_point() if keeps_claim else None
        if stored is not None and wanted.keys() <= stored.keys():  # A retry inherits its point.
            ticket.point, ticket.reader = stored, claimant.replica.reader
            return
        started = time.monotonic()
        while True:
            claimant.withdraw()
            given = claimant.given()
            engine, reader = claimant.replica.engine, claimant.replica.reader
            if ticket.reader is None or ticket.reader.signature != reader.signature:
                ticket.is_surplus = False
            ticket.reader = reader
            if given:
                found, candidate = find_point(engine, given), None
            else:
                candidate, has_waited = self._ask_or_wait(study, trial, ticket, engine, started)
                if has_waited:
                    continue
                found = None if candidate is None else (candidate.params, True)
            ticket.is_repeat = found is None
            if found is None:
                self._repeat(ticket, engine, given, wanted)
                return
            if claimant.claim(*found, None if candidate is None else candidate.id):
                ticket.point = found[0]
                return

    def _ask_or_wait(
        self, study: Study, trial: FrozenTrial, ticket: _Ticket, engine: Direct, started: float
    ) -> tuple[Candidate | None, bool]:
        """The next candidate, if any is left; or True after a wait, to be asked again."""

        def has_same_asker(number: int) -> bool:
            other = self._tickets.get(number)
            return other is not None and other.asker == ticket.asker

        room, patience = self._room, self._policy.timeout
        if self._policy.parallel == "strict":
            blockers = room.blockers(study, trial, has_same_asker)
            engine.parallel = "strict" if blockers else "eager"
            candidate = None if room.may_change_the_round(blockers) else engine.ask()
        else:
            engine.parallel = "eager"
            candidate = engine.ask()
            may_wait = candidate is None and ticket.in_loop and self._stops()
            blockers = room.blockers(study, trial, has_same_asker) if may_wait else []
            patience = min(patience, _LAST_POINTS_WAIT_SECONDS)
        if candidate is not None or not blockers:
            return candidate, False
        room.wait(study, trial, blockers, time.monotonic() - started, patience)
        return None, True

    def _repeat(
        self,
        ticket: _Ticket,
        engine: Direct,
        given: dict[str, Any],
        wanted: dict[str, BaseDistribution],
    ) -> None:
        """Follow an old point, in case the objective has grown and asks for something new."""
        best, first = engine.best, Direct(engine.space).ask()
        assert first is not None
        # Until a trial has succeeded, only a whole one can show whether there is more to ask.
        may_prune = ticket.in_loop and best is not None and self._stops()
        if not given:
            ticket.is_surplus = may_prune
        ticket.is_overtaken = may_prune and given.keys() <= ticket.asked
        base = first.params if best is None else best.params
        if ticket.is_surplus and ticket.reader is not None:
            # The latest trial shows best which parameter the objective now asks for last.
            done = (t for t in reversed(self._follower.trials) if t.state == TrialState.COMPLETE)
            base = next(filter(None, map(ticket.reader.given, done)), base)
        ticket.point = {name: first.params[name] for name in wanted} | base | given

    def _before_repeat(self, study: Study, ticket: _Ticket) -> None:
        if ticket.is_surplus:
            _host.stop(study)
            raise TrialPruned("DirectSampler has handed out every configuration of the space.")
        if ticket.is_overtaken:
            raise TrialPruned("Other trials took every configuration that fits this one's values.")
        warnings.warn(
            "DirectSampler repeats a point: no unused configuration fits this trial.", stacklevel=7
        )

    def _stops(self) -> bool:
        """Optuna's contract for samplers has a lone categorical run all its trials."""
        tracker = self._follower.tracker
        axes = list(tracker.axes().values())
        is_lone = len(axes) == 1 and isinstance(axes[0], CategoricalDistribution)
        return self._policy.stop_when_exhausted and (bool(tracker.declared) or not is_lone)

    def _check_options(self) -> None:
        if self._has_checked_options:
            return
        self._has_checked_options = True
        claim = last_claim(self._follower.trials)
        options, replica = self._follower.options, self._follower.replica
        if claim is None or replica is None or claim.search == replica.reader.signature:
            return
        changes = [
            f"{key}={claim.options.get(key)!r} to {value!r}"
            for key, value in options.items()
            if claim.options.get(key) != value
        ]
        if claim.declared != replica.reader.declared_signature:
            changes.append("one search_space to another")
        if changes:
            warnings.warn(
                f"This study's DirectSampler changed from {', '.join(changes)}. The search is "
                "re-based: it starts afresh, and uses the earlier results without repeating them.",
                stacklevel=7,
            )
