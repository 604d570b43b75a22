"""A whole search in one call, in the manner of scipy.optimize."""

from __future__ import annotations

import inspect
import os
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from .._basics.arrays import FloatArray
from .._basics.checks import check_flag
from .._engine.direct import Direct
from .._space import Space, SpaceLike
from .arguments import (
    DEFAULT_MAX_EVALS,
    Method,
    check_keywords,
    new_search,
    read_budget,
    read_method,
    read_parallel,
)
from .callback import read_callback
from .checkpoint import CheckpointFile
from .constraints import Constraints, list_constraints
from .driver import Driver
from .evaluators import open_evaluator
from .objective import read_objective
from .run import Minimization
from .scipy_method import also_a_scipy_method
from .start import read_x0
from .stopping import DEFAULT_F_MIN_RTOL, STOPS, StopRules
from .workers import read_workers, runs_side_by_side

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult


_NOT_A_DICT = (
    "minimize passes func an array in the order of the space, not a dict; "
    "for names, write params = dict(zip(space, x))"
)


class _Executor(Protocol):
    """What `minimize` needs of a ``concurrent.futures.Executor``."""

    def submit(self, function: Callable[..., Any], /, *args: Any) -> Any: ...


@also_a_scipy_method
def minimize(
    func: Callable[..., Any],
    bounds: SpaceLike,
    variant: str = "1-DTC-GL",
    *,
    x0: Any = None,
    constraints: Any = (),
    local_search: bool = False,
    seed: int | None = None,
    max_evals: int = DEFAULT_MAX_EVALS,
    max_time: float | None = None,
    f_min: float | None = None,
    vectorized: bool = False,
    workers: int | _Executor | Callable[..., Any] = 1,
    callback: Callable[..., Any] | None = None,
    progress: bool = False,
    parallel: str = "strict",
    checkpoint: str | os.PathLike[str] | None = None,
    args: Any = (),
    maxfun: int | None = None,
    maxiter: int | None = None,
    locally_biased: bool = True,
    f_min_rtol: float = DEFAULT_F_MIN_RTOL,
    vol_tol: float = 0.0,
    len_tol: float = 0.0,
    **options: Any,
) -> OptimizeResult:
    """Minimise a function over a box.

    It takes the arguments of ``scipy.optimize.direct``, and is also a ``method=`` for
    ``scipy.optimize.minimize``. Points are evaluated in batches: a variant's round, or a step of a
    local search. The stopping rules other than `max_evals` and `max_time` are checked after each
    batch.

    Parameters
    ----------
    func : callable
        ``func(x, *args)`` returns a number. None, NaN and the infinities are failures. ``x`` is
        a 1-D array in the order of `bounds`, also when that is a dict. It holds floats, or
        objects if the space has choices.
    bounds : list of (low, high), scipy.optimize.Bounds or dict
        The box, or any space that `Direct` takes.
    variant : str, default="1-DTC-GL"
        One of `VARIANTS`; ``"guided"`` for a costly function; or ``"auto"`` for a cheap one,
        which shares the budget among variants, local searches and line searches.
    x0 : array-like or dict, default=None
        A point to evaluate first. The first local search starts there, and ``"guided"`` learns
        from it. If it is infeasible, the nearest feasible point takes its place.
    constraints : LinearConstraint, NonlinearConstraint, Bounds, dict, or a list, default=()
        As in ``scipy.optimize``. `func` is called at feasible points alone. The constraints get
        one point at a time, far more often than `func`, so they should be cheap.
    local_search : bool, default=False
        Start a local solver from the variant's promising new best points. ``"auto"`` always does.
    seed : int, default=None
        Gives ``"guided"`` another search that is as good and as repeatable.
    max_evals : int, default=1000
        The most evaluations, those of local searches included; never exceeded.
    max_time : float, default=None
        Seconds after which this call starts no further evaluation, or no further batch if it
        hands out whole batches.
    f_min : float, default=None
        The known minimum. Stop within `f_min_rtol` of it.
    vectorized : bool, default=False
        `func` takes a batch of points as the rows of an array, and returns a value for each.
    workers : int, executor or callable, default=1
        A number of processes (-1 for all the cores that this process may use), an object with
        ``submit``, or a function like ``map``. With the first two, no evaluation starts after an
        error or Ctrl-C.
    callback : callable, default=None
        Gets the best point after each batch, or an ``OptimizeResult`` if its one parameter is
        named ``intermediate_result``. It stops the run by returning True or raising StopIteration.
    progress : bool, default=False
        Show a progress bar with the best value.
    parallel : {"strict", "eager"}, default="strict"
        Strict gives the serial result with any workers. Eager leaves no worker idle, but does
        not apply to ``"auto"``, `local_search` or `constraints`.
    checkpoint : str or os.PathLike, default=None
        The search is saved there now and then, and at the end, even after an error or Ctrl-C.
        If the file exists, the search resumes from it, and its evaluations count. If `func` or
        `args` have changed, up to two stored points are evaluated again, and must agree.
    args : tuple, default=()
        Further arguments of `func`.
    maxfun : int, default=None
        scipy's name for `max_evals`.
    maxiter : int, default=None
        The most rounds of the variant after its first points.
    locally_biased : bool, default=True
        scipy's name for `Direct`'s ``local_step``.
    f_min_rtol : float, default=1e-4
        The relative distance from `f_min` at which to stop; absolute if `f_min` is 0.
    vol_tol : float, default=0.0
        Stop when the rectangle of the variant's best point has less volume in the unit cube.
        With this or `len_tol`, ``"auto"`` gives half its evaluations to 1-DTC-GL, and watches that.
    len_tol : float, default=0.0
        Stop when half the diagonal of that rectangle is shorter.
    **options : dict
        ``eps``, ``eps_rule``, ``ties``, ``local_step`` and ``batch_size``; see `Direct`.

    Returns
    -------
    scipy.optimize.OptimizeResult
        ``x``, ``params``, ``fun``, ``nfev``, ``nit`` (the variant's rounds), ``status``,
        ``message``, ``success`` (some evaluation succeeded), ``engine`` (a `Direct` with every
        result) and ``reason``: one of "max_evals", "maxiter", "f_min", "vol_tol", "len_tol",
        "exhausted", "max_time", "infeasible" and "callback". With `constraints`, also ``constr``
        (the violations of each), and ``maxcv`` or ``constr_violation`` (the largest).

    Examples
    --------
    >>> result = minimize(lambda x: ((x - 1) ** 2).sum(), [(-5, 10), (0, 15)], "auto", f_min=0)
    >>> result.reason, result.x.round(1)
    ('f_min', array([1., 1.]))
    """
    objective, listener = read_objective(func, args), read_callback(callback)
    check_keywords(options, _PARAMETERS)
    vectorized, progress = check_flag("vectorized", vectorized), check_flag("progress", progress)
    workers = read_workers(workers, vectorized)
    budget = read_budget(max_evals, maxfun)
    rules = StopRules(budget, maxiter, f_min, f_min_rtol, vol_tol, len_tol, max_time)
    space, constraints = Space(bounds), list_constraints(constraints)
    start, method = read_x0(x0, space), read_method(variant, local_search, bool(constraints))
    fresh = new_search(space, variant, method, locally_biased, options | {"seed": seed})
    fresh.parallel = read_parallel(parallel, method, runs_side_by_side(workers))
    evaluator_for = partial(
        open_evaluator, objective=objective, vectorized=vectorized, workers=workers
    )

    file = CheckpointFile(checkpoint, method, objective)
    driver = _new_driver(file.resume(fresh, evaluator_for), space, start, method, constraints)
    if not driver.can_resume():
        raise ValueError(
            f"{file.name} holds points that break these constraints; choose another path"
        )
    file.save(driver.to_dict)  # A path that cannot be written should fail before any evaluation.
    try:
        with evaluator_for(driver.engine) as evaluator:
            reason = Minimization(driver, evaluator, rules, file, listener).to_the_end(progress)
    except IndexError as error:
        # numpy's answer to x["name"].
        if isinstance(bounds, Mapping) and "only integers" in str(error):
            vars(error).setdefault("__notes__", []).append(_NOT_A_DICT)
        raise
    finally:
        file.save_last(driver.to_dict)
    file.warn_if_doubtful(driver.engine)
    return _result(driver, reason)


def _new_driver(
    engine: Direct, space: Space, x0: FloatArray | None, method: Method, constraints: list[Any]
) -> Driver:
    if not method.is_hybrid:
        return Driver(engine, x0)
    from .hybrid.driver import HybridDriver  # Here, because it loads scipy.

    sample = space.to_codes(np.full((1, space.n_axes), 0.5)) if x0 is None else x0[None]
    checked = Constraints(constraints, space.to_points(sample)[0]) if constraints else None
    return HybridDriver(engine, x0, method, checked)


def _result(driver: Driver, reason: str) -> OptimizeResult:
    result = driver.report()
    status, message = STOPS[reason]
    if not result.success and result.nfev:
        message += " Every evaluation failed."
    elif not result.success:
        message += f" No feasible point was found; the best misses by {result.maxcv:g}."
    result.update(reason=reason, status=status, message=message, engine=driver.final_engine())
    return result


_PARAMETERS = tuple(inspect.signature(minimize).parameters)
