"""Finds names and values in `prior`, `cheap` and `allowed` that the objective does not have."""

from __future__ import annotations

from optuna.trial import FrozenTrial

from direct_sampler import Dimension, Direct, Float
from direct_sampler.integration import brief_repr, warn

from .._options import GUIDED
from .._space.view import StudyView
from .._trials.ranges import Choices

# Fewer trials than this may not have shown that a range follows another parameter.
_TRIALS_TO_KNOW = 3
_ANY_NUMBER = Float(-1e18, 1e18)


class MisfitCheck:
    """A misfit is a warning at first, since a later trial may take another branch.

    It is an error once every choice of every categorical has run.
    """

    def __init__(self, view: StudyView) -> None:
        self._view = view
        self.is_due = bool(view.options.prior or view.options.cheap)
        # The names that `allowed` has looked up in vain.
        self._missed: list[str] = []
        self._has_warned = False

    def judge(self, trial: FrozenTrial) -> None:
        """Ask `allowed` about a completed trial, whose parameters are all known at last."""
        allowed = self._view.options.allowed
        try:
            if allowed is not None and not allowed(dict(trial.params)):
                warn(
                    f"Trial {trial.number} ran a configuration that allowed forbids, as a range "
                    "of one value left no choice."
                )
        except KeyError as error:
            if not error.args or error.args[0] in trial.params:
                raise
            if error.args[0] not in self._view.inference.parameters:
                self._missed, self.is_due = [*self._missed, error.args[0]], True

    def run(self) -> None:
        view, branches = self._view, self._view.inference.branches
        ranges = {name: history.hull for name, history in view.inference.parameters.items()}
        ranges |= view.declared
        if not (ranges and len(branches)):
            return
        space: dict[str, Dimension] = {name: asked.dimension for name, asked in ranges.items()}
        try:
            self._check(space | dict.fromkeys(view.space.relative, _ANY_NUMBER))
            self.is_due = False
        except (KeyError, ValueError) as error:
            choices = [(n, k) for n, r in ranges.items() if isinstance(r, Choices) for k in r.keys]
            has_seen_all = all(branches.has_had(name, key) for name, key in choices)
            if has_seen_all and len(view.log.trials) >= _TRIALS_TO_KNOW:
                raise
            if not self._has_warned:
                self._has_warned = True
                warn(f"So far, {error.args[0]}. This becomes an error if no later trial differs.")

    def _check(self, space: dict[str, Dimension]) -> None:
        options = self._view.options
        if options.prior or options.cheap:
            Direct(space, GUIDED, prior=options.prior, cheap=options.cheap)
        for name in self._missed:
            if name not in space:
                raise KeyError(
                    f"allowed reads an unknown parameter {name!r}; "
                    f"the space has {brief_repr(list(space))}"
                )
