"""One call of `minimize`: evaluating, saving, reporting and stopping, batch by batch."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .._engine.driving import ledger_of
from .._results.ledger import Ledger
from .callback import Listener
from .checkpoint import CheckpointFile
from .driver import Driver
from .evaluators import Evaluator
from .stopping import Stopped, StopRules, best_value


class Minimization:
    """Evaluates a driver's batches within the budget, and does what is due after each."""

    def __init__(
        self,
        driver: Driver,
        evaluator: Evaluator,
        rules: StopRules,
        checkpoint: CheckpointFile,
        listener: Listener | None,
    ) -> None:
        self._driver, self._evaluator, self._rules = driver, evaluator, rules
        self._checkpoint, self._listener = checkpoint, listener
        self._ledger = ledger_of(driver.engine)

    def to_the_end(self, shows_progress: bool) -> str:
        """Evaluate until a rule says stop, and return the reason."""
        with _progress_bar(shows_progress, self._ledger, self._rules.max_evals) as self._show:
            self._rules.start_clock()
            try:
                self._driver.drive(self, self._rules)
                reason = "exhausted"
            except Stopped as stop:
                reason = stop.args[0]
            self._evaluator.drain()
            self._show()
        return reason

    def step(self, limit: int) -> None:
        rules, ledger = self._rules, self._ledger
        if not self._evaluator.step(
            min(limit, rules.max_evals - ledger.n_finished), rules.deadline
        ):
            raise Stopped("exhausted")
        if self._checkpoint.is_due:
            self._checkpoint.save(self._driver.to_dict)
        self._show()
        share_spent = ledger.n_finished / rules.max_evals
        if self._listener is not None and self._listener(self._driver.report(), share_spent):
            raise Stopped("callback")
        self.check_rules()

    def check_rules(self) -> None:
        if (reason := self._rules.reason(self._driver, self._ledger)) is not None:
            raise Stopped(reason)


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
