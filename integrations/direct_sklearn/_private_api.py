"""Every private name of scikit-learn that DirectSearchCV uses, and the check that they are there.

None is needed to import this module. So under a scikit-learn that has dropped one, a fitted
search still loads and predicts, and only ``fit`` refuses, before it has fitted anything.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable
from importlib import import_module
from numbers import Integral, Real
from typing import Any

import sklearn
from sklearn.model_selection import GridSearchCV, RandomizedSearchCV

TESTED_VERSIONS = "1.7 to 1.9"

# The built-in searches' base class, reached through their public names.
BaseSearchCV: Any = next(b for b in GridSearchCV.__mro__ if issubclass(RandomizedSearchCV, b))

_FIT_KEYWORDS = (
    "estimator X y parameters train test scorer fit_params score_params error_score "
    "return_train_score return_times verbose candidate_progress split_progress"
)
# name -> (module, number of positional arguments that we pass, keywords that we pass)
_FUNCTIONS = {
    "_fit_context": ("base", 0, "prefer_skip_nested_validation"),
    "_check_method_params": ("utils.validation", 1, "params"),
    "_fit_and_score": ("model_selection._validation", 0, _FIT_KEYWORDS),
    "_warn_or_raise_about_fit_failures": ("model_selection._validation", 2, ""),
    "_MultimetricScorer": ("metrics._scorer", 0, "scorers"),
    "Interval": ("utils._param_validation", 3, "closed"),
    "StrOptions": ("utils._param_validation", 1, ""),
}
# The same for the methods of BaseSearchCV, without self.
_METHODS = {
    "_get_scorers": (0, ""),
    "_get_routed_params_for_fit": (1, ""),
    "_check_refit_for_multimetric": (1, ""),
    "_format_results": (4, ""),
    "_select_best_index": (3, ""),
}
# What callbacks need, where scikit-learn has them.
_CALLBACK_METHODS = {"_init_callback_context": (0, "max_subtasks")}
_CALLBACK_KEYWORDS = "caller callback_ctx"


def private(name: str) -> Any:
    """One of scikit-learn's private functions or classes, or None if it is gone."""
    try:
        return getattr(import_module(f"sklearn.{_FUNCTIONS[name][0]}"), name, None)
    except ImportError:
        return None


def check_private_api(search: Any) -> None:
    """Raise unless every private name exists and takes the arguments that it will get."""
    calls = {name: (private(name), *call) for name, (_, *call) in _FUNCTIONS.items()}
    methods = dict(_METHODS)
    if hasattr(search, "set_callbacks"):
        methods |= _CALLBACK_METHODS
        keywords = f"{_FIT_KEYWORDS} {_CALLBACK_KEYWORDS}"
        calls["_fit_and_score"] = (private("_fit_and_score"), 0, keywords)
    calls |= {name: (getattr(search, name, None), *call) for name, call in methods.items()}
    broken = [name for name, call in calls.items() if not _accepts(*call)]
    if not hasattr(BaseSearchCV, "_parameter_constraints"):
        broken.append("_parameter_constraints")
    multimetric = "_MultimetricScorer"
    if multimetric not in broken and not hasattr(private(multimetric)(scorers={}), "_scorers"):
        broken.append(f"{multimetric}._scorers")
    if broken:
        raise RuntimeError(
            f"DirectSearchCV cannot fit with scikit-learn {sklearn.__version__}, which has "
            f"removed or changed {', '.join(broken)}. It is tested with scikit-learn "
            f"{TESTED_VERSIONS}: install one of those, or upgrade direct-sampler. A search that "
            "is already fitted still predicts."
        )


def _accepts(function: Any, n_positional: Any, keywords: Any) -> bool:
    try:
        inspect.signature(function).bind(*range(n_positional), **dict.fromkeys(keywords.split()))
    except (TypeError, ValueError):
        return False
    return True


def in_fit_context(search: Any, fit: Callable[[], None]) -> None:
    """Validate the constructor's arguments, call `fit`, and tear the callbacks down."""
    private("_fit_context")(prefer_skip_nested_validation=False)(lambda _: fit())(search)


def get_scorer(search: Any) -> tuple[Any, dict[str, Any] | None]:
    """The scorer, and its parts by name if ``scoring`` lists several."""
    scorer, _ = search._get_scorers()
    return scorer, scorer._scorers if isinstance(scorer, private("_MultimetricScorer")) else None


def route_metadata(search: Any, X: Any, params: dict[str, Any]) -> tuple[dict[str, Any], Any]:
    """The metadata made indexable, and its shares for the estimator, scorer and splitter."""
    params = private("_check_method_params")(X, params=params)
    return params, search._get_routed_params_for_fit(params)


def check_refit(search: Any, metrics: list[str]) -> None:
    """Raise unless ``refit`` makes sense with several metrics."""
    search._check_refit_for_multimetric(metrics)


def format_results(
    search: Any, candidates: list[Any], n_splits: int, records: list[Any], extra: dict[str, Any]
) -> Any:
    """Return ``cv_results_``, with the `extra` columns."""
    return search._format_results(candidates, n_splits, records, extra)


def select_best_index(search: Any, metric: Any, results: dict[str, Any]) -> Any:
    """The row that ``refit`` picks."""
    return search._select_best_index(search.refit, metric, results)


def has_callbacks(estimator: Any) -> bool:
    """Whether ``set_callbacks`` gave this very estimator any."""
    return bool(getattr(estimator, "_skl_callbacks", None))


def init_callback_context(search: Any, max_subtasks: int) -> Any:
    """Set the search's callbacks up, and return the context of its root task."""
    return search._init_callback_context(max_subtasks=max_subtasks)


def is_count_or_share(estimator: Any, name: str) -> bool:
    """Whether a parameter reads an int as a count and a float as a share, like ``max_features``.

    False for an estimator that does not declare its parameters as scikit-learn's own do.
    """
    constraints = getattr(estimator, "_parameter_constraints", {}).get(name, ())
    types = {getattr(constraint, "type", constraint) for constraint in constraints}
    return Integral in types and any(
        isinstance(kind, type) and kind is not Integral and issubclass(kind, Real) for kind in types
    )
