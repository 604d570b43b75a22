"""What decides the batches of a run: here, one variant alone."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from .._basics.arrays import FloatArray
from .._engine.direct import Direct
from .._engine.driving import ledger_of, queue_points
from .._engine.inspection import best_sides, has_released
from .._results.records import result_at
from .stopping import StopRules

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult


class Steps(Protocol):
    """What a run does for its driver. Both methods raise `Stopped` when the run is over."""

    def step(self, limit: int) -> None:
        """Evaluate the engine's next batch, of at most `limit` points, and check the rules."""

    def check_rules(self) -> None: ...


class Driver:
    """Lets `engine`, which holds every result, choose the points that follow `x0`."""

    def __init__(self, engine: Direct, x0: FloatArray | None) -> None:
        self.engine, self._x0 = engine, x0

    def drive(self, steps: Steps, rules: StopRules) -> None:
        """Search until `steps` raises, or no point is left."""
        ledger, max_evals = ledger_of(self.engine), rules.max_evals
        has_room = ledger.n_finished < max_evals
        if self._x0 is not None and has_room and ledger.find_exactly(self._x0) is None:
            queue_points(self.engine, self._x0[None], self.round)
            steps.step(len(ledger.released))
        # A round that was interrupted is finished first, as an unbroken run would.
        if not has_released(self.engine) or not has_room:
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

    def report(self) -> OptimizeResult:
        """The best result so far."""
        from scipy.optimize import OptimizeResult

        ledger = ledger_of(self.engine)
        best = None if ledger.best_row is None else result_at(ledger, ledger.best_row, (1.0,))
        result = OptimizeResult()
        result.update(
            x=np.full(len(ledger.space.dimensions), math.nan) if best is None else best.x,
            params=None if best is None else best.params,
            fun=math.nan if best is None else best.value,
            nfev=ledger.n_finished,
            nit=self.round,
            success=best is not None,
        )
        return result

    def can_resume(self) -> bool:
        """Whether the engine's results are fit for this run."""
        return True

    def to_dict(self) -> dict[str, Any]:
        return self.engine.to_dict()

    def final_engine(self) -> Direct:
        """The search that the user gets."""
        return self.engine
