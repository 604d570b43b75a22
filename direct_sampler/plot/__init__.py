"""Pictures of a search. They need matplotlib: install the extra ``plot``.

Each function takes a `Direct`, an Optuna study, a fitted `DirectSearchCV` or a result of
`minimize`, draws on `ax` or on a new figure, and returns the Axes.
"""

from ._convergence import plot_convergence
from ._pareto_front import plot_pareto_front
from ._partition import plot_partition
from ._selection import plot_selection

__all__ = ["plot_convergence", "plot_pareto_front", "plot_partition", "plot_selection"]
