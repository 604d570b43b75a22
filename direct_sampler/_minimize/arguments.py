"""Turns `minimize`'s choice of method into a search."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from .._basics.checks import check_choice, check_count, check_flag
from .._basics.text import brief_repr
from .._basics.warn import warn
from .._engine.direct import Direct
from .._engine.driving import search_over
from .._results.ledger import Ledger
from .._searches.options import ignored_options, options_of, read_settings
from .._searches.settings import Settings
from .._searches.variants import GUIDED, VARIANTS
from .._space import Space
from .objective import SEVERAL_OBJECTIVES

AUTO = "auto"
DEFAULT_MAX_EVALS = 1000
# The options that go on to `Direct` without being parameters of `minimize`.
ENGINE_OPTIONS = ("eps", "eps_rule", "ties", "local_step", "batch_size")
# The variant whose rounds an "auto" search reports.
_AUTO_MAIN_VARIANT = "1-DBDP-GL"

_NEGATE = "to maximise, negate the value of func"
_SEED = f"it uses no randomness; for another search by {GUIDED!r}, write seed="
# Keywords that people bring from `Direct` and from other tools.
_ADVICE = {
    "direction": f"{_NEGATE}. Also, {SEVERAL_OBJECTIVES}",
    "maximize": _NEGATE,
    "rng": _SEED,
    "random_state": _SEED,
    "prior": "write x0=",
    "allowed": "write constraints=",
    "timeout": "write max_time=",
    "maxtime": "write max_time=",
    "tol": "write len_tol=",
    "integrality": "write Int(low, high) in bounds",
    "method": "write variant=",
    "n_jobs": "write workers=",
    "n_trials": "write max_evals=",
    "n_iter": "write max_evals=",
    "maxfev": "write max_evals=",
    "disp": "write progress=",
}


def check_keywords(options: dict[str, Any], named: Iterable[str]) -> None:
    """Refuse those of `options` that `Direct` would not get; `named` are the other parameters."""
    for name in options:
        if name not in ENGINE_OPTIONS:
            close = difflib.get_close_matches(name, [*named, *ENGINE_OPTIONS], n=1)
            advice = _ADVICE.get(name, close and f"did you mean {close[0]!r}?")
            ending = f"; {advice}" if advice else ""
            raise TypeError(f"minimize() got an unexpected keyword argument {name!r}{ending}")


def read_budget(max_evals: Any, maxfun: Any) -> int:
    if maxfun is None:
        return check_count("max_evals", max_evals)
    budget = check_count("maxfun", maxfun)
    if max_evals not in (None, DEFAULT_MAX_EVALS, budget):
        warn(
            f"maxfun={budget} replaces max_evals={brief_repr(max_evals)}: they mean the same, "
            "so give only one"
        )
    return budget


@dataclass(frozen=True)
class Method:
    """What `minimize` adds to the engine's variant."""

    is_auto: bool = False
    local_search: bool = False
    has_constraints: bool = False

    @property
    def is_hybrid(self) -> bool:
        return self != Method()


def read_method(variant: Any, local_search: Any, has_constraints: bool) -> Method:
    names = {name.lower() for name in (*VARIANTS, GUIDED, AUTO)}
    if not isinstance(variant, str) or variant.lower() not in names:
        raise ValueError(
            f"variant must be {AUTO!r}, {GUIDED!r} or one of VARIANTS, such as '1-DTC-GL'; "
            f"got {brief_repr(variant)}"
        )
    is_auto = variant.lower() == AUTO
    return Method(
        is_auto, check_flag("local_search", local_search) and not is_auto, has_constraints
    )


def new_search(
    space: Space, variant: str, method: Method, locally_biased: Any, options: dict[str, Any]
) -> Direct:
    """The engine. It warns of each of the `options` for `Direct` that the method does not read."""
    if options["seed"] is not None and variant.lower() != GUIDED:
        raise ValueError(
            f"seed needs variant {GUIDED!r}: {str(variant)!r} uses no randomness, and its points "
            "are fixed by its rules and the values alone"
        )
    local_step = check_flag("locally_biased", locally_biased)
    given = {"local_step": local_step} | options
    if method.is_auto:  # Read as for "guided", which takes every option.
        remarks = [
            f"{name}={value!r} has no effect on variant {AUTO!r}; leave it out"
            for name, value in options_of(read_settings(GUIDED, "minimize", **given)).items()
        ]
        settings = Settings(_AUTO_MAIN_VARIANT, "minimize")
    else:
        settings = read_settings(variant, "minimize", **given)
        remarks = ignored_options(settings)
    if "local_step" not in options:
        remarks = [remark.replace("local_step", "locally_biased") for remark in remarks]
    elif not local_step and settings.local_step:
        remarks.append("local_step replaces locally_biased: they mean the same, so give only one")
    if method.local_search and space.size is not None:
        remarks.append("local_search=True has no effect on a space without floats; leave it out")
    for remark in remarks:
        warn(remark)
    return search_over(settings, Ledger(space), 0)


def read_parallel(parallel: Any, method: Method, has_workers: bool) -> str:
    """``"eager"`` only where it can keep a worker busy."""
    if check_choice("parallel", parallel, ("strict", "eager")) == "strict":
        return "strict"
    if method.is_hybrid:
        obstacle = "with local searches or constraints, whose next points depend on the last values"
    elif not has_workers:
        obstacle = "unless workers is an executor or a number above 1"
    else:
        return "eager"
    warn(f"parallel='eager' has no effect {obstacle}; leave it out")
    return "strict"
