"""What the user knows before a search starts: guesses, and the results of earlier searches."""

from .earlier import PlacedSearch
from .prior import Prior, place

__all__ = ["PlacedSearch", "Prior", "place"]
