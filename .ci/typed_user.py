"""A user's program, checked by mypy against the installed wheel."""

from optuna.samplers import BaseSampler

from direct_sampler import (
    VARIANTS,
    Candidate,
    Categorical,
    Dimension,
    Direct,
    DirectSampler,
    DirectSearchCV,
    Float,
    Int,
    Ordinal,
    Quantile,
    Rectangles,
    Result,
    minimize,
)
from direct_sampler.plot import plot_convergence, plot_partition, plot_selection

space: dict[str, Dimension] = {
    "a": Float(0, 1),
    "b": Int(1, 9),
    "c": Categorical([None]),
    "d": Ordinal([1, 2]),
    "e": Quantile(abs, abs),
}
search = Direct(space, VARIANTS[0])
candidate: Candidate | None = search.ask()
best: Result | None = search.best
boxes: Rectangles = search.rectangles()
sampler: BaseSampler = DirectSampler("1-DTC-GL")

# Strict mypy reports an ignore that hides nothing, so each of these must be seen as an error.
Direct(space, variant=1)  # type: ignore[arg-type]
DirectSampler(timeout="long")  # type: ignore[arg-type]
DirectSearchCV(None, {}, n_iter="many")  # type: ignore[arg-type]
minimize(abs, [(0, 1)], max_evals="many")  # type: ignore[arg-type]
plot_partition(search, x=0)  # type: ignore[arg-type]
plot_selection()  # type: ignore[call-arg]
plot_convergence()  # type: ignore[call-arg]
