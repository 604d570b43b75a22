"""What a process knows of a trial that it serves."""

from __future__ import annotations

import threading
from dataclasses import dataclass, field

from optuna.trial import FrozenTrial

from .._choice.aims import Aim, Spot
from .._choice.chooser import Request
from .._study.claims import Claim
from .._study.ranges import Key, Range


@dataclass(eq=False)
class Ticket:
    """A trial from its start to its end. While it goes as planned, no storage is read for it."""

    request: Request
    # Optuna adds each parameter to this object's dicts, so they are in the order of asking.
    trial: FrozenTrial
    claim: Claim
    asker: int = field(default_factory=threading.get_ident)
    # The parameters that the trial had before this process served it, in an unknown order.
    inherited: frozenset[str] = frozenset()
    aim: Aim | None = None
    places: dict[str, int] = field(default_factory=dict)
    has_warned: bool = False
    # The trial runs in one of the threads of `n_jobs`.
    is_pooled: bool = False
    # The plan ends at an untried place, where no other trial is heading.
    is_alone: bool = False
    _plan: list[tuple[str, tuple[Range, Key]]] = field(default_factory=list)
    _is_on_plan: bool = False

    @property
    def is_in_loop(self) -> bool:
        return self.request.is_in_loop

    def head_for(self, aim: Aim, spot: Spot, is_alone: bool) -> None:
        self.aim, self._plan, self._is_on_plan = aim, list(spot.plan.items()), True
        self.is_alone = is_alone and (spot.node is None or spot.node.result is None)

    def foresees(self, name: str, asked: Range) -> bool:
        index = len(self.request.steps)
        if index >= len(self._plan):
            return self._is_on_plan and self.is_alone
        planned_name, (planned, _) = self._plan[index]
        return self._is_on_plan and planned_name == name and (planned is asked or planned == asked)

    def take(self, name: str, asked: Range, key: Key) -> None:
        steps = self.request.steps
        if len(steps) < len(self._plan) and self._plan[len(steps)] != (name, (asked, key)):
            self._is_on_plan = False
        steps[name] = asked, key

    def take_back(self, name: str) -> None:
        del self.request.steps[name]
        self._is_on_plan = False

    @property
    def is_at_end_of_plan(self) -> bool:
        return self._is_on_plan and len(self.request.steps) == len(self._plan)
