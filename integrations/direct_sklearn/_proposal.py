"""A candidate, from when it is planned until it is a row of ``cv_results_``."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from ._configurations import Params
from ._metrics import Record, Scores


@dataclass(eq=False)
class Proposal:
    """Plain data, whose fields are a stored format. It is finished once it has `scores`.

    A finished one that lacks some `fits` was dropped by racing.
    """

    params: Params
    round: int
    is_initial: bool = False  # It comes from initial_params.
    opens_subspace: bool = False  # It is the first that some engine handed out.
    askers: list[tuple[int, int]] = field(default_factory=list)  # (engine, its candidate's id)
    points: list[tuple[int, Params]] = field(default_factory=list)  # (engine, an initial's point)
    fits: dict[int, Record] = field(default_factory=dict)  # By fold.
    scores: Scores = ()
    cost: float | None = None  # Of its `fits`.

    @property
    def records(self) -> list[Record]:
        """The fits in the order of their folds, whatever the order in which they ended."""
        return [self.fits[fold] for fold in sorted(self.fits)]

    def to_plain(self) -> dict[str, Any]:
        """The fields, as they are now."""
        return vars(self) | {"askers": list(self.askers), "fits": dict(self.fits)}
