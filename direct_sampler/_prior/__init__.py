"""What the user knows before a search starts: guesses, and the results of earlier searches."""

from .prior import Prior

__all__ = ["Prior"]
