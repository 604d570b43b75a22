"""One trial as the sampler reads it."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

from optuna.trial import FrozenTrial, TrialState

from .claims import Claim
from .ranges import Steps


class Fate(Enum):
    """What has become of a trial."""

    # Running, queued, or about to be retried by Optuna.
    OPEN = auto()
    # Interrupted or killed, which says nothing about its point.
    LOST = auto()
    # Raised, returned no finite number, or was pruned.
    FAILED = auto()
    COMPLETE = auto()


@dataclass(slots=True, eq=False)
class Run:
    """A trial at one moment. A trial that changes gets a new Run; nothing changes an old one."""

    number: int
    trial: FrozenTrial
    claim: Claim | None
    fate: Fate
    steps: Steps
    # So many of the first steps are surely in the order of asking; the rest probably are.
    n_ordered: int
    # The values that it was enqueued with.
    enqueued: dict[str, Any]
    # The objective got past its last suggest. A failure may come between two.
    is_whole: bool = field(init=False)

    def __post_init__(self) -> None:
        self.is_whole = self.trial.state == TrialState.COMPLETE
        if self.fate is Fate.FAILED and not self.is_whole:
            has_returned = self.claim is not None and self.claim.end == "returned"
            self.is_whole = has_returned or bool(self.trial.intermediate_values)

    @property
    def is_pruned(self) -> bool:
        return self.trial.state == TrialState.PRUNED

    @property
    def has_point(self) -> bool:
        return self.claim is not None and self.claim.point is not None

    @property
    def purpose(self) -> str | None:
        return None if self.claim is None else self.claim.purpose
