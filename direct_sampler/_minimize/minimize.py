"""A whole search in one call, in the manner of scipy.optimize."""

from __future__ import annotations

import inspect
import math
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import TYPE_CHECKING, Any, Protocol, TypeVar, cast

import numpy as np

from .._engine.direct import Direct
from .._space.space import SpaceLike
from .checkpoint import Checkpoint
from .evaluators import Objective, open_evaluator
from .stopping import STOPS, StopRules

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_Function = TypeVar("_Function", bound=Callable[..., Any])


class _Executor(Protocol):
    def submit(self, function: Callable[..., Any], /, *args: Any) -> Any: ...


def _also_a_scipy_method(function: _Function) -> _Function:
    """Accept scipy.optimize.minimize's call too: (func, x0, bounds=..., jac=..., ...)."""

    @wraps(function)
    def wrapper(*args: Any, **kwargs: Any) -> Any:
        if len(args) == 2 and {"bounds", "jac", "hess", "hessp", "constraints"} <= set(kwargs):
            func, x0 = args
            if kwargs.pop("constraints"):
                raise ValueError("constraints are not supported here; use Direct.tell for them")
            bounds: Any = kwargs.pop("bounds")
            if hasattr(bounds, "lb"):  # Scalar bounds hold for every coordinate of x0.
                bounds = np.stack(np.broadcast_arrays(bounds.lb, bounds.ub, x0)[:2], axis=1)
            if bounds is None or len(bounds) != len(x0):
                raise ValueError(f"bounds must have a pair for each entry of x0, got {bounds!r}")
            if "tol" in kwargs:
                kwargs.setdefault("len_tol", kwargs.pop("tol"))
            for unused in ("jac", "hess", "hessp"):
                del kwargs[unused]
            args = (func, bounds)
        return function(*args, **kwargs)

    return cast(_Function, wrapper)


@_also_a_scipy_method
def minimize(
    func: Callable[..., Any],
    bounds: SpaceLike,
    variant: str = "1-DTC-GL",
    *,
    max_evals: int = 1000,
    f_min: float | None = None,
    vectorized: bool = False,
    workers: int | _Executor = 1,
    callback: Callable[..., Any] | None = None,
    progress: bool = False,
    parallel: str = "strict",
    checkpoint: str | os.PathLike[str] | None = None,
    args: tuple[Any, ...] = (),
    maxfun: int | None = None,
    maxiter: int | None = None,
    locally_biased: bool = True,
    f_min_rtol: float = 1e-4,
    vol_tol: float = 0.0,
    len_tol: float = 0.0,
    **options: Any,
) -> OptimizeResult:
    """Minimise a function over a box.

    It takes the arguments of ``scipy.optimize.direct``, and is also a ``method=`` for
    ``scipy.optimize.minimize``, which then ignores ``x0``. The stopping rules other than
    `max_evals` are checked after each round.

    Parameters
    ----------
    func : callable
        ``func(x, *args)`` returns a number. None, NaN and the infinities are failures.
    bounds : list of (low, high), scipy.optimize.Bounds, or any space that `Direct` takes
    variant : str
        One of `VARIANTS`, or ``"guided"``.
    max_evals, maxfun : int
        The most evaluations; never exceeded. `maxfun` is scipy's name for it.
    f_min, f_min_rtol : float
        Stop within this relative distance of a known minimum (absolute if `f_min` is 0).
    vectorized : bool
        `func` takes points as the rows of an array, and returns a value for each.
    workers : int or executor
        A number of processes (-1 for all cores), or an object with ``submit``.
    callback : callable, optional
        Gets the best point after each round, or an ``OptimizeResult`` if its one parameter is
        named ``intermediate_result``. It may raise StopIteration.
    progress : bool
        Show a progress bar.
    parallel : {"strict", "eager"}
        Strict gives the serial result with any workers. Eager leaves no worker idle.
    checkpoint : path, optional
        The search is saved there now and then, and at the end, even after an error or Ctrl-C.
        If the file exists, the search resumes from it, and its evaluations count.
    maxiter : int, optional
        The most rounds after the first points.
    locally_biased : bool
        scipy's name for `Direct`'s ``local_step``.
    vol_tol, len_tol : float
        Stop when the best point's rectangle has less volume, or a shorter half diagonal, in
        the unit cube.
    **options
        ``eps``, ``eps_rule``, ``ties``, ``local_step`` and ``batch_size``; see `Direct`.

    Returns
    -------
    scipy.optimize.OptimizeResult
        ``x``, ``params``, ``fun``, ``nfev``, ``nit``, ``status``, ``message``, ``success``
        (some evaluation succeeded), ``engine`` (the `Direct` search) and ``reason``: one of
        "max_evals", "maxiter", "f_min", "vol_tol", "len_tol", "exhausted" and "callback".

    Examples
    --------
    >>> result = minimize(lambda x: ((x - 1) ** 2).sum(), [(-5, 10), (0, 15)], f_min=0)
    >>> result.reason, result.x.round(1)
    ('f_min', array([1., 1.]))
    """
    for name, function in (("func", func), ("callback", print if callback is None else callback)):
        if not callable(function):
            raise TypeError(f"{name} must be callable, got {function!r}")
    unknown = set(options) - {"eps", "eps_rule", "ties", "local_step", "batch_size"}
    if unknown:
        raise TypeError(f"minimize() got unexpected keyword arguments {sorted(unknown)}")
    budget = max_evals if maxfun is None else maxfun
    rules = StopRules(budget, maxiter, f_min, f_min_rtol, vol_tol, len_tol)
    options.setdefault("local_step", bool(locally_biased))
    saved = Checkpoint(checkpoint, Direct(bounds, variant, parallel=parallel, **options))
    search, notify = saved.search, _as_listener(callback)
    objective = Objective(func, tuple(args) if isinstance(args, tuple | list) else (args,))

    try:
        with (
            open_evaluator(search, objective, vectorized, workers) as evaluator,
            _progress_bar(progress, rules.max_evals) as show,
        ):
            # A round that was interrupted is finished first, as an unbroken run would.
            is_mid_round = saved.was_interrupted and search.n_evaluations < rules.max_evals
            reason = None if is_mid_round else rules.reason(search)
            while reason is None:
                if not evaluator.step(rules.max_evals - search.n_evaluations):
                    reason = "exhausted"
                    break
                saved.save_if_due()
                show(search.n_evaluations)
                try:
                    notify(search)
                    reason = rules.reason(search)
                except StopIteration:
                    reason = "callback"
            evaluator.drain()
    finally:
        saved.save()

    result = _report(search)
    status, message = STOPS[reason]
    if not result.success:
        message += " Every evaluation failed."
    result.update(reason=reason, status=status, message=message, engine=search)
    return result


def _report(search: Direct) -> OptimizeResult:
    from scipy.optimize import OptimizeResult

    best = search.best
    result = OptimizeResult()
    result.update(
        x=np.full(len(search.space), math.nan) if best is None else best.x,
        params=None if best is None else best.params,
        fun=math.nan if best is None else best.value,
        nfev=search.n_evaluations,
        nit=search.round,
        success=best is not None,
    )
    return result


def _as_listener(callback: Callable[..., Any] | None) -> Callable[[Direct], Any]:
    if callback is None:
        return lambda search: None
    try:
        names = set(inspect.signature(callback).parameters)
    except ValueError:  # Some built-ins have no signature.
        names = set()
    if names == {"intermediate_result"}:
        return lambda search: callback(intermediate_result=_report(search))
    return lambda search: callback(_report(search).x)


@contextmanager
def _progress_bar(is_shown: bool, total: int) -> Iterator[Callable[[int], Any]]:
    if not is_shown:
        yield lambda done: None
        return
    from tqdm.auto import tqdm

    with tqdm(total=total, unit="eval") as bar:
        yield lambda done: bar.update(done - bar.n)
