"""The ask/tell engine."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike, NDArray

from .._basics.arrays import IntArray
from .._basics.checks import check_count, check_path
from .._basics.pickling import public
from .._basics.text import brief_repr
from .._basics.warn import warn
from .._results.ledger import Ledger
from .._results.outcomes import UNKNOWN, read_outcome
from .._results.records import Candidate, Rectangles, Result, candidate_at, result_at, trial_table
from .._searches.options import fitted_to, ignored_options, options_of, read_settings
from .._searches.settings import OPTIONS
from .._space import Space, SpaceLike
from .._space.dimensions import Dimension
from .._storage import saved_search
from .._storage.json_files import read_json, write_json
from .._storage.pickled_search import from_pickle, to_pickle
from .loop import candidates_until
from .state import State
from .telling import read_details, record, record_cost, record_many, row_of


@public
class Direct:
    """A DIRECT search that hands out candidates and takes their values back in any order.

    It is thread-safe, and can be pickled, copied or saved at any moment.

    Parameters
    ----------
    space : dict, list of (low, high), or scipy.optimize.Bounds
        At most 2,000 parameters. A dict maps names to `Float`, `Int`, `Categorical`, `Ordinal`
        or `Quantile`. A pair of numbers is always a range of floats.
    variant : str, default="1-DTC-GL"
        One of `VARIANTS`, or ``"guided"``, in any letter case.
    direction : {"minimize", "maximize"} or list of them, default="minimize"
        Which values are better. A list has one entry per objective; several need ``"guided"``.
    parallel : {"strict", "eager"}, default="strict"
        While a round waits for values, a strict search hands out nothing, and an eager one
        hands out candidates that it will probably want soon.
    eps : float, default=1e-4
        The relative improvement that a variant ending in IO asks of a rectangle.
    eps_rule : {"min", "median", "mean"}, default="min"
        What `eps` is relative to: the lowest value, or its distance to the median (DIRECT-m) or
        the mean (DIRECT-a) of the values seen.
    ties : {"one", "all"}, default="one"
        Of equally large and equally good rectangles, the twelve variants split one, or all (as
        the original DIRECT does).
    local_step : bool, default=True
        Whether a variant ending in GL also splits the rectangles nearest to the best point.
    batch_size : int, default=1
        The number of candidates in a round of ``"guided"``.
    seed : int, default=None
        Each seed gives ``"guided"`` another search that is as good and as repeatable.
    cheap : dict, default=None
        The values of some parameters at which trials cost least, such as ``{"epochs": 1}``.
        ``"guided"`` starts near there.
    prior : dict, earlier search, or list of them, default=None
        For ``"guided"``: a guess at some or all parameters, which is tried first; or a `Direct`,
        an Optuna study or a fitted scikit-learn search, whose results guide this one as far as
        the new ones agree. They never count as results.
    allowed : callable, default=None
        Takes a dict of the parameters, and returns False for a configuration that must not run.
        It is called many times for each trial, and must always give the same answer.

    Examples
    --------
    >>> opt = Direct([(-5, 10), (0, 15)])
    >>> for candidate in opt.candidates(100):
    ...     opt.tell(candidate, ((candidate.x - 1) ** 2).sum())
    >>> opt.best.x.round(1)
    array([1., 1.])
    """

    def __init__(
        self,
        space: SpaceLike,
        variant: str = "1-DTC-GL",
        *,
        direction: str | Sequence[str] = "minimize",
        parallel: str = "strict",
        eps: float = 1e-4,
        eps_rule: str = "min",
        ties: str = "one",
        local_step: bool = True,
        batch_size: int = 1,
        seed: int | None = None,
        cheap: Mapping[str, Any] | None = None,
        prior: Any = None,
        allowed: Callable[[dict[str, Any]], Any] | None = None,
    ) -> None:
        given = locals()
        settings = read_settings(variant, direction, **{name: given[name] for name in OPTIONS})
        ledger = Ledger(Space(space), len(settings.signs))
        self._state = State(fitted_to(ledger.space, settings), ledger)
        for message in ignored_options(settings):
            warn(message)

    def candidates(self, n: int) -> Iterator[Candidate]:
        """Hand out configurations until `n` results are known, or the space is exhausted.

        Parameters
        ----------
        n : int
            The number of results to reach, with those that the search has already.

        Raises
        ------
        RuntimeError
            If the search cannot go on until pending candidates are told or released.
        """
        return candidates_until(self._state, check_count("n", n, least=0))

    def ask(self) -> Candidate | None:
        """The next configuration; None while the search waits for values, or is `exhausted`."""
        with self._state as state:
            rows = state.take(1)
            return candidate_at(state.ledger, int(rows[0])) if len(rows) else None

    def ask_batch(self, n: int | None = None) -> list[Candidate]:
        """Several configurations; none while the search waits for values, or is `exhausted`.

        Parameters
        ----------
        n : int, default=None
            The most to hand out. None takes the rest of a round.
        """
        with self._state as state:
            return [candidate_at(state.ledger, row) for row in state.take(_check_limit(n)).tolist()]

    def ask_array(self, n: int | None = None) -> tuple[IntArray, NDArray[Any]]:
        """As `ask_batch`, but quicker: the ids, and the points as the rows of an array.

        Parameters
        ----------
        n : int, default=None
            The most to hand out. None takes the rest of a round.
        """
        with self._state as state:
            rows = state.take(_check_limit(n))
            return rows, state.ledger.space.to_points(state.ledger.codes.data.take(rows, 0))

    def tell(
        self,
        candidate: Candidate | int,
        value: Any,
        *,
        constraints: ArrayLike | None = None,
        pruned: bool = False,
        inactive: Iterable[str] = (),
        cost: float | None = None,
        intermediate: Mapping[Any, Any] | None = None,
    ) -> None:
        """Report a result. Telling the same result again does nothing.

        Parameters
        ----------
        candidate : Candidate or int
            A candidate that this search handed out, or its id.
        value : float, list of float, or None
            One number per objective. None, NaN and the infinities mean that the evaluation
            failed, also in one objective of several.
        constraints : sequence of float, default=None
            The result is feasible if all are at most 0.
        pruned : bool, default=False
            The trial was stopped early for looking poor. It never becomes `best`, but
            ``"guided"`` takes `value` as a rough estimate of its result.
        inactive : str or iterable of str, default=()
            Parameters that the objective did not read. The result then also holds for every
            configuration that differs in these alone.
        cost : float, default=None
            What the trial took, in any unit, such as seconds. Once costs are told, ``"guided"``
            seeks gain for each unit of cost. A bad cost raises an error, but the result is kept.
        intermediate : dict, default=None
            The value at each step on the way, such as an epoch or a fold. ``"guided"`` judges a
            pruned trial by comparing it with other trials at the same steps.
        """
        outcome = read_outcome(value, self._state.settings.signs, constraints, pruned)
        details = read_details(self._state.settings, outcome, intermediate)
        with self._state as state:
            row = row_of(state, candidate)
            record(state, row, outcome, state.ledger.space.active_mask(inactive), details)
            record_cost(state, row, cost)

    def tell_array(self, ids: ArrayLike, values: Iterable[Any]) -> None:
        """As `tell` for each id, but quicker. If one is refused, none is recorded.

        Parameters
        ----------
        ids : array-like of int
            The candidates' ids, as `ask_array` gave them.
        values : array-like
            A value for each id, or with several objectives a row for each.
        """
        with self._state as state:
            record_many(state, ids, values)

    def release(self, candidate: Candidate | int) -> None:
        """Hand a pending configuration out again, because its worker is gone.

        Parameters
        ----------
        candidate : Candidate or int
            A candidate that this search handed out, or its id.
        """
        with self._state as state:
            row = row_of(state, candidate)
            if state.ledger.outcome(row).status == UNKNOWN:
                state.ledger.released[row] = None
            elif not state.is_replay:
                raise ValueError(f"candidate {row} cannot be released: it has a result")

    def reserve(self, params: Mapping[str, Any] | Iterable[Any]) -> Candidate:
        """Note that a configuration is being evaluated elsewhere, and `tell` its result later.

        It will not be handed out. If the search knows it already, this is its candidate. In a
        guided search it takes a place in the current round, which a strict one waits for.

        Parameters
        ----------
        params : dict or sequence
            Every parameter that varies, by name; or all parameters' values in order.
        """
        codes, missing = self._state.ledger.space.encode(params)
        if missing:
            raise ValueError(f"reserve needs every parameter; params lacks {brief_repr(missing)}")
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
        cost: float | None = None,
        intermediate: Mapping[Any, Any] | None = None,
    ) -> None:
        """Report a result obtained elsewhere, for a dict of parameters or a point.

        The configuration is never handed out, and steers the search from the next round on.

        Parameters
        ----------
        params : dict or sequence
            Values by name, or all parameters' values in order. Those left out are `inactive`.
        value : float, list of float, or None
            One number per objective. None, NaN and the infinities mean that the evaluation
            failed, also in one objective of several.
        constraints : sequence of float, default=None
            The result is feasible if all are at most 0.
        pruned : bool, default=False
            The trial was stopped early for looking poor. It never becomes `best`, but
            ``"guided"`` takes `value` as a rough estimate of its result.
        inactive : str or iterable of str, default=()
            Parameters that the objective did not read. The result then also holds for every
            configuration that differs in these alone.
        from_round : int, default=0
            The first round in which the twelve variants may take it as their best point.
        cost : float, default=None
            What the trial took, in any unit, such as seconds. Once costs are told, ``"guided"``
            seeks gain for each unit of cost. A bad cost raises an error, but the result is kept.
        intermediate : dict, default=None
            The value at each step on the way, such as an epoch or a fold. ``"guided"`` judges a
            pruned trial by comparing it with other trials at the same steps.
        """
        outcome = read_outcome(value, self._state.settings.signs, constraints, pruned)
        details = read_details(self._state.settings, outcome, intermediate)
        from_round = check_count("from_round", from_round, least=0)
        ledger = self._state.ledger
        codes, missing = ledger.space.encode(params)
        if len(missing) == ledger.space.n_axes and ledger.space.size != 1:
            raise ValueError(f"params has no parameter that varies: {brief_repr(params)}")
        active = ledger.space.active_mask(inactive, missing)
        with self._state as state:
            # Left-out parameters have made-up codes, which may be another result's real ones.
            row = ledger.find_partial(codes, active) if missing else ledger.find_exactly(codes)
            first_round = max(from_round, state.schedule.round + 1)
            if row is None:
                row = int(ledger.append(codes[None], state.schedule.round)[0])
            if record(state, row, outcome, active, details):
                ledger.outside[row] = first_round
            record_cost(state, row, cost)

    @property
    def best(self) -> Result | None:
        """The best feasible result, or else the least infeasible; None before any success.

        With several objectives there is no best: this raises a ValueError. See `pareto_front`.
        """
        with self._state as state:
            if state.ledger.n_objectives > 1:
                raise ValueError(
                    f"a search with {state.ledger.n_objectives} objectives has no single best "
                    "result; use pareto_front"
                )
            row = state.ledger.best_row
            return None if row is None else result_at(state.ledger, row, state.settings.signs)

    @property
    def pareto_front(self) -> list[Result]:
        """The feasible results that no other dominates, from the best in the first objective.

        One result dominates another if it is better in some objective and worse in none.
        """
        with self._state as state:
            rows = state.ledger.pareto_rows().tolist()
            return [result_at(state.ledger, row, state.settings.signs) for row in rows]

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
        """Whether every allowed configuration has a result."""
        with self._state as state:
            return state.is_exhausted

    @property
    def round(self) -> int:
        """The current round; the first candidates are round 0."""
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
    def direction(self) -> str | tuple[str, ...]:
        """``"minimize"`` or ``"maximize"``; with several objectives, a tuple of them."""
        return self._state.settings.direction

    @property
    def directions(self) -> tuple[str, ...]:
        """The direction of each objective, as a tuple also if there is one."""
        return self._state.settings.directions

    @property
    def parallel(self) -> str:
        """``"strict"`` or ``"eager"``. It may be changed at any time."""
        return self._state.settings.parallel

    @parallel.setter
    def parallel(self, mode: str) -> None:
        if mode is not self._state.settings.parallel:
            mode = OPTIONS["parallel"].check("parallel", mode)
            self._state.settings = replace(self._state.settings, parallel=mode)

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
            return trial_table(state.ledger, state.settings.signs)

    def to_dict(self) -> dict[str, Any]:
        """The search as plain JSON data."""
        with self._state as state:
            return saved_search.dump(state.settings, state.ledger, state.schedule.round)

    @classmethod
    def from_dict(
        cls,
        data: Mapping[str, Any],
        space: SpaceLike | None = None,
        *,
        allowed: Callable[[dict[str, Any]], Any] | None = None,
    ) -> Direct:
        """The search that `to_dict` described. Its pending candidates are still pending.

        Parameters
        ----------
        data : dict
            What `to_dict` returned.
        space : dict or list, default=None
            The original space. It is needed if it holds what JSON cannot, such as estimators.
        allowed : callable, default=None
            The search's `allowed` function, if it had one: JSON cannot hold it.
        """
        search = cls.__new__(cls)
        rule = None if allowed is None else OPTIONS["allowed"].check("allowed", allowed)
        search._state = State(*saved_search.restore(data, space, rule))
        return search

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the search to a JSON file, which is replaced whole or not at all.

        Parameters
        ----------
        path : str or path-like
            The file to write. ``~`` is expanded.
        """
        write_json(path, self.to_dict())

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str],
        space: SpaceLike | None = None,
        *,
        allowed: Callable[[dict[str, Any]], Any] | None = None,
    ) -> Direct:
        """Resume a saved search. Its pending candidates are still pending.

        Parameters
        ----------
        path : str or path-like
            The file that `save` wrote. ``~`` is expanded.
        space : dict or list, default=None
            The original space. It is needed if it holds what JSON cannot, such as estimators.
        allowed : callable, default=None
            The search's `allowed` function, if it had one: JSON cannot hold it.
        """
        file = check_path("path", path)
        try:
            return cls.from_dict(read_json(file), space, allowed=allowed)
        except ValueError as error:
            raise ValueError(f"cannot load {str(file)!r}: {error}") from None

    def __contains__(self, params: Mapping[str, Any] | Iterable[Any]) -> bool:
        """Whether a configuration is pending, or has a result that holds for it.

        As in `add`, parameters left out are inactive: a result must hold for all their values.
        """
        space = self._state.ledger.space
        codes, missing = space.encode(params)
        active = space.active_mask(missing)
        with self._state as state:
            if active is not None and space.size != 1:
                return state.ledger.covers(codes, active)
            row = state.ledger.find(codes[None])[0]
            return row >= 0 and row not in state.ledger.released

    def __repr__(self) -> str:
        with self._state as state:
            settings, ledger = state.settings, state.ledger
            if ledger.n_objectives > 1:
                found = f"{len(ledger.pareto_rows())} on the Pareto front"
            else:
                found = f"best {None if (best := self.best) is None else best.value}"
            options = "".join(f", {k}={brief_repr(v)}" for k, v in options_of(settings).items())
            return (
                f"<Direct {settings.variant}{options}: {', '.join(settings.directions)} over "
                f"{len(ledger.space.dimensions)} parameters, {ledger.n_finished} evaluated, "
                f"{len(self.pending)} pending, {found}>"
            )

    def __getstate__(self) -> dict[str, Any]:
        users_own = {name: item for name, item in vars(self).items() if name != "_state"}
        with self._state as state:
            return to_pickle(state.settings, state.ledger, state.schedule.round, users_own)

    def __setstate__(self, pickled: dict[str, Any]) -> None:
        search, users_own = from_pickle(pickled, self)
        vars(self).update(users_own, _state=State(*search))

    def __deepcopy__(self, memo: dict[int, Any]) -> Direct:
        # Quicker than by way of the pickled state, from which the rounds are replayed.
        twin = memo[id(self)] = type(self).__new__(type(self))
        vars(twin).update(deepcopy(vars(self), memo))
        return twin

    def __copy__(self) -> Direct:
        return deepcopy(self)  # Two searches must never share a ledger.


def _check_limit(n: int | None) -> int | None:
    return None if n is None else check_count("n", n, least=0)
