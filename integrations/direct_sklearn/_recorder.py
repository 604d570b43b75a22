"""Every step that a search takes, entered in its state and in its checkpoint alike."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from direct_sampler import Direct

from ._cross_validation import CrossValidation
from ._engine_options import allowed_in, build_engines
from ._metrics import Record, plain_record
from ._planning import Budget
from ._proposal import Proposal
from ._search_state import SearchState

if TYPE_CHECKING:
    from ._checkpoint import Checkpoint


class Recorder:
    """Ctrl-C may come between any two statements, and `resume` makes up for what it cut off."""

    def __init__(
        self, search: Any, validation: CrossValidation, state: SearchState, checkpoint: Checkpoint
    ) -> None:
        self.state, self.checkpoint = state, checkpoint
        self._search, self._validation = search, validation

    def resume(self) -> None:
        """Get a state ready for another fit, however the last one ended."""
        planner = self.state.planner
        planner.engines.detach([allowed_in(self._search, s) for s in planner.engines.subspaces])
        planner.refresh()
        for proposal in [proposal for proposal in planner.ready if proposal.scores]:
            self.state.finish(proposal, self._blank_engines)

    def put_first(self, batch: list[Proposal]) -> None:
        """Let the initial candidates run next."""
        planner = self.state.planner
        if planner.put_first(batch):
            self.checkpoint.save_first(batch)
        planner.engines.release_all_but(planner.waiting)

    def next_batch(self, budget: Budget) -> list[Proposal]:
        """More candidates to run; none if the engines have none now."""
        with self.state.lock:
            asks, batch = self.state.planner.next_batch(budget, self.state.report_of)
        if asks or batch:
            self.checkpoint.save_batch(asks, batch)
        return batch

    def add_fit(self, proposal: Proposal, fold: int, record: Record) -> None:
        record = plain_record(record)
        if self.state.metrics is None:
            self.state.metrics = self._validation.returned_metrics(record)
        try:
            self.checkpoint.save_fit(proposal, fold, record)
        except OSError:  # A full disk must not cost the fit as well.
            proposal.fits[fold] = record
            raise
        proposal.fits[fold] = record

    def finish(self, proposal: Proposal, folds: list[int], cost: float | None) -> None:
        """Close a candidate with its fits on these `folds`."""
        self.checkpoint.save_finished(proposal, folds, cost)
        with self.state.lock:
            proposal.fits, proposal.cost = {fold: proposal.fits[fold] for fold in folds}, cost
            self.state.finish(proposal, self._blank_engines)

    def _blank_engines(self) -> list[Direct]:
        state = self.state
        return build_engines(self._search, state.planner.engines.subspaces, state.seed, state.prior)
