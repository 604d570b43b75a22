"""A distribution without its tails."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from direct_sampler.integration import brief_repr, check_pickle_version

from ._copied_normals import mend_normals

_FORMAT_VERSION = 2
_PAST_A_GAP = 1e-9  # The probability that leads from a gap into the component above it.


def quantile_function(distribution: Any) -> Any:
    """Its ``ppf``, or ``icdf`` as scipy's newer random variables call it, or None."""
    return getattr(distribution, "ppf", None) or getattr(distribution, "icdf", None)


class TrimmedDistribution:
    """A distribution restricted to the probabilities from `start` to `stop`.

    ``DirectSearchCV`` searches a continuous distribution as ``Quantile(trimmed.ppf, trimmed.cdf)``,
    so this is what ``engines_[i].space`` shows and what a pickle names. It never changes.

    Parameters
    ----------
    distribution : object
        Has ``cdf``, and ``ppf`` or ``icdf``, like a frozen scipy.stats distribution.
    start, stop : float
        The probabilities at which it is cut, with ``0 <= start < stop <= 1``.
    """

    __module__ = "direct_sklearn"

    def __init__(self, distribution: Any, start: float, stop: float) -> None:
        if quantile_function(distribution) is None or not hasattr(distribution, "cdf"):
            raise TypeError(
                f"distribution needs ppf and cdf methods, got {brief_repr(distribution)}."
            )
        if not 0 <= start < stop <= 1:
            raise ValueError(f"Expected 0 <= start < stop <= 1, got {start!r} and {stop!r}.")
        self.distribution, self.start, self.stop = distribution, start, stop

    def ppf(self, u: ArrayLike) -> NDArray[np.float64]:
        """Map shares of the remaining probability to values.

        Parameters
        ----------
        u : array-like
            Numbers from 0 to 1.
        """
        probability = self.start + np.asarray(u) * (self.stop - self.start)
        ppf = quantile_function(self.distribution)
        values = np.asarray(ppf(probability))
        # Between two components of a mixture, every value has the same cdf and none is ever drawn.
        if hasattr(self.distribution, "components") and hasattr(self.distribution, "pdf"):
            in_gap = self.distribution.pdf(values) == 0
            if np.any(in_gap):
                return np.where(in_gap, ppf(probability + _PAST_A_GAP), values)
        return values

    def cdf(self, value: ArrayLike) -> NDArray[np.float64]:
        """Map values to the share of the remaining probability that lies below them.

        Parameters
        ----------
        value : array-like
            Values of the distribution.
        """
        share = (self.distribution.cdf(value) - self.start) / (self.stop - self.start)
        return np.asarray(np.clip(share, 0.0, 1.0))

    # cloudpickle stores a bound method by the name of its function.
    ppf.__module__ = cdf.__module__ = __module__

    def __repr__(self) -> str:
        frozen, text = self.distribution, brief_repr(self.distribution)
        if all(hasattr(frozen, name) for name in ("dist", "args", "kwds")):
            keywords = (f"{name}={value!r}" for name, value in frozen.kwds.items())
            text = f"{frozen.dist.name}({', '.join([*map(repr, frozen.args), *keywords])})"
        return f"TrimmedDistribution({text}, {self.start!r}, {self.stop!r})"

    def __getstate__(self) -> dict[str, Any]:
        return {"format_version": _FORMAT_VERSION, **vars(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Release 0.1 wrote the same three fields without a version.
        check_pickle_version({"version": state.get("format_version", 1)}, self, _FORMAT_VERSION)
        self.distribution, self.start, self.stop = (
            state[name] for name in ("distribution", "start", "stop")
        )
        mend_normals(self.distribution)
