"""Finds names and values in `prior`, `cheap` and `allowed` that the objective does not have."""

from __future__ import annotations

from optuna.trial import FrozenTrial

from direct_sampler import Dimension, Direct, Float
from direct_sampler.integration import brief_repr, warn

from .._options import GUIDED
from .._space.allowed import NotKnownYet, WatchedParams
from .._space.view import StudyView
from .._trials.ranges import Choices

# Fewer trials than this may not have shown that a range follows another parameter.
_TRIALS_TO_KNOW = 3
_ANY_NUMBER = Float(-1e18, 1e18)
_TOO_LATE = "on a path that no trial had taken, it left the sampler no value to change"


class MisfitCheck:
    """A misfit is a warning at first, since a later trial may take another branch.

    It is an error once every choice of every categorical has run.
    """

    def __init__(self, view: StudyView) -> None:
        self._view = view
        self.is_due = bool(view.options.prior or view.options.cheap)
        # The unknown names that `allowed` has looked up, and whether it failed without them.
        self._missed: dict[str, bool] = {}
        self._has_warned = False

    def judge(self, trial: FrozenTrial, is_enqueued: bool) -> None:
        """Ask `allowed` about a completed trial, whose parameters are all known at last."""
        allowed, params = self._view.options.allowed, WatchedParams(trial.params)
        if allowed is None:
            return
        needed = []
        try:
            if not allowed(params):
                reason = "it was enqueued" if is_enqueued else _TOO_LATE
                warn(f"Trial {trial.number} ran a configuration that allowed forbids: {reason}.")
        except NotKnownYet as error:
            needed.append(error.args[0])
        for name in (
            {*params.read, *needed} - trial.params.keys() - self._view.inference.parameters.keys()
        ):
            if name not in self._missed:
                self._missed[name], self.is_due = name in needed, True

    def run(self) -> None:
        view, branches = self._view, self._view.inference.branches
        ranges = {name: history.hull for name, history in view.inference.parameters.items()}
        ranges |= view.declared
        if not (ranges and len(branches)):
            return
        space: dict[str, Dimension] = {name: asked.dimension for name, asked in ranges.items()}
        choices = [(n, key) for n, r in ranges.items() if isinstance(r, Choices) for key in r.keys]
        is_certain = len(view.log.trials) >= _TRIALS_TO_KNOW and all(
            branches.has_had(name, key) for name, key in choices
        )
        try:
            self._check(space | dict.fromkeys(view.space.relative, _ANY_NUMBER), is_certain)
            self.is_due = not is_certain and not self._missed.keys() <= space.keys()
        except (KeyError, ValueError) as error:
            if is_certain:
                raise
            if not self._has_warned:
                self._has_warned = True
                warn(f"So far, {error.args[0]}. This becomes an error if no later trial differs.")

    def _check(self, space: dict[str, Dimension], is_certain: bool) -> None:
        options = self._view.options
        if options.prior or options.cheap:
            Direct(space, GUIDED, prior=options.prior, cheap=options.cheap)
        for name in sorted(self._missed.keys() - space.keys(), key=str):
            fault = (
                f"allowed reads an unknown parameter {name!r}; the space has {brief_repr([*space])}"
            )
            if self._missed[name]:
                raise KeyError(
                    f"{fault}. Without it, allowed forbids nothing: if it is on another branch, "
                    f"write params.get({name!r}), or declare it in search_space"
                )
            if is_certain:
                warn(f"So far, {fault}.")
