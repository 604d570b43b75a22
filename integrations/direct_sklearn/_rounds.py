"""Feed the fit runner, and record what it yields, until there is a reason to stop."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass
from numbers import Real
from typing import Any

from joblib.externals.loky.process_executor import TerminatedWorkerError
from sklearn.exceptions import FitFailedWarning
from tqdm.auto import tqdm

from direct_sampler.integration import brief_repr, warn

from ._arguments import is_guided
from ._callbacks import Task
from ._cross_validation import CrossValidation
from ._engine_options import guessed_subspace
from ._fits import Fit, FitRunner, FitTimeout, Job, Outcome, open_workers
from ._idle import IdleWatch, width_that_fills
from ._metrics import is_pareto_optimal, seconds_of, succeeded
from ._planning import Budget
from ._proposal import Proposal
from ._race import Race
from ._recorder import Recorder
from ._stopping import Stopping
from ._user_functions import OfParams

# Rounds after which their width is judged. The twelve variants start narrow and widen.
_ROUNDS_TO_JUDGE_GUIDED, _ROUNDS_TO_JUDGE_THE_TWELVE = 2, 10


@dataclass(eq=False)
class _Round:
    """The candidates that were admitted together, which callbacks see as one task."""

    batch: list[Proposal]
    task: Task
    n_unfinished: int


@dataclass
class _Place:
    """Where a candidate that is not finished stands."""

    round: _Round
    row: int
    for_callbacks: list[dict[str, Any]]  # By fold.


class Rounds:
    """One call to ``fit``. A strict search has one round open at a time, an eager one several."""

    def __init__(self, search: Any, validation: CrossValidation, recorder: Recorder) -> None:
        self._search, self._validation, self._recorder = search, validation, recorder
        self._state = state = recorder.state
        self._is_strict = search.parallel == "strict"
        self._race = Race(state, search.racing, self._is_strict)
        self._stopping = Stopping(search, state)
        self._favourite = guessed_subspace(state.prior, state.planner.engines.subspaces)
        self._places: dict[Proposal, _Place] = {}
        self._unstarted: deque[Proposal] = deque()
        self._n_rounds = self._n_started = 0
        self._reason: str | None = None
        self._warned_of: set[tuple[Proposal, type]] = set()

    def run(self, root: Task) -> str:
        """Add candidates to the state within the search's limits; return why it stopped."""
        search, planner = self._search, self._state.planner
        workers = open_workers(
            search.n_jobs, search.fit_timeout, self._recorder.checkpoint.is_stuck
        )
        runner = FitRunner(workers, search.pre_dispatch, self._job_for, _is_wanted)
        self._n_workers, self._idle = workers.count, IdleWatch(workers.count)
        self._bar = tqdm(
            total=search.n_iter,
            initial=len(planner.finished),
            unit="candidate",
            disable=not search.progress,
        )
        with self._bar, runner:
            self._task = root.begin(
                "search", max_subtasks=None, sequential_subtasks=self._is_strict
            )
            try:
                for fit, outcome in runner.run(self._next_fit):
                    self._record(fit, outcome)
            except BaseException:
                for fit, record in runner.salvage():
                    self._recorder.add_fit(fit.candidate, fit.fold, record)
                raise
            for cut_short in dict.fromkeys(place.round for place in self._places.values()):
                cut_short.task.end()
            if planner.is_exhausted:
                self._reason, self._bar.total = "exhausted", self._bar.n
        self._task.end()
        self._idle.warn_if_idle(_ROUNDS_TO_JUDGE_GUIDED)
        return self._reason or "exhausted"

    def _next_fit(self) -> Fit | None:
        while (fit := self._race.next_fit(may_gamble=False)) is None:
            if not self._start_candidate():
                return self._race.next_fit(may_gamble=True)
        return fit

    def _start_candidate(self) -> bool:
        self._reason = self._stopping.before_candidate(len(self._race), not self._n_started)
        if not self._unstarted and self._reason != "n_iter":
            self._begin_round()
        if self._reason is not None or not self._unstarted:
            return False
        self._n_started += 1
        self._race.enter(self._unstarted.popleft())
        self._finish_decided()  # An earlier call may have left it with all the fits that it needs.
        return True

    def _begin_round(self) -> None:
        search, n_folds = self._search, self._state.n_folds
        if self._race and self._is_strict:
            return
        first_row = len(self._state.finished) + len(self._race)
        batch = [p for p in self._state.planner.ready if p not in self._places]
        if not batch and self._stopping.is_on_plateau():
            self._reason = "n_iter_no_change"
        if self._reason is not None:
            return
        left = search.n_iter - first_row
        budget = Budget(left, self._width(), search.max_time is not None, self._favourite)
        if not (batch := batch or self._recorder.next_batch(budget)):
            return
        members = batch[:left]
        layout = {"max_subtasks": len(members) * n_folds, "sequential_subtasks": False}
        task = self._task.begin(
            "round", task_id=None if self._is_strict else self._n_rounds, **layout
        )
        this, arguments = (
            _Round(batch, task, len(members)),
            task.fit_arguments(len(members) * n_folds),
        )
        for index, proposal in enumerate(members):
            own = arguments[index * n_folds : (index + 1) * n_folds]
            self._places[proposal] = _Place(this, first_row + index, own)
        self._unstarted += members
        self._n_rounds += 1

    def _width(self) -> int:
        if self._search.batch_size != "auto":
            return int(self._search.batch_size)
        return width_that_fills(self._n_workers, self._state.n_folds) if self._is_strict else 1

    def _job_for(self, fit: Fit) -> Job:
        self._recorder.checkpoint.save_attempt()
        place, folds = self._places[fit.candidate], self._state.folds or []
        live = place.for_callbacks[fit.fold]
        return self._validation.job(fit.candidate.params, place.row, folds, fit.fold, live)

    def _record(self, fit: Fit, outcome: Outcome) -> None:
        if isinstance(outcome, FitTimeout | TerminatedWorkerError):
            self._record_loss(fit, outcome)
        elif isinstance(outcome, Exception):
            self._race.raise_when_due(fit, outcome)
        else:
            self._recorder.add_fit(fit.candidate, fit.fold, outcome)
        self._race.judge(fit.candidate)
        self._finish_decided()

    def _record_loss(self, fit: Fit, error: Exception) -> None:
        """Record a fit that ran out of time or killed its worker."""
        search, proposal = self._search, fit.candidate
        is_timeout = isinstance(error, FitTimeout)
        if is_timeout:
            what = f"ran past fit_timeout={search.fit_timeout} seconds, and was ended"
        else:
            what = "killed its worker when run alone, as by a crash or by running out of memory"
        cause = f"A fit of the candidate {proposal.params!r} {what}."
        if search.error_score == "raise":
            named = (TimeoutError if is_timeout else type(error))(cause)
            named.__cause__ = error
            self._race.raise_when_due(fit, named)
            return
        record = self._validation.failure(cause + "\n", search.fit_timeout if is_timeout else 0.0)
        self._recorder.add_fit(proposal, fit.fold, record)
        if (proposal, type(error)) not in self._warned_of:
            self._warned_of.add((proposal, type(error)))
            warn(f"{cause} It counts as failed.", FitFailedWarning)

    def _finish_decided(self) -> None:
        while (decided := self._race.pop_decided()) is not None:
            proposal, folds = decided
            self._recorder.finish(proposal, folds, self._cost(proposal, folds))
            if self._search.progress:
                self._bar.set_postfix(_summary(self._state.finished), refresh=False)
                self._bar.update()
            this = self._places.pop(proposal).round
            this.n_unfinished -= 1
            if not this.n_unfinished:
                self._end_round(this)

    def _cost(self, proposal: Proposal, folds: list[int]) -> float | None:
        """What the candidate has spent on these `folds`."""
        if not callable(measure := self._search.cost):
            return None if measure is None else sum(seconds_of(proposal.fits[f]) for f in folds)
        # An initial candidate may leave parameters out; its point in the space does not.
        if proposal.is_initial and not proposal.points:
            return None
        cost = OfParams("cost", measure)(
            proposal.points[0][1] if proposal.points else proposal.params
        )
        if not (isinstance(cost, Real) and 0 <= float(cost) < math.inf):
            raise ValueError(
                f"cost must return a finite number of at least 0, but gave {brief_repr(cost)} for "
                f"{brief_repr(proposal.params)}. The fits so far are kept."
            )
        return float(cost) * (len(folds) / self._state.n_folds)

    def _end_round(self, this: _Round) -> None:
        self._stopping.is_told_to_stop |= this.task.end()
        if self._is_strict and self._search.batch_size != "auto" and not this.batch[0].is_initial:
            seconds = [seconds_of(record) for p in this.batch for record in p.fits.values()]
            self._idle.add_round(len(this.batch) * self._state.n_folds, seconds)
            guided = is_guided(self._search)
            self._idle.warn_if_idle(
                _ROUNDS_TO_JUDGE_GUIDED if guided else _ROUNDS_TO_JUDGE_THE_TWELVE
            )


def _is_wanted(fit: Fit) -> bool:
    return not fit.candidate.scores


def _summary(finished: list[Proposal]) -> dict[str, float]:
    scores = [proposal.scores for proposal in finished if succeeded(proposal.scores)]
    if scores and len(scores[0]) > 1:
        return {"front": int(is_pareto_optimal(scores).sum())}
    return {"best": max(scores)[0]} if scores else {}
