"""DIRECT as a scikit-learn hyperparameter search."""

from ._search_cv import DirectSearchCV
from ._trimmed import TrimmedDistribution

__all__ = ["DirectSearchCV", "TrimmedDistribution"]
