"""All that one process knows of a study: the log, and what follows from it."""

from __future__ import annotations

import math
from typing import Any

from optuna.study import Study

from direct_sampler.integration import Prior

from .. import _optuna_private
from .._options import GUIDED, SamplerOptions
from .._trials.log import Ending, TrialLog
from .._trials.parsed import COMPLETE, OPEN, ParsedTrial
from .._trials.ranges import Range, range_of
from .._trials.stored_prior import read_prior
from .inferred import InferredSpace, SpaceInference
from .knowledge import Knowledge
from .tree import CoverageTree, Node, Question


class StudyView:
    """Only `update` changes it, and it can be thrown away and read anew at any time."""

    def __init__(self, options: SamplerOptions, for_engine: dict[str, Any]) -> None:
        self.options, self.for_engine = options, for_engine
        self.declared = {name: range_of(given) for name, given in options.search_space.items()}
        self.forget()

    def forget(self, prior: Prior | None = None) -> None:
        # Unless the sampler was given a prior, the first update reads the study's.
        self._prior = prior if self.options.prior is None else self.options.prior
        knowledge = Knowledge(self.options, self.for_engine, self._prior or Prior())
        self.log = TrialLog(self.declared)
        self.tree = CoverageTree(self.options.max_retries)
        self.inference = SpaceInference(
            self.for_engine, self.options.search_space, self.log.order, knowledge
        )
        # A trial's number for each time that it was new or changed, so that others can follow.
        self.changes: list[int] = []
        self.best: ParsedTrial | None = None
        self._best_loss = math.inf, math.inf
        self._call_start = self._last_edit = 0
        # The trials from this number on have run the objective as it now is. It may have been
        # edited before the latest call of `optimize`, and was before a trial contradicted one.
        self.since = 0

    @property
    def space(self) -> InferredSpace:
        return self.inference.space

    def update(
        self,
        study: Study,
        call_start: int | None = None,
        *,
        question: Question | None = None,
        ending: Ending | None = None,
        skip: int | None = None,
    ) -> bool:
        """Catch up with the storage, and with what the caller's trial shows. True if it had news.

        `call_start` is the first trial of the caller's call of `optimize`, if it has one.
        """
        while self._prior is None or (changed := self.log.read(study, ending, skip)) is None:
            is_needed = self.options.prior is None and self.for_engine["variant"] == GUIDED
            self.forget(read_prior(study) if is_needed else Prior())
        self._call_start = self._call_start if call_start is None else call_start
        self.since = max(self._call_start, self._last_edit)
        for trial in changed:
            self.changes.append(trial.number)
            if trial.steps or trial.status is not OPEN:
                self.tree.add(trial)
                self.inference.note(trial, self._edited_names(trial.number))
            if trial.status is COMPLETE and (loss := self.loss_of(trial)) < self._best_loss:
                self.best, self._best_loss = trial, loss
        if question is not None and (changed or skip is None):  # Or the tree has it already.
            self.tree.add_question(question)
            self._edited_names(question.number)
        return bool(changed)

    def loss_of(self, trial: ParsedTrial) -> tuple[float, float]:
        """Ranks trials: completed ones by their violation, and then by their first objective."""
        if trial.status is not COMPLETE:
            return math.inf, math.inf
        direction, value = self.for_engine["direction"], trial.frozen.values[0]
        is_maximised = (direction if isinstance(direction, str) else direction[0]) == "maximize"
        violation = sum([g for g in _optuna_private.constraints(trial.frozen) if g > 0])
        return violation, -value if is_maximised else value

    def is_outdated(self, trial: ParsedTrial) -> bool:
        """Whether the objective has probably gained a parameter since this trial."""
        is_cut_off = trial.number in self.tree.cut_off
        return is_cut_off or (trial.is_whole and self.inference.branches.is_outdated(trial.steps))

    # An edit that has shown in one place probably holds where no trial has been since. These two
    # guesses steer the choice of a point, and never enter the tree.

    def expected_range(self, node: Node) -> Range:
        if node.last_seen >= self.since or node.name is None:
            return node.range
        return self.space.fixed.get(node.name, node.range)

    def expected_result(self, node: Node) -> ParsedTrial | None:
        """The result that a trial which gets here would probably repeat."""
        result = node.result
        return (
            None if result and node.last_seen < self.since and self.is_outdated(result) else result
        )

    def _edited_names(self, number: int) -> dict[str, int]:
        contradicted = self.tree.contradictions.get(number, {})
        if contradicted and max(contradicted.values()) >= self.since:
            self.since = self._last_edit = max(self.since, number)
        return contradicted
