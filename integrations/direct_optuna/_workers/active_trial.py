"""What a process knows of a trial that it serves."""

from __future__ import annotations

import threading
from dataclasses import dataclass

from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from .. import _optuna_private
from .._choice.chooser import Choice
from .._space.mapping import PlannedPoint, Point
from .._trials.claim import Claim, write_claim
from .._trials.ranges import Choices, Key, Range, Steps, searched_range

# Up to here a trial stores its order at each new name, in case this sampler does not see it end.
_MOST_EARLY_NAMES = 64


@dataclass
class OptimizeCall:
    """One call of `optimize`, with all its threads."""

    first_trial: int
    # A call may be made while an earlier Ctrl-C is being handled.
    earlier_error: BaseException | None
    has_stopped: bool = False


class ActiveTrial:
    """A trial from its start to its end: its claim, its values so far, and its route.

    The route lists the questions that the tree expects, with their answers. While the objective
    keeps to it, no storage is read for the trial.
    """

    def __init__(self, frozen: FrozenTrial, call: OptimizeCall | None = None) -> None:
        # Optuna adds each parameter to this object's dicts, so they are in the order of asking.
        self.frozen, self.number = frozen, frozen.number
        self.call, self.is_in_loop = call, call is not None
        self.thread = threading.current_thread()  # Not its id, which a later thread may get.
        self.claim = Claim(attempt=len(_optuna_private.retried_trials(frozen)))
        self.steps: Steps = {}
        self.enqueued = _optuna_private.enqueued_params(frozen)
        # The parameters that the trial had before this process served it, in an unknown order.
        self.inherited = frozenset(frozen.params)
        # The engine's proposals that it has passed over, and the space that they belong to.
        self.passed: list[Point] = []
        self.signature: str | None = None
        self.planned: PlannedPoint | None = None
        # Each name's place in the usual order of asking, when the point was chosen.
        self.places: dict[str, int] = {}
        self.has_warned = False
        # How long the sampler has worked and waited for it, and whether that ended in an error.
        self.own_seconds = 0.0
        self.has_met_error = False
        self._route: list[tuple[str, tuple[Range, Key]]] = []
        self._is_on_route = False
        # The route ends at an untried place, where no other trial is heading.
        self._is_alone = False

    @property
    def call_start(self) -> int | None:
        return None if self.call is None else self.call.first_trial

    @property
    def is_at_end_of_route(self) -> bool:
        return self._is_on_route and len(self.steps) == len(self._route)

    @property
    def may_repeat(self) -> bool:
        """Whether the sampler chose values, but cannot be sure that they are new."""
        has_arrived = self._is_on_route and len(self.steps) >= len(self._route)
        return self.planned is not None and not (has_arrived and self._is_alone)

    def head_for(self, choice: Choice, has_rivals: bool) -> None:
        self.planned, (steps, node, result, is_guessed) = choice.planned, choice.route
        self._route = list(steps.items())
        # If the guess holds, it may offer something better than a repeat: look at each question.
        self._is_on_route = not (is_guessed and result)
        self._is_alone = not has_rivals and (node is None or node.result is None)

    def answer(self, name: str, asked: Range, has_rule: bool) -> Key | None:
        """The value for a question that the route allows for; None if a new route is needed."""
        if not self._is_on_route:
            return None
        if len(self.steps) >= len(self._route):
            # `allowed` must judge again once the real names and ranges show.
            return self.answer_anyway(name, asked) if self._is_alone and not has_rule else None
        expected_name, step = self._route[len(self.steps)]
        if expected_name != name or (step[0] is not asked and step[0] != asked):
            return None
        self.steps[name] = step
        return step[1]

    def answer_anyway(self, name: str, asked: Range) -> Key:
        assert self.planned is not None
        key = self.planned.key_for(name, asked)
        self._take(name, asked, key)
        return key

    def take_back(self, name: str) -> None:
        del self.steps[name]
        self._is_on_route = False

    def catch_up(self, frozen: FrozenTrial, declared: dict[str, Range], is_wrapped: bool) -> None:
        """Note the values that the trial got without this sampler."""
        for name in [name for name in frozen.params if name not in self.steps]:
            is_given = name in self.enqueued or name in self.inherited
            if is_wrapped and not is_given and not frozen.distributions[name].single():
                self.claim = self.claim._replace(pinned=[*self.claim.pinned, name])
            asked = searched_range(frozen.distributions[name], declared.get(name))
            key = asked.key_of(frozen.params[name])
            self._take(name, asked.only(key) if name in self.claim.pinned else asked, key)

    def store(self, study: Study, claim: Claim) -> None:
        self.claim = claim
        write_claim(study, self.frozen, claim)

    def store_new_name(self, study: Study, name: str) -> None:
        """Store the order of asking so far, and a choice that the storage may take for another."""
        if self.inherited or len(self.steps) > _MOST_EARLY_NAMES:
            return
        claim, (asked, key) = self.claim, self.steps[name]
        if isinstance(asked, Choices) and asked.values.count(asked.value_of(key)) > 1:
            claim = claim._replace(point={**(claim.point or {}), name: asked.coordinate_of(key)})
        self.store(study, claim._replace(order=list(self.steps)))

    def finish(
        self,
        study: Study,
        ended: FrozenTrial,
        state: TrialState,
        declared: dict[str, Range],
        is_wrapped: bool,
    ) -> None:
        """Store what the trial's parameters and state will not say, if there is any such thing."""
        before, names = self.claim, list(self.frozen.params)
        is_served_here = len(names) == len(ended.params)
        if self.planned is None and not before.point and not is_served_here:
            return  # Another process gave the trial its values, and wrote its claim.
        if is_served_here and len(names) != len(self.steps):
            self.catch_up(self.frozen, declared, is_wrapped and self.planned is not None)
        if is_served_here and not self.inherited and (before.order or not self._is_usual(names)):
            self.claim = self.claim._replace(order=names)
        if state == TrialState.FAIL and self.is_in_loop:
            end = "lost" if self.has_met_error else _optuna_private.how_it_failed(ended)
            self.claim = self.claim._replace(end=end)
        if self.claim is not before and self.claim != before:
            self.store(study, self.claim)

    def _take(self, name: str, asked: Range, key: Key) -> None:
        index, step = len(self.steps), (asked, key)
        if index < len(self._route) and self._route[index] != (name, step):
            self._is_on_route = False
        self.steps[name] = step

    def _is_usual(self, order: list[str]) -> bool:
        places = [self.places.get(name, -1) for name in order]
        return -1 not in places and places == sorted(places)
