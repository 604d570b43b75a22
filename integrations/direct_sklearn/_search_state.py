"""What a search has done so far: all that a warm start needs to go on."""

from __future__ import annotations

import math
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, field
from threading import RLock
from typing import Any

from direct_sampler import Direct
from direct_sampler.integration import Prior

from ._engines import Engines, Report
from ._metrics import Record, Scores, scores_of, succeeded
from ._planning import Planner
from ._proposal import Proposal

Folds = list[tuple[Any, Any]]


@dataclass
class SearchState:
    """The candidates of one search, and what they were evaluated with.

    The search compares candidates by their mean over the `counted` folds: those on which some
    candidate has succeeded. So a fold that fails for all of them does not make them all failures.

    `to_plain` gives all of it as built-in containers, engines and the user's own values.
    """

    planner: Planner
    settings: dict[str, str]  # name -> fingerprint
    folds_fingerprint: str
    folds: Folds | None = None  # As large as the data is long, so not kept without need.
    metrics: list[str] | None = None  # Those to optimise, where the scorer gives several.
    counted: list[int] = field(default_factory=list)
    seed: int | None = None
    prior: Prior | None = None

    def __post_init__(self) -> None:
        self.lock = RLock()  # Held for each change: a callback's thread may pickle the search.
        self.is_running = False

    @property
    def finished(self) -> list[Proposal]:
        """The evaluated candidates, in order."""
        return self.planner.finished

    @property
    def n_folds(self) -> int:
        return len(self.folds or ())

    @property
    def records(self) -> list[Record]:
        """The outcome of every fit, also of candidates that are not finished."""
        proposals = dict.fromkeys([*self.finished, *self.planner.waiting])
        return [record for proposal in proposals for record in proposal.fits.values()]

    @property
    def has_only_failed(self) -> bool:
        return all(record["fit_error"] is not None for record in self.records)

    def fold_scores(self, proposal: Proposal) -> dict[int, Scores]:
        """The scores to optimise on each fold that has run; NaN where it failed."""
        # Until a callable scorer has succeeded, only the engines know how many scores are due.
        unnamed: list[str | None] = [None] * len(self.planner.engines.all[0].directions)
        metrics = self.metrics or unnamed
        return {fold: scores_of(proposal.fits[fold], metrics) for fold in sorted(proposal.fits)}

    def report_of(self, proposal: Proposal, counted: list[int] | None = None) -> Report:
        """What the engines are told of a candidate that gets no more fits."""
        counted = self.counted if counted is None else counted
        by_fold = self.fold_scores(proposal)
        n_metrics = len(next(iter(by_fold.values())))
        rows = {fold: by_fold[fold] for fold in counted if fold in by_fold}
        report: Report = {"cost": proposal.cost}
        if not counted or not all(map(succeeded, rows.values())):
            return report | {"value": (math.nan,) * n_metrics}
        if n_metrics == 1:
            report["intermediate"] = {fold: score for fold, (score,) in rows.items()}
        if len(by_fold) < self.n_folds:
            return report | {"value": None, "pruned": True}
        columns = zip(*rows.values(), strict=True)
        return report | {"value": tuple(float(sum(column) / len(rows)) for column in columns)}

    def finish(self, proposal: Proposal, blank_engines: Callable[[], list[Direct]]) -> None:
        """Enter the result of a candidate that gets no more fits. After Ctrl-C, do it again."""
        sound = [fold for fold, row in self.fold_scores(proposal).items() if succeeded(row)]
        counted = sorted({*self.counted, *sound})
        report = self.report_of(proposal, counted)
        proposal.scores = report["value"] or (math.nan,)
        if self.counted and counted != self.counted:
            # It succeeded on a fold where none before it did: they were failures after all.
            self.planner.engines.fail_all(blank_engines())
            for earlier in self.finished:
                earlier.scores = (math.nan,) * len(earlier.scores)
        self.counted = counted
        self.planner.finish(proposal, report)

    def to_plain(self) -> dict[str, Any]:
        """The state for a pickle. Its keys are a stored format."""
        with self.lock:
            planner, engines = self.planner, self.planner.engines.all
            # A signal's handler may run between two steps of a move from one list to the next.
            done = set(planner.finished)
            ready = [proposal for proposal in planner.ready if proposal not in done]
            planned = [proposal for proposal in planner.planned if proposal not in planner.ready]
            return {
                "engines": [copy(engine) for engine in engines] if self.is_running else engines,
                "spent": list(planner.engines.spent),
                "finished": [proposal.to_plain() for proposal in planner.finished],
                "ready": [proposal.to_plain() for proposal in ready],
                "planned": [proposal.to_plain() for proposal in planned],
                "settings": self.settings,
                "folds_fingerprint": self.folds_fingerprint,
                "folds": self.folds,
                "metrics": self.metrics,
                "counted": self.counted,
                "seed": self.seed,
                "prior": self.prior,
            }

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> SearchState:
        """The state that `to_plain` described."""
        rest = dict(plain)
        engines = Engines(rest.pop("engines"), rest.pop("spent"))
        lists = ([Proposal(**p) for p in rest.pop(key)] for key in ("finished", "ready", "planned"))
        return cls(Planner(engines, *lists), **rest)
