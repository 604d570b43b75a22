"""The steps of a search with one objective, and the order in which their kinds alternate."""

from __future__ import annotations

from collections.abc import Iterator

from ..._basics.arrays import FloatArray
from .advice import Advice
from .global_step import GlobalStep
from .initial_design import off_plateau
from .lattice import Lattice
from .line_step import along_line
from .local_step import other_basin, refine
from .observations import Observations
from .stopped import with_estimates
from .tree import RectangleTree

GLOBAL, ALL_AXES = "global", "global, with no axis written off"
LOCAL, OTHER_BASIN = "local", "local, in another basin"
LINE = "line search"
# The kinds that alternate, from so many results on. Finding the right region comes first, and
# refining it later. The later mixes also cost less.
LOCAL_FROM = 60
CYCLES = (
    (500, (GLOBAL, LINE, LOCAL, LINE, LINE, OTHER_BASIN, LINE, LINE)),
    (100, (GLOBAL, LOCAL, LINE, GLOBAL, LOCAL, LINE, OTHER_BASIN, LINE)),
    (LOCAL_FROM, (GLOBAL, ALL_AXES, LINE, GLOBAL, LOCAL, ALL_AXES)),
    (35, (GLOBAL, ALL_AXES, GLOBAL, LINE, GLOBAL, ALL_AXES)),
    (0, (GLOBAL,)),
)


class OneObjectiveSteps:
    """The `Steps` that score a position by its expected improvement."""

    # A model of four results already chooses better than a longer design does.
    design_size, design_stretch = 4, 1.0

    def __init__(self, lattice: Lattice, tree: RectangleTree) -> None:
        self._lattice = lattice
        self._global = GlobalStep(lattice, tree)

    def positions(
        self, observations: Observations, advice: Advice, step: int, phase: int
    ) -> Iterator[FloatArray]:
        lattice, n_results = self._lattice, len(observations.losses)
        observations = with_estimates(observations)
        if not observations.has_contrast:
            yield off_plateau(lattice, observations, step)
            return
        cycle = next(cycle for first, cycle in CYCLES if n_results >= first)
        kind = cycle[phase % len(cycle)]
        if kind == ALL_AXES and n_results < LOCAL_FROM and not observations.is_feasible.all():
            # A constrained optimum lies on an edge, which only a model at its scale can follow.
            kind = LOCAL
        if kind == LOCAL:
            yield refine(lattice, observations, advice, int(observations.ranking[0]), step)
        if kind == OTHER_BASIN:
            yield refine(lattice, observations, advice, other_basin(lattice, observations), step)
        if kind not in (GLOBAL, ALL_AXES):
            yield along_line(lattice, observations, step)
        yield self._global.candidates(observations, advice, step, kind == ALL_AXES)
