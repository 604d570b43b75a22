"""The steps of a search with one objective, and the order in which their kinds alternate."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..._basics.arrays import FloatArray
from .advice import Advice
from .branches import Branch, neglected_branch
from .failures import FailureSieve
from .global_step import Fit, GlobalStep
from .idle_axes import spread_idle_axes
from .initial_design import off_plateau
from .lattice import Lattice
from .line_step import along_line
from .local_step import LocalStep, other_basin
from .observations import Observations
from .refit import at_last_fit
from .stopped import with_estimates
from .tree import RectangleTree

GLOBAL, ALL_AXES = "global", "global, with no axis written off"
LOCAL, OTHER_BASIN = "local", "local, in another basin"
LINE = "line search"
# The kinds that alternate, from so many results on. Finding the right region comes first, and
# refining it later. The later mixes also cost less.
LOCAL_FROM, LONG_FROM = 60, 100
CYCLES = (
    (500, (GLOBAL, LINE, LOCAL, LINE, LINE, OTHER_BASIN, LINE, LINE)),
    (LONG_FROM, (GLOBAL, LOCAL, LINE, GLOBAL, LOCAL, LINE, OTHER_BASIN, LINE)),
    (LOCAL_FROM, (GLOBAL, ALL_AXES, LINE, GLOBAL, LOCAL, ALL_AXES)),
    (35, (GLOBAL, ALL_AXES, GLOBAL, LINE, GLOBAL, ALL_AXES)),
    (0, (GLOBAL,)),
)
# Once the leading branch has had time to be tuned, another may take the line steps and every sixth.
BRANCH_FROM, BRANCH_EVERY = 24, 6


class OneObjectiveSteps:
    """The `Steps` that score a position by its expected improvement."""

    # A model of four results already chooses better than a longer design does.
    design_size, design_stretch = 4, 1.0

    def __init__(self, lattice: Lattice, tree: RectangleTree) -> None:
        self._lattice = lattice
        # Each keeps its latest fit.
        self._global, self._in_branch = GlobalStep(lattice, tree), GlobalStep(lattice, tree)
        self._sieve, self._earlier_sieve = (FailureSieve(lattice.extent) for _ in range(2))

    def positions(
        self, observations: Observations, advice: Advice, step: int, phase: int
    ) -> Iterator[FloatArray]:
        earlier, _ = self._earlier_sieve.sift(with_estimates(at_last_fit(observations)))
        observations, terms = self._sieve.sift(with_estimates(observations))
        advice = advice.with_terms(*terms)
        if not observations.has_contrast:
            yield off_plateau(self._lattice, observations, step)
            return
        n_results = len(observations.losses)
        is_spare = _scheduled(n_results, phase) == LINE or (phase + 1) % BRANCH_EVERY == 0
        if is_spare and n_results >= BRANCH_FROM and (branch := neglected_branch(observations)):
            yield self._branch_step(observations, advice, branch, step)
        fit = self._global.fit(earlier, advice)
        for positions in self._steps(observations, advice, fit, step, phase):
            if fit.is_idle.any():
                yield spread_idle_axes(
                    self._lattice, observations, advice, positions, fit.is_idle, step
                )
            yield positions

    def _steps(
        self, observations: Observations, advice: Advice, fit: Fit, step: int, phase: int
    ) -> Iterator[FloatArray]:
        """The step that is due, then those that stand in if it finds nothing new."""
        lattice = self._lattice
        local = LocalStep(lattice, observations, fit, int(observations.ranking[0]))
        kind = _kind_of_step(observations, local, phase)
        if kind == OTHER_BASIN:
            local = LocalStep(lattice, observations, fit, other_basin(lattice, observations))
        if kind in (LOCAL, OTHER_BASIN):
            yield local.candidates(advice, step)
        if kind not in (GLOBAL, ALL_AXES):
            yield along_line(lattice, observations, fit, step)
        if kind == ALL_AXES:
            # A model that has written an axis off never varies it, and so never learns better.
            weights = np.maximum(fit.kernel.weights, lattice.extent**-2)
            fit = fit._replace(kernel=fit.kernel._replace(weights=weights))
        yield self._global.candidates(observations, advice, fit, step)

    def _branch_step(
        self, observations: Observations, advice: Advice, branch: Branch, step: int
    ) -> FloatArray:
        own = observations.subset(np.flatnonzero(branch.holds(observations.positions)))
        advice = advice.with_terms(branch)
        fit = self._in_branch.fit(at_last_fit(own), advice)
        positions = self._in_branch.candidates(own, advice, fit, step)
        return positions[branch.holds(positions)]


def _scheduled(n_results: int, phase: int) -> str:
    cycle = next(cycle for first, cycle in CYCLES if n_results >= first)
    return cycle[phase % len(cycle)]


def _kind_of_step(observations: Observations, local: LocalStep, phase: int) -> str:
    """What the cycle says, unless a short search finds that its best point lies in a smooth bowl.

    Then every second step is local. Once those have only last digits left to gain, three steps in
    four look for another bowl along a line.
    """
    n_results = len(observations.losses)
    kind = _scheduled(n_results, phase)
    if kind == LOCAL or n_results >= LONG_FROM:
        return kind
    if kind == ALL_AXES and n_results < LOCAL_FROM and not observations.is_feasible.all():
        # A constrained optimum lies on an edge, which only a model at its scale can follow.
        return LOCAL
    if local.is_converging:
        return LINE if phase % 4 and local.is_accurate else kind
    return LOCAL if phase % 2 and local.is_accurate else kind
