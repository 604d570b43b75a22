"""Tuning against the clock: when to give up on a trial, and where trials are cheap."""

from .cheap import cheap_end, usual_cheap_end
from .racing import is_hopeless

__all__ = ["cheap_end", "is_hopeless", "usual_cheap_end"]
