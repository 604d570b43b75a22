"""DIRECT as a scikit-learn hyperparameter search."""

from direct_sklearn._search_cv import DirectSearchCV

__all__ = ["DirectSearchCV"]
