"""One call of `minimize`: evaluating, saving, reporting and stopping, batch by batch."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import numpy as np

from .._engine.driving import ledger_of
from .._results.ledger import Ledger
from .._results.records import result_at
from .checkpoint import CheckpointFile
from .driver import Driver
from .evaluators import Evaluator
from .stopping import StopRules, best_value

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult


class Stopped(Exception):
    """Ends a run from however deep in a solver. Its argument is a key of `STOPS`."""


class Minimization:
    """Evaluates a driver's batches within the budget, and does what is due after each."""

    def __init__(
        self,
        driver: Driver,
        evaluator: Evaluator,
        rules: StopRules,
        checkpoint: CheckpointFile,
        listener: Callable[[OptimizeResult], object] | None,
    ) -> None:
        self._driver, self._evaluator, self._rules = driver, evaluator, rules
        self._checkpoint, self._listener = checkpoint, listener
        self._ledger = ledger_of(driver.engine)

    def to_the_end(self, shows_progress: bool) -> str:
        """Evaluate until a rule says stop, and return the reason."""
        with _progress_bar(shows_progress, self._ledger, self._rules.max_evals) as self._show:
            try:
                self._driver.drive(self, self._rules.max_evals)
                reason = "exhausted"
            except Stopped as stop:
                reason = stop.args[0]
            self._evaluator.drain()
            self._show()
        return reason

    def step(self, limit: int) -> None:
        if not self._evaluator.step(min(limit, self._rules.max_evals - self._ledger.n_finished)):
            raise Stopped("exhausted")
        if self._checkpoint.is_due:
            self._checkpoint.save(self._driver.to_dict)
        self._show()
        if self._listener is not None:
            try:
                self._listener(report(self._driver))
            except StopIteration:
                raise Stopped("callback") from None
        self.check_rules()

    def check_rules(self) -> None:
        if (reason := self._rules.reason(self._driver, self._ledger)) is not None:
            raise Stopped(reason)


def report(driver: Driver) -> OptimizeResult:
    """The best result so far."""
    from scipy.optimize import OptimizeResult

    ledger = ledger_of(driver.engine)
    best = None if ledger.best_row is None else result_at(ledger, ledger.best_row, (1.0,))
    result = OptimizeResult()
    result.update(
        x=np.full(len(ledger.space.dimensions), math.nan) if best is None else best.x,
        params=None if best is None else best.params,
        fun=math.nan if best is None else best.value,
        nfev=ledger.n_finished,
        nit=driver.round,
        success=best is not None,
    )
    return result


@contextmanager
def _progress_bar(is_shown: bool, ledger: Ledger, total: int) -> Iterator[Callable[[], None]]:
    if not is_shown:
        yield lambda: None
        return
    from tqdm.auto import tqdm

    # Batches differ too much in size for tqdm's guess at how many updates it may skip.
    with tqdm(total=total, initial=ledger.n_finished, unit="eval", miniters=1) as bar:

        def show() -> None:
            if ledger.best_row is not None:
                bar.set_postfix_str(f"best={best_value(ledger):.6g}", refresh=False)
            bar.update(ledger.n_finished - bar.n)

        yield show
