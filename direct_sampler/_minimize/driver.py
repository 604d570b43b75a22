"""What decides the batches of a run: here, one variant alone."""

from __future__ import annotations

from typing import Any, Protocol

from .._basics.arrays import FloatArray
from .._engine.direct import Direct
from .._engine.inspection import best_sides, has_released


class Steps(Protocol):
    """What a run does for its driver. Both methods raise `Stopped` when the run is over."""

    def step(self, limit: int) -> None:
        """Evaluate the engine's next batch, of at most `limit` points, and check the rules."""

    def check_rules(self) -> None: ...


class Driver:
    """Lets `engine`, which holds every result, choose the points."""

    def __init__(self, engine: Direct) -> None:
        self.engine = engine

    def drive(self, steps: Steps, max_evals: int) -> None:
        """Search until `steps` raises, or no point is left."""
        # A round that was interrupted is finished first, as an unbroken run would.
        if not has_released(self.engine) or self.engine.n_evaluations >= max_evals:
            steps.check_rules()
        while True:
            steps.step(max_evals)

    @property
    def round(self) -> int:
        return self.engine.round

    @property
    def is_exhausted(self) -> bool:
        return self.engine.exhausted

    def best_sides(self) -> FloatArray:
        return best_sides(self.engine)

    def to_dict(self) -> dict[str, Any]:
        return self.engine.to_dict()

    def final_engine(self) -> Direct:
        """The search that the user gets."""
        return self.engine
