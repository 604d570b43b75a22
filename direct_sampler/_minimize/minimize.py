"""A whole search in one call, in the manner of scipy.optimize."""

from __future__ import annotations

import inspect
import os
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Protocol

from .._basics.checks import check_flag
from .._space.space import SpaceLike
from .arguments import AUTO, DEFAULT_MAX_EVALS, check_keywords, new_search, read_budget
from .callback import read_callback
from .checkpoint import CheckpointFile
from .driver import Driver
from .evaluators import open_evaluator
from .objective import read_objective
from .run import Minimization, report
from .scipy_method import also_a_scipy_method
from .stopping import STOPS, StopRules
from .workers import read_workers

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
    local_search: bool = False,
    max_evals: int = DEFAULT_MAX_EVALS,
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
    f_min_rtol: float = 1e-4,
    vol_tol: float = 0.0,
    len_tol: float = 0.0,
    **options: Any,
) -> OptimizeResult:
    """Minimise a function over a box.

    It takes the arguments of ``scipy.optimize.direct``, and is also a ``method=`` for
    ``scipy.optimize.minimize``, which then ignores ``x0``. Points are evaluated in batches: a
    variant's round, or a step of a local search. The stopping rules other than `max_evals` are
    checked after each batch.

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
    local_search : bool, default=False
        Start a local solver from the variant's promising new best points. ``"auto"`` always does.
    max_evals : int, default=1000
        The most evaluations, those of local searches included; never exceeded.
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
        named ``intermediate_result``. It may raise StopIteration.
    progress : bool, default=False
        Show a progress bar with the best value.
    parallel : {"strict", "eager"}, default="strict"
        Strict gives the serial result with any workers. Eager leaves no worker idle, but does
        not apply to ``"auto"`` or `local_search`.
    checkpoint : str or os.PathLike, default=None
        The search is saved there now and then, and at the end, even after an error or Ctrl-C.
        If the file exists, the search resumes from it, and its evaluations count.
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
        "exhausted" and "callback".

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
    rules = StopRules(read_budget(max_evals, maxfun), maxiter, f_min, f_min_rtol, vol_tol, len_tol)
    fresh, hybrid_options = new_search(
        bounds, variant, local_search, parallel, locally_biased, options
    )

    file = CheckpointFile(checkpoint, hybrid_options)
    driver = Driver(file.resume(fresh))
    if hybrid_options:
        from .hybrid.driver import HybridDriver  # Here, because it loads scipy.

        driver = HybridDriver(driver.engine, is_portfolio=hybrid_options.get("variant") == AUTO)
    file.save(driver.to_dict)  # A path that cannot be written should fail before any evaluation.
    try:
        with open_evaluator(driver.engine, objective, vectorized, workers) as evaluator:
            reason = Minimization(driver, evaluator, rules, file, listener).to_the_end(progress)
    except IndexError as error:
        # numpy's answer to x["name"].
        if isinstance(bounds, Mapping) and "only integers" in str(error):
            vars(error).setdefault("__notes__", []).append(_NOT_A_DICT)
        raise
    finally:
        file.save(driver.to_dict)

    result = report(driver)
    status, message = STOPS[reason]
    if not result.success:
        message += " Every evaluation failed."
    result.update(reason=reason, status=status, message=message, engine=driver.final_engine())
    return result


_PARAMETERS = tuple(inspect.signature(minimize).parameters)
