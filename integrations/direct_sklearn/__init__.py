"""DIRECT as a scikit-learn hyperparameter search."""

from direct_sklearn._search_cv import DirectSearchCV
from direct_sklearn._trimmed import TrimmedDistribution

__all__ = ["DirectSearchCV", "TrimmedDistribution"]
