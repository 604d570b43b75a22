"""What all plots start from: an engine and an Axes."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any

from .._engine.direct import Direct

if TYPE_CHECKING:
    from matplotlib.axes import Axes

HIGHLIGHT = "tab:red"


def engine_of(source: Any) -> Direct:
    """For a list of sub-spaces, the engine of the best one."""
    if isinstance(source, Direct):
        engines = [source]
    elif isinstance(source, dict) and isinstance(source.get("engine"), Direct):
        engines = [source["engine"]]
    elif "optuna" in sys.modules and isinstance(source, sys.modules["optuna"].Study):
        from direct_optuna import to_engine

        engines = [to_engine(source)]
    elif hasattr(source, "engines_"):
        engines = source.engines_
    else:
        raise TypeError(
            "source must be a Direct, an Optuna study, a fitted DirectSearchCV or a result of "
            f"minimize, got {source!r}"
        )
    engine = max(engines, key=lambda e: -float("inf") if e.best is None else e.best.value)
    if not engine.n_evaluations:
        raise ValueError("there is nothing to plot: the search has no result yet")
    return engine


def open_axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError(
            'Plots need matplotlib. Run `pip install matplotlib`, or `pip install ".[plot]"` '
            "in a checkout of direct-sampler."
        ) from error
    return pyplot.subplots(layout="constrained")[1]
