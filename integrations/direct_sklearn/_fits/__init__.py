"""Run fits on workers, and report each as it ends. Nothing here knows of a search."""

from .job import Job
from .runner import Fit, FitRunner
from .selection import open_workers
from .workers import FitTimeout, Outcome

__all__ = ["Fit", "FitRunner", "FitTimeout", "Job", "Outcome", "open_workers"]
