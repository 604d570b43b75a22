"""Finds names and values in `prior`, `cheap` and `allowed` that the objective does not have."""

from __future__ import annotations

from direct_sampler import Dimension, Direct, Float
from direct_sampler.integration import brief_repr, warn

from .._options import GUIDED
from .._space.view import StudyView
from .._trials.ranges import Choices

# Fewer trials than this may not have shown that a range follows another parameter.
_TRIALS_TO_KNOW = 3
_ANY_NUMBER = Float(-1e18, 1e18)


class MisfitCheck:
    """A later trial may take another branch. So a misfit is a warning at first, and an error once
    every choice of every categorical has run."""

    def __init__(self, view: StudyView) -> None:
        self._view = view
        self._has_advice = bool(view.options.prior or view.options.cheap)
        self._has_warned = False

    @property
    def is_due(self) -> bool:
        rule = self._view.rule
        return self._has_advice or bool(
            rule and rule.missed - self._view.inference.parameters.keys()
        )

    def run(self) -> None:
        view = self._view
        ranges = {name: history.hull for name, history in view.inference.parameters.items()}
        ranges |= view.declared
        if not (ranges and len(view.inference.branches)):
            return
        try:
            self._check(
                {
                    n: _ANY_NUMBER if n in view.space.relative else r.dimension
                    for n, r in ranges.items()
                }
            )
        except (KeyError, ValueError) as error:
            choices = [
                (n, key) for n, r in ranges.items() if isinstance(r, Choices) for key in r.keys
            ]
            has_seen_all = all(view.inference.branches.has_had(*choice) for choice in choices)
            if has_seen_all and len(view.log.trials) >= _TRIALS_TO_KNOW:
                raise
            if not self._has_warned:
                self._has_warned = True
                warn(f"So far, {error.args[0]}. This becomes an error if no later trial differs.")

    def _check(self, space: dict[str, Dimension]) -> None:
        options, rule = self._view.options, self._view.rule
        if self._has_advice:
            Direct(space, GUIDED, prior=options.prior or None, cheap=options.cheap)
            self._has_advice = False
        if rule and (unknown := sorted(rule.missed - space.keys(), key=str)):
            raise KeyError(
                f"allowed reads an unknown parameter {unknown[0]!r}; "
                f"the space has {brief_repr(list(space))}"
            )
