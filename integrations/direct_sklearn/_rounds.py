"""Evaluate round after round, until there is a reason to stop."""

import math
import time
from collections.abc import Iterable, Iterator
from typing import Any

from joblib import effective_n_jobs
from tqdm.auto import tqdm

from direct_sklearn._callbacks import Task
from direct_sklearn._cross_validation import CrossValidation
from direct_sklearn._metrics import improves, is_pareto_optimal, succeeded
from direct_sklearn._planning import Proposal
from direct_sklearn._search_state import Folds, SearchState
from direct_sklearn._workers import IdleWatch, width_that_fills

# Rounds after which their width is judged. The twelve variants start narrow and widen.
_ROUNDS_TO_JUDGE_GUIDED, _ROUNDS_TO_JUDGE_CLASSIC = 2, 10


def run_rounds(
    search: Any, validation: CrossValidation, state: SearchState, folds: Folds, task: Task
) -> str:
    """Add candidates to `state` within the limits that `search` sets; return why it stopped."""
    deadline = time.monotonic() + (search.max_time or math.inf)
    planner, n_folds, n_workers = state.planner, len(folds), effective_n_jobs(search.n_jobs)
    is_auto = search.batch_size == "auto"
    width = width_that_fills(n_workers, n_folds) if is_auto else search.batch_size
    is_guided = planner.engines[0].variant == "guided"
    watch = IdleWatch(n_workers, n_folds)
    bar = tqdm(
        total=search.n_iter,
        initial=len(state.finished),
        unit="candidate",
        disable=not search.progress,
    )
    with bar, validation.pool() as parallel:
        reason = _reason_in_results(search, state)
        while reason is None:
            n_done = len(state.finished)
            left = search.n_iter - n_done
            batch = planner.next_batch(left, width, search.max_time is not None)
            if not batch:
                reason = "exhausted"
                break
            if not (is_auto or batch[0].is_initial):
                watch.add_round(len(batch))
                watch.warn_if_idle(
                    _ROUNDS_TO_JUDGE_GUIDED if is_guided else _ROUNDS_TO_JUDGE_CLASSIC
                )

            candidates = [proposal.params for proposal in batch[:left]]
            round_task = task.begin(
                "round", max_subtasks=len(candidates) * n_folds, sequential_subtasks=False
            )
            jobs = validation.jobs(candidates, n_done, folds, round_task)
            records = parallel(_until(deadline, jobs))
            if state.metrics is None:
                state.metrics = validation.returned_metrics(records)
            for start in range(0, len(records), n_folds):
                state.add(records[start : start + n_folds])

            if search.progress:
                bar.set_postfix(_summary(state.finished), refresh=False)
                bar.update(len(state.finished) - n_done)
            is_told_to_stop = round_task.end()
            reason = _reason_in_results(search, state)
            if reason is None and (is_told_to_stop or time.monotonic() >= deadline):
                reason = "callback" if is_told_to_stop else "max_time"
        if planner.is_exhausted:
            reason, bar.total = "exhausted", bar.n
    watch.warn_if_idle(_ROUNDS_TO_JUDGE_GUIDED)
    return reason


def _reason_in_results(search: Any, state: SearchState) -> str | None:
    if len(state.finished) >= search.n_iter:
        return "n_iter"
    # Only between batches, so that it does not matter where an earlier fit was cut off.
    is_judged = search.n_iter_no_change is not None and not state.planner.n_ready
    if is_judged and _is_on_plateau(state.finished, search.n_iter_no_change, search.tol):
        return "n_iter_no_change"
    return None


def _is_on_plateau(finished: list[Proposal], patience: int, tol: float) -> bool:
    """Whether the search's last `patience` candidates have gained no more than `tol` in all."""
    own = [row for row, proposal in enumerate(finished) if not proposal.is_initial]
    if len(own) < patience:
        return False
    scores, first = [proposal.scores for proposal in finished], own[-patience]
    return not improves(scores[first:], scores[:first], tol)


def _summary(finished: list[Proposal]) -> dict[str, float]:
    scores = [proposal.scores for proposal in finished if succeeded(proposal.scores)]
    if scores and len(scores[0]) > 1:
        return {"front": int(is_pareto_optimal(scores).sum())}
    return {"best": max(scores)[0]} if scores else {}


def _until(deadline: float, jobs_by_candidate: Iterable[Iterable[Any]]) -> Iterator[Any]:
    """Yield whole candidates' jobs while there is time; joblib takes them as workers free up."""
    for jobs in jobs_by_candidate:
        yield from jobs
        if time.monotonic() >= deadline:
            return
