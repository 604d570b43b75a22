"""What a process knows of a trial that it serves."""

from __future__ import annotations

import threading

from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from .. import _host
from .._choice.aims import Aim, Spot
from .._choice.chooser import Request
from .._study.box import SpaceSurvey
from .._study.claims import Claim, write_claim
from .._study.ranges import Choices, Key, Range

# Up to here a trial stores its order at each new name, in case this sampler does not see it end.
_MOST_EARLY_NAMES = 64


class Ticket:
    """A trial from its start to its end: its claim, its values so far, and its plan.

    The plan lists the questions that the tree expects, with their answers. While the objective
    keeps to it, no storage is read for the trial.
    """

    def __init__(self, trial: FrozenTrial, worker: str | None, is_pooled: bool) -> None:
        # Optuna adds each parameter to this object's dicts, so they are in the order of asking.
        self.trial = trial
        self.is_in_loop = worker is not None
        # The trial runs in one of the threads of `n_jobs`.
        self.is_pooled = is_pooled
        self.thread = threading.current_thread()  # Not its id, which a later thread may get.
        self.request = Request(trial.number, self.is_in_loop, {}, _host.enqueued_params(trial), [])
        self.claim = Claim(worker=worker, attempt=len(_host.retried_trials(trial)))
        # The parameters that the trial had before this process served it, in an unknown order.
        self.inherited = frozenset(trial.params)
        self.aim: Aim | None = None
        # Each name's place in the usual order of asking, when the point was chosen.
        self.places: dict[str, int] = {}
        self.has_warned = False
        self._plan: list[tuple[str, tuple[Range, Key]]] = []
        self._is_on_plan = False
        # The plan ends at an untried place, where no other trial is heading.
        self._is_alone = False

    @property
    def is_at_end_of_plan(self) -> bool:
        return self._is_on_plan and len(self.request.steps) == len(self._plan)

    @property
    def may_repeat(self) -> bool:
        """Whether the sampler chose values, but cannot be sure that they are new."""
        has_arrived = self._is_on_plan and len(self.request.steps) >= len(self._plan)
        return self.aim is not None and not (has_arrived and self._is_alone)

    def head_for(self, aim: Aim, spot: Spot, has_rivals: bool) -> None:
        self.aim, self._plan, self._is_on_plan = aim, list(spot.plan.items()), True
        self._is_alone = not has_rivals and (spot.node is None or spot.node.result is None)

    def answer(self, name: str, asked: Range) -> Key | None:
        """The value for a question that the plan allows for; None if a new plan is needed."""
        steps, plan = self.request.steps, self._plan
        if not self._is_on_plan:
            return None
        if len(steps) >= len(plan):
            return self.answer_anyway(name, asked) if self._is_alone else None
        planned_name, step = plan[len(steps)]
        if planned_name != name or (step[0] is not asked and step[0] != asked):
            return None
        steps[name] = step
        return step[1]

    def answer_anyway(self, name: str, asked: Range) -> Key:
        assert self.aim is not None
        key = self.aim.key_for(name, asked)
        self.take(name, asked, key)
        return key

    def take(self, name: str, asked: Range, key: Key) -> None:
        steps, step = self.request.steps, (asked, key)
        if len(steps) < len(self._plan) and self._plan[len(steps)] != (name, step):
            self._is_on_plan = False
        steps[name] = step

    def take_back(self, name: str) -> None:
        del self.request.steps[name]
        self._is_on_plan = False

    def catch_up(self, trial: FrozenTrial, survey: SpaceSurvey, is_wrapped: bool) -> None:
        """Note the values that the trial got without this sampler."""
        request = self.request
        for name in [name for name in trial.params if name not in request.steps]:
            is_given = name in request.enqueued or name in self.inherited
            if is_wrapped and not is_given and not trial.distributions[name].single():
                self.claim = self.claim._replace(pinned=[*self.claim.pinned, name])
            asked = survey.searched_range(name, trial.distributions[name])
            key = asked.key_of(trial.params[name])
            self.take(name, asked.only(key) if name in self.claim.pinned else asked, key)

    def store(self, study: Study, claim: Claim) -> None:
        self.claim = claim
        write_claim(study, self.trial, claim)

    def store_new_name(self, study: Study, name: str) -> None:
        """Store the order of asking so far, and a choice that the storage may take for another."""
        steps, claim = self.request.steps, self.claim
        if self.inherited or len(steps) > _MOST_EARLY_NAMES:
            return
        asked, key = steps[name]
        if isinstance(asked, Choices) and asked.values.count(asked.value_of(key)) > 1:
            claim = claim._replace(point={**(claim.point or {}), name: asked.coordinate_of(key)})
        self.store(study, claim._replace(order=list(steps)))

    def finish(
        self,
        study: Study,
        trial: FrozenTrial,
        state: TrialState,
        survey: SpaceSurvey,
        is_wrapped: bool,
    ) -> bool:
        """Store what the trial's parameters and state will not say, if there is any such thing.

        Returns whether the ticket knows all of the trial, which then need not be read back.
        """
        before, names = self.claim, list(self.trial.params)
        is_served_here = len(names) == len(trial.params)
        if self.aim is None and not before.point and not is_served_here:
            return False  # Another process gave the trial its values, and wrote its claim.
        if is_served_here and len(names) != len(self.request.steps):
            self.catch_up(self.trial, survey, is_wrapped and self.aim is not None)
        knows_order = is_served_here and not self.inherited
        if knows_order and (before.order or not self._is_usual_order(names)):
            self.claim = self.claim._replace(order=names)
        if state == TrialState.FAIL and self.is_in_loop:
            self.claim = self.claim._replace(end=_host.how_it_failed(trial))
        if self.claim is not before and self.claim != before:
            self.store(study, self.claim)
        return knows_order and self.aim is not None and list(self.request.steps) == names

    def _is_usual_order(self, names: list[str]) -> bool:
        places = [self.places.get(name, -1) for name in names]
        return -1 not in places and places == sorted(places)
