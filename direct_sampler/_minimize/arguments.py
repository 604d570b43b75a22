"""Turns `minimize`'s choice of method into a search."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from .._basics.checks import check_count, check_flag
from .._basics.text import brief_repr
from .._basics.warn import warn
from .._engine.direct import Direct
from .._engine.driving import search_over
from .._results.ledger import Ledger
from .._searches.options import ignored_options, options_of, read_settings
from .._searches.variants import GUIDED, VARIANTS
from .._space import Space
from .objective import SEVERAL_OBJECTIVES

AUTO = "auto"
DEFAULT_MAX_EVALS = 1000
# The options that go on to `Direct`, with their defaults.
ENGINE_OPTIONS = {
    "eps": 1e-4,
    "eps_rule": "min",
    "ties": "one",
    "local_step": True,
    "batch_size": 1,
}
# The variant whose rounds and rectangles an "auto" search reports.
_AUTO_MAIN_VARIANT = "1-DBDP-GL"

_NEGATE = "to maximise, negate the value of func"
_NO_SEED = "it uses no randomness, so leave it out"
# Keywords that people bring from `Direct` and from other tools.
_ADVICE = {
    "direction": f"{_NEGATE}. Also, {SEVERAL_OBJECTIVES}",
    "maximize": _NEGATE,
    "seed": _NO_SEED,
    "rng": _NO_SEED,
    "random_state": _NO_SEED,
    "x0": "it searches the whole box, and needs no starting point",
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


def new_search(
    bounds: Any,
    variant: Any,
    local_search: Any,
    parallel: Any,
    locally_biased: Any,
    options: dict[str, Any],
) -> tuple[Direct, dict[str, Any]]:
    """The engine, and the arguments that make it a hybrid search; none for a plain one."""
    names = {name.lower() for name in (*VARIANTS, GUIDED, AUTO)}
    if not isinstance(variant, str) or variant.lower() not in names:
        raise ValueError(
            f"variant must be {AUTO!r}, {GUIDED!r} or one of VARIANTS, such as '1-DTC-GL'; "
            f"got {brief_repr(variant)}"
        )
    is_auto = variant.lower() == AUTO
    hybrid_options: dict[str, Any] = {}
    if check_flag("local_search", local_search) or is_auto:
        hybrid_options = {"variant": AUTO} if is_auto else {"local_search": True}
    local_step = check_flag("locally_biased", locally_biased)
    given = ENGINE_OPTIONS | {"local_step": local_step} | options

    if is_auto:  # Read as for "guided", which takes every option.
        asked = read_settings(GUIDED, "minimize", parallel, **given)
        settings = read_settings(_AUTO_MAIN_VARIANT, "minimize", parallel, **ENGINE_OPTIONS)
        remarks = [
            f"{name}={value!r} has no effect on variant {AUTO!r}; leave it out"
            for name, value in options_of(replace(asked, parallel="strict")).items()
        ]
    else:
        settings = read_settings(variant, "minimize", parallel, **given)
        remarks = ignored_options(settings)
    if "local_step" not in options:
        remarks = [remark.replace("local_step", "locally_biased") for remark in remarks]
    elif not local_step and settings.local_step:
        remarks.append("local_step replaces locally_biased: they mean the same, so give only one")
    if hybrid_options and settings.parallel == "eager":
        settings = replace(settings, parallel="strict")
        remarks.append(
            "parallel='eager' has no effect with local searches, whose next points depend on "
            "the last values; leave it out"
        )
    engine = search_over(settings, Ledger(Space(bounds)), 0)
    for remark in remarks:
        warn(remark)
    return engine, hybrid_options
