"""The ask/tell engine."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from copy import deepcopy
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._basics.arrays import IntArray
from .._basics.checks import check_count
from .._results.ledger import Ledger
from .._results.outcomes import UNKNOWN, read_outcome, read_outcomes
from .._results.records import Candidate, Rectangles, Result, candidate_at, result_at, trial_table
from .._searches.options import read_settings
from .._space.dimensions import Dimension
from .._space.space import Space, SpaceLike
from .._storage import saved_search
from .._storage.json_files import read_json, write_json
from .state import State
from .telling import record, record_many, row_of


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
        settings = read_settings(
            variant, direction, parallel, eps, eps_rule, ties, local_step, batch_size
        )
        self._state = State(settings, Ledger(Space(space)))

    def ask(self) -> Candidate | None:
        """The next configuration; None while the search waits for values, or is `exhausted`."""
        with self._state as state:
            rows = state.take(1)
            return candidate_at(state.ledger, int(rows[0])) if len(rows) else None

    def ask_batch(self, n: int | None = None) -> list[Candidate]:
        """At most `n` configurations; by default the rest of a round."""
        with self._state as state:
            return [candidate_at(state.ledger, row) for row in state.take(_check_limit(n)).tolist()]

    def ask_array(self, n: int | None = None) -> tuple[IntArray, NDArray[Any]]:
        """As `ask_batch`, but quicker: the ids, and the points as the rows of an array."""
        with self._state as state:
            rows = state.take(_check_limit(n))
            return rows, state.ledger.space.to_points(state.ledger.codes.data[rows])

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
        outcome = read_outcome(value, self._state.settings.sign, constraints, pruned)
        with self._state as state:
            record(
                state, row_of(state, candidate), outcome, state.ledger.space.active_mask(inactive)
            )

    def tell_array(self, ids: ArrayLike, values: Iterable[Any]) -> None:
        """As `tell` for each id, but quicker. If one is refused, none is recorded."""
        outcomes = read_outcomes(values, self._state.settings.sign)
        with self._state as state:
            record_many(state, np.asarray(ids).ravel(), outcomes)

    def release(self, candidate: Candidate | int) -> None:
        """Hand a pending configuration out again, because its worker is gone."""
        with self._state as state:
            row = row_of(state, candidate)
            if state.ledger.outcome(row).status != UNKNOWN:
                raise ValueError(f"candidate {row} cannot be released: it has a result")
            state.ledger.released[row] = None

    def reserve(self, params: Mapping[str, Any] | Iterable[Any]) -> Candidate:
        """Note that a configuration is being evaluated elsewhere, and `tell` its result later.

        It will not be handed out. If the search knows it already, this is its candidate. In a
        guided search it takes a place in the current round, which a strict one waits for.
        """
        codes, missing = self._state.ledger.space.encode(params)
        if missing:
            raise ValueError(f"reserve needs every parameter; {params!r} lacks {missing}")
        with self._state as state:
            row = state.ledger.find_exactly(codes)
            if row is None:
                row = int(state.ledger.append(codes[None], state.schedule.round)[0])
            state.ledger.released.pop(row, None)
            return candidate_at(state.ledger, row)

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
        outcome = read_outcome(value, self._state.settings.sign, constraints, pruned)
        from_round = check_count("from_round", from_round, least=0)
        ledger = self._state.ledger
        codes, missing = ledger.space.encode(params)
        if len(missing) == ledger.space.n_axes and ledger.space.size != 1:
            raise ValueError(f"params has no parameter that varies: {params!r}")
        active = ledger.space.active_mask([*missing, *inactive])
        with self._state as state:
            # Left-out parameters have made-up codes, which may be another result's real ones.
            row = ledger.find_partial(codes, active) if missing else ledger.find_exactly(codes)
            first_round = max(from_round, state.schedule.round + 1)
            if row is None:
                row = int(ledger.append(codes[None], state.schedule.round)[0])
            if record(state, row, outcome, active):
                ledger.outside[row] = first_round

    @property
    def best(self) -> Result | None:
        """The best feasible result, or else the least infeasible; None before any success."""
        with self._state as state:
            row = state.ledger.best_row
            return None if row is None else result_at(state.ledger, row, state.settings.sign)

    @property
    def pending(self) -> list[Candidate]:
        """The configurations that are out and have no result yet."""
        with self._state as state:
            ledger = state.ledger
            rows = [row for row in ledger.unfinished().tolist() if row not in ledger.released]
            return [candidate_at(ledger, row) for row in rows]

    @property
    def n_evaluations(self) -> int:
        """The number of results, failed and added ones included."""
        return self._state.ledger.n_finished

    @property
    def exhausted(self) -> bool:
        """Whether every configuration has a result."""
        with self._state as state:
            return state.is_exhausted

    @property
    def round(self) -> int:
        """The current round; the first points are round 0."""
        with self._state as state:
            return state.schedule.round

    @property
    def space(self) -> dict[str, Dimension]:
        """The parameters by name."""
        return dict(self._state.ledger.space.dimensions)

    @property
    def variant(self) -> str:
        """The variant's name."""
        return self._state.settings.variant

    @property
    def direction(self) -> str:
        """``"minimize"`` or ``"maximize"``."""
        return self._state.settings.direction

    @property
    def parallel(self) -> str:
        """``"strict"`` or ``"eager"``. It may be changed at any time."""
        return self._state.settings.parallel

    @parallel.setter
    def parallel(self, mode: str) -> None:
        if mode != self._state.settings.parallel:
            self._state.settings = read_settings(
                **asdict(self._state.settings) | {"parallel": mode}
            )

    @property
    def n_rectangles(self) -> int:
        """The number of rectangles in the partition."""
        with self._state as state:
            return state.schedule.n_rectangles

    def rectangles(self) -> Rectangles:
        """The partition before the current round's splits."""
        with self._state as state:
            lower, upper, values, selected = state.schedule.boxes()
        names = tuple(self._state.ledger.space.axis_names)
        return Rectangles(names, lower, upper, self._state.settings.sign * values, selected)

    def trials(self) -> list[dict[str, Any]]:
        """One flat dict per configuration, which ``pandas.DataFrame`` takes as it is."""
        with self._state as state:
            return trial_table(state.ledger, state.settings.sign)

    def to_dict(self) -> dict[str, Any]:
        """The search as plain JSON data."""
        with self._state as state:
            return saved_search.dump(asdict(state.settings), state.ledger, state.schedule.round)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], space: SpaceLike | None = None) -> Direct:
        """The search that `to_dict` described; see `load`."""
        search = cls.__new__(cls)
        search._state = State(*saved_search.restore(data, space))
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
        codes, _ = self._state.ledger.space.encode(params)
        with self._state as state:
            row = state.ledger.find(codes[None])[0]
            return row >= 0 and row not in state.ledger.released

    def __repr__(self) -> str:
        best, ledger = self.best, self._state.ledger
        return (
            f"<Direct {self.variant}: {self.direction} over {len(ledger.space.dimensions)} "
            f"parameters, {ledger.n_finished} evaluated, {len(self.pending)} pending, "
            f"best {None if best is None else best.value}>"
        )

    def __copy__(self) -> Direct:
        return deepcopy(self)  # Two searches must never share a ledger.


def _check_limit(n: int | None) -> int | None:
    return None if n is None else check_count("n", n, least=0)
