"""Evaluate round after round, until the budget, the time or the space is used up."""

import math
import time
from collections.abc import Iterable, Iterator
from typing import Any

from tqdm.auto import tqdm

from direct_sklearn._history import Folds, History
from direct_sklearn._host import CrossValidation, SearchBase, Task
from direct_sklearn._scores import choose_metric, metric_names


def run_rounds(
    search: SearchBase, validation: CrossValidation, history: History, folds: Folds, task: Task
) -> None:
    """Add candidates to ``history`` within the limits that ``search`` sets."""
    deadline = time.monotonic() + (search.max_time or math.inf)
    n_folds = len(folds)
    bar = tqdm(
        total=search.n_iter,
        initial=len(history.params),
        unit="candidate",
        disable=not search.progress,
    )
    with bar, validation.pool() as parallel:
        while (left := search.n_iter - len(history.params)) > 0:
            proposals = history.planner.waiting()[:left]
            if not proposals:
                bar.total = bar.n
                break
            round_task = task.begin(
                "round", max_subtasks=len(proposals) * n_folds, sequential_subtasks=False
            )
            candidates = [proposal.params for proposal in proposals]
            jobs = validation.jobs(candidates, len(history.params), folds, round_task)
            records = parallel(_until(deadline, jobs))

            # A callable scorer shows its metrics only by returning them.
            if history.metric is None and (metrics := metric_names(records)):
                validation.check_refit(metrics)
                history.metric = choose_metric(metrics, search.search_metric, search.refit)
            for index in range(len(records) // n_folds):
                history.add(proposals[index], records[index * n_folds : (index + 1) * n_folds])

            if search.progress:
                bests = [engine.best for engine in history.planner.engines]
                if scores := [best.value for best in bests if best is not None]:
                    bar.set_postfix(best=max(scores), refresh=False)
                bar.update(len(records) // n_folds)
            if round_task.end() or time.monotonic() >= deadline:
                break


def _until(deadline: float, jobs_by_candidate: Iterable[Iterable[Any]]) -> Iterator[Any]:
    """Yield whole candidates' jobs while there is time; joblib takes them as workers free up."""
    for jobs in jobs_by_candidate:
        yield from jobs
        if time.monotonic() >= deadline:
            return
