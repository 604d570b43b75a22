"""Functions to minimise, and a record of the points that they were given."""

import numpy as np

BOUNDS = [(-5, 10), (0, 15)]


def bowl(x, centre=1.0):
    return ((x - centre) ** 2).sum(axis=-1)


def ripples(x):
    """Many local minima, and the least, 0, where every coordinate is 1.3."""
    x = x - 1.3
    return (x**2 + 4 * (1 - np.cos(4 * x))).sum(axis=-1) + 0.5 * x[..., 0] * x[..., -1]


class Recorded:
    """Calls `function`, keeps the points, and raises `error` once at each call in `fails_at`."""

    def __init__(self, function, fails_at=(), error=KeyboardInterrupt):
        self.function, self.error = function, error
        self.fails_at = np.atleast_1d(fails_at).tolist()
        self.points = []

    def __call__(self, x):
        if len(self.points) + 1 in self.fails_at:
            self.fails_at.pop(0)
            raise self.error
        self.points.append(tuple(x))
        return self.function(x)


def points_of(engine):
    return [tuple(trial[f"params_{name}"] for name in engine.space) for trial in engine.trials()]
