"""The ask/tell engine."""

from __future__ import annotations

import logging
import os
import sys
import threading
from collections.abc import Iterable, Mapping
from copy import deepcopy
from dataclasses import asdict, replace
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _stored_search
from ._arrays import NO_ROWS, BoolArray, FloatArray, IntArray
from ._dimensions import Dimension
from ._json_files import read_json, write_json
from ._lattice.schedule import LatticeSchedule
from ._ledger import Ledger
from ._outcomes import (
    COMPLETE,
    STATUS_NAMES,
    UNKNOWN,
    Outcome,
    Outcomes,
    read_outcome,
    read_outcomes,
)
from ._records import Candidate, Rectangles, Result, candidate_at, result_at, trial_table
from ._schedule import Schedule
from ._settings import GUIDED, Settings, check_count
from ._space import Space, SpaceLike

_logger = logging.getLogger("direct_sampler")
_NO_LIMIT = sys.maxsize // 2


class Direct:
    """A DIRECT search that hands out points and takes their values back in any order.

    It is thread-safe, and can be pickled, copied or saved at any moment.

    Parameters
    ----------
    space : dict, list of (low, high), or scipy.optimize.Bounds
        At most 2,000 parameters. A dict maps names to `Float`, `Int`, `Categorical`, `Ordinal`
        or `Quantile`. A pair of numbers is always a range of floats.
    variant : str
        One of `VARIANTS`, or ``"guided"``, in any letter case.
    direction : {"minimize", "maximize"}
    parallel : {"strict", "eager"}
        While a round waits for values, a strict search hands out nothing, and an eager one
        hands out points that it will probably want soon.
    eps : float
        The relative improvement that the IO selection asks of a rectangle.
    eps_rule : {"min", "median", "mean"}
        What `eps` is relative to: the lowest value, or its distance to the median (DIRECT-m) or
        the mean (DIRECT-a) of the values seen.
    ties : {"one", "all"}
        Split one of a class's equally good rectangles, or all (as the original DIRECT does).
    local_step : bool
        Whether the GL selection also takes the rectangles nearest to the best point.
    batch_size : int
        The width of a round of ``"guided"``.

    Examples
    --------
    >>> opt = Direct([(-5, 10), (0, 15)])
    >>> for _ in range(100):
    ...     candidate = opt.ask()
    ...     opt.tell(candidate, ((candidate.x - 1) ** 2).sum())
    >>> opt.best.x.round(1)
    array([1., 1.])
    """

    def __init__(
        self,
        space: SpaceLike,
        variant: str = "1-DTC-GL",
        *,
        direction: str = "minimize",
        parallel: str = "strict",
        eps: float = 1e-4,
        eps_rule: str = "min",
        ties: str = "one",
        local_step: bool = True,
        batch_size: int = 1,
    ) -> None:
        settings = Settings(
            variant, direction, parallel, eps, eps_rule, ties, local_step, batch_size
        )
        self._start(settings, Ledger(Space(space)))

    def _start(self, settings: Settings, ledger: Ledger) -> None:
        self._settings, self._ledger, self._lock = settings, ledger, threading.RLock()
        self._schedule: Schedule
        if settings.variant == GUIDED:
            from ._guided_schedule import GuidedSchedule  # Here, because it loads scipy.

            self._schedule = GuidedSchedule(ledger, settings)
        else:
            self._schedule = LatticeSchedule(ledger, settings)

    def ask(self) -> Candidate | None:
        """The next configuration; None while the search waits for values, or is `exhausted`."""
        with self._lock:
            rows = self._take(1)
            return candidate_at(self._ledger, int(rows[0])) if len(rows) else None

    def ask_batch(self, n: int | None = None) -> list[Candidate]:
        """At most `n` configurations; by default the rest of a round."""
        with self._lock:
            return [candidate_at(self._ledger, row) for row in self._take(n).tolist()]

    def ask_array(self, n: int | None = None) -> tuple[IntArray, NDArray[Any]]:
        """As `ask_batch`, but quicker: the ids, and the points as the rows of an array."""
        with self._lock:
            rows = self._take(n)
            return rows, self._ledger.space.to_points(self._ledger.codes.data[rows])

    def tell(
        self,
        candidate: Candidate | int,
        value: Any,
        *,
        constraints: ArrayLike | None = None,
        pruned: bool = False,
        inactive: Iterable[str] = (),
    ) -> None:
        """Report a result. Telling the same result again does nothing.

        Parameters
        ----------
        candidate : Candidate or int
        value : float or None
            None, NaN and the infinities mean that the evaluation failed.
        constraints : sequence of float, optional
            The point is feasible if all are at most 0.
        pruned : bool
            The evaluation was stopped for looking poor; `value` is not used.
        inactive : iterable of str
            Parameters that the objective did not read. The result then also holds for every
            configuration that differs in these alone.
        """
        outcome = read_outcome(value, self._settings.sign, constraints, pruned)
        with self._lock:
            self._finish(self._row(candidate), outcome, self._ledger.space.active_mask(inactive))

    def tell_array(self, ids: ArrayLike, values: Iterable[Any]) -> None:
        """As `tell` for each id, but quicker. If one is refused, none is recorded."""
        rows, outcomes = np.asarray(ids).ravel(), read_outcomes(values, self._settings.sign)
        if len(rows) != len(outcomes.values):
            raise ValueError(f"got {len(outcomes.values)} values for {len(rows)} points")
        with self._lock:
            ledger, before = self._ledger, self._ledger.best_row
            is_rising = rows.dtype.kind in "iu" and len(rows) and (rows[1:] > rows[:-1]).all()
            is_known = is_rising and rows[0] >= 0 and rows[-1] < len(ledger)
            if is_known and not ledger.status.data[rows].any():
                ledger.finish_many(rows, outcomes)
                self._log_progress(before)
            else:
                self._finish_singly(rows, outcomes)

    def release(self, candidate: Candidate | int) -> None:
        """Hand a pending configuration out again, because its worker is gone."""
        with self._lock:
            row = self._row(candidate)
            if self._ledger.outcome(row).status != UNKNOWN:
                raise ValueError(f"candidate {row} cannot be released: it has a result")
            self._ledger.released[row] = None

    def reserve(self, params: Mapping[str, Any] | Iterable[Any]) -> Candidate:
        """Note that a configuration is being evaluated elsewhere, and `tell` its result later.

        It will not be handed out. If the search knows it already, this is its candidate.
        """
        codes, missing = self._ledger.space.encode(params)
        if missing:
            raise ValueError(f"reserve needs every parameter; {params!r} lacks {missing}")
        with self._lock:
            row = self._ledger.index().get(codes.tobytes())
            if row is None:
                row = int(self._ledger.append(codes[None], self._schedule.round)[0])
            self._ledger.released.pop(row, None)
            return candidate_at(self._ledger, row)

    def add(
        self,
        params: Mapping[str, Any] | Iterable[Any],
        value: Any,
        *,
        constraints: ArrayLike | None = None,
        pruned: bool = False,
        inactive: Iterable[str] = (),
        from_round: int = 0,
    ) -> None:
        """Report a result obtained elsewhere, for a dict of parameters or a point.

        The configuration is never handed out, and can be the incumbent from the next round on
        (or from `from_round`, if that is later). Parameters left out are `inactive`. The other
        arguments are those of `tell`.
        """
        outcome = read_outcome(value, self._settings.sign, constraints, pruned)
        from_round = check_count("from_round", from_round, least=0)
        ledger = self._ledger
        codes, missing = ledger.space.encode(params)
        if len(missing) == ledger.space.n_axes and ledger.space.size != 1:
            raise ValueError(f"params has no parameter that varies: {params!r}")
        active = ledger.space.active_mask([*missing, *inactive])
        with self._lock:
            row = ledger.index().get(codes.tobytes())
            # Left-out parameters have made-up codes, which may be another result's real ones.
            if row is None or (missing and (ledger.active[row] != active).any()):
                row = int(ledger.append(codes[None], self._schedule.round)[0])
            is_news = ledger.outcome(row).status == UNKNOWN
            self._finish(row, outcome, active)
            if is_news:
                ledger.outside[row] = max(from_round, self._schedule.round + 1)

    @property
    def best(self) -> Result | None:
        """The best feasible result, or else the least infeasible; None before any success."""
        with self._lock:
            row = self._ledger.best_row
            return None if row is None else result_at(self._ledger, row, self._settings.sign)

    @property
    def pending(self) -> list[Candidate]:
        """The configurations that are out and have no result yet."""
        with self._lock:
            ledger = self._ledger
            rows = [row for row in ledger.unfinished().tolist() if row not in ledger.released]
            return [candidate_at(ledger, row) for row in rows]

    @property
    def n_evaluations(self) -> int:
        """The number of results, failed and added ones included."""
        return self._ledger.n_finished

    @property
    def exhausted(self) -> bool:
        """Whether every configuration has a result."""
        with self._lock:
            ledger = self._ledger
            if ledger.n_finished < len(ledger):
                return False
            if self._schedule.is_finished or ledger.is_full:
                return True
            if not ledger.is_conditional or ledger.n_covered < (ledger.space.size or 2**63):
                return False
            # Conditional results may overlap, so only a trial run can tell.
            return not len(deepcopy(self._schedule).take(1))

    @property
    def round(self) -> int:
        """The current round; the first points are round 0."""
        return self._schedule.round

    @property
    def space(self) -> dict[str, Dimension]:
        """The parameters by name."""
        return dict(self._ledger.space.dimensions)

    @property
    def variant(self) -> str:
        """The variant's name."""
        return self._settings.variant

    @property
    def direction(self) -> str:
        """``"minimize"`` or ``"maximize"``."""
        return self._settings.direction

    @property
    def parallel(self) -> str:
        """``"strict"`` or ``"eager"``. It may be changed at any time."""
        return self._settings.parallel

    @parallel.setter
    def parallel(self, mode: str) -> None:
        if mode != self._settings.parallel:
            self._settings = replace(self._settings, parallel=mode)

    @property
    def n_rectangles(self) -> int:
        """The number of rectangles in the partition."""
        with self._lock:
            return self._schedule.n_rectangles

    def rectangles(self) -> Rectangles:
        """The partition before the current round's splits."""
        with self._lock:
            lower, upper, values, selected = self._schedule.boxes()
        names = tuple(self._ledger.space.axis_names)
        return Rectangles(names, lower, upper, self._settings.sign * values, selected)

    def trials(self) -> list[dict[str, Any]]:
        """One flat dict per configuration, which ``pandas.DataFrame`` takes as it is."""
        with self._lock:
            return trial_table(self._ledger, self._settings.sign)

    def to_dict(self) -> dict[str, Any]:
        """The search as plain JSON data."""
        with self._lock:
            return _stored_search.dump(asdict(self._settings), self._ledger, self._schedule.round)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], space: SpaceLike | None = None) -> Direct:
        """The search that `to_dict` described; see `load`."""
        settings, ledger, round_number = _stored_search.restore(data, space)
        search = cls.__new__(cls)
        search._start(settings, ledger)
        search._schedule.resume(round_number)
        return search

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the search to a JSON file, which is replaced whole or not at all."""
        write_json(path, self.to_dict())

    @classmethod
    def load(cls, path: str | os.PathLike[str], space: SpaceLike | None = None) -> Direct:
        """Resume a saved search. Its pending points are still pending.

        Pass the original `space` if it holds what JSON cannot, such as estimators.
        """
        try:
            return cls.from_dict(read_json(path), space)
        except ValueError as error:
            raise ValueError(f"cannot load {os.fspath(path)!r}: {error}") from None

    def __contains__(self, params: Mapping[str, Any] | Iterable[Any]) -> bool:
        """Whether a configuration is pending, or has a result that holds for it."""
        codes, _ = self._ledger.space.encode(params)
        with self._lock:
            row = self._ledger.find(codes[None])[0]
            return row >= 0 and row not in self._ledger.released

    def __repr__(self) -> str:
        best, ledger = self.best, self._ledger
        return (
            f"<Direct {self.variant}: {self.direction} over {len(ledger.space.dimensions)} "
            f"parameters, {ledger.n_finished} evaluated, {len(self.pending)} pending, "
            f"best {None if best is None else best.value}>"
        )

    def __deepcopy__(self, memo: dict[int, Any]) -> Direct:
        twin = type(self).__new__(type(self))
        twin.__setstate__(self.__getstate__())
        return twin

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:  # A copy, so that other threads may go on while it is pickled.
            return deepcopy({key: item for key, item in vars(self).items() if key != "_lock"})

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.RLock())

    def _best_sides(self) -> FloatArray:
        return self._schedule.best_sides()

    def _take(self, n: int | None) -> IntArray:
        limit = _NO_LIMIT if n is None else min(check_count("n", n, least=0), _NO_LIMIT)
        ledger, rows = self._ledger, NO_ROWS
        if ledger.released:
            rows = np.array(list(ledger.released)[:limit], dtype=np.int64)
        first = len(ledger)
        try:
            self._extend(limit - len(rows), fills=n is not None, is_empty=not len(rows))
        except BaseException:
            ledger.released.update(dict.fromkeys(range(first, len(ledger))))
            raise
        fresh = np.arange(first, len(ledger))
        for row in rows.tolist():
            del ledger.released[row]
        return np.concatenate([rows, fresh]) if len(rows) else fresh

    def _extend(self, limit: int, fills: bool, is_empty: bool) -> None:
        """Append up to `limit` rows. Look ahead if that `fills` a quota or nothing else is out."""
        if limit == 0 or self._ledger.is_full:
            return
        taken = len(self._schedule.take(limit))
        while self._settings.parallel == "eager" and (
            taken < limit if fills else is_empty and not taken
        ):
            ahead = 0 if self._ledger.is_full else len(self._schedule.take_ahead(limit - taken))
            if not ahead:
                break
            taken += ahead

    def _row(self, candidate: Any) -> int:
        row = candidate.id if isinstance(candidate, Candidate) else candidate
        if not isinstance(row, int | Integral) or isinstance(row, bool):
            raise TypeError(f"candidate must be a Candidate or its id, got {candidate!r}")
        if not 0 <= int(row) < len(self._ledger):
            raise ValueError(f"unknown candidate id {row}: this search has not handed it out")
        return int(row)

    def _finish(self, row: int, outcome: Outcome, active: BoolArray | None = None) -> None:
        known, before = self._ledger.outcome(row), self._ledger.best_row
        self._check_agrees(row, known, outcome)
        if known.status == UNKNOWN:
            self._ledger.finish(row, outcome, active)
            self._log_progress(before)

    def _finish_singly(self, ids: NDArray[Any], outcomes: Outcomes) -> None:
        accepted: dict[int, Outcome] = {}
        for key, *fields in zip(ids.tolist(), *(part.tolist() for part in outcomes), strict=True):
            row, outcome = self._row(key), Outcome(*fields)
            self._check_agrees(row, accepted.get(row) or self._ledger.outcome(row), outcome)
            accepted[row] = outcome
        for row, outcome in accepted.items():
            self._finish(row, outcome)

    def _check_agrees(self, row: int, known: Outcome, told: Outcome) -> None:
        def describe(outcome: Outcome) -> str:
            value = repr(self._settings.sign * outcome.value + 0.0)
            if outcome.status != COMPLETE:
                return f"{value} ({STATUS_NAMES[outcome.status]})"
            return f"{value} (violation {outcome.violation!r})" if outcome.violation else value

        if known.status != UNKNOWN and not known.equals(told):
            raise ValueError(
                f"candidate {row} already has the value {describe(known)}, "
                f"so {describe(told)} is refused"
            )

    def _log_progress(self, previous_best: int | None) -> None:
        if self._ledger.best_row != previous_best and _logger.isEnabledFor(logging.INFO):
            _logger.info("new best after %d evaluations: %r", self.n_evaluations, self.best)
