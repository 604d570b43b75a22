"""How closely the counts must agree with the paper, and whether they do."""

from __future__ import annotations

from typing import NamedTuple

from ..markdown import format_table
from . import comparison, experiments
from .comparison import Pair, Pairs
from .counts import AtLeast, Counts
from .experiments import VARIANTS
from .gkls import CLASSES
from .published import PerProblem

UNREPRODUCIBLE = ("1-DTC-IO", "1-DTDV-IO")
"""The authors' own code does not give their published counts, so these answer to the rules."""

_SMALL = 2000


class Verdict(NamedTuple):
    """A measured figure and whether it meets its target. `met` is None if it cannot be judged."""

    figure: str
    met: bool | None


_NOT_RUN = Verdict("not run", None)
_NO_DATA = Verdict("needs --data", None)


def check(counts: Counts, data: PerProblem | None) -> dict[str, dict[str, Verdict]]:
    """The verdicts by variant and target."""
    summary, classes = comparison.summary(counts), comparison.gkls(counts, data)
    summary, classes = _exact(summary), _exact(classes)
    verdicts = {}
    for variant in VARIANTS:
        row = {"small": _small_counts(counts, data, variant)}
        if variant not in UNREPRODUCIBLE:
            row["median"] = _median(summary.get(("median", variant)))
            row["unsolved"] = _unsolved(summary.get(("unsolved", variant)))
            row["gkls"] = _class_means([classes.get((f"mean {k}", variant)) for k in CLASSES])
        verdicts[variant] = row
    return verdicts


def table(verdicts: dict[str, dict[str, Verdict]]) -> str:
    """The verdicts as Markdown."""
    titles = {
        "small": "Counts up to 2,000 within 10% (target 90%)",
        "median": "Median (within 10%)",
        "unsolved": "Unsolved (within 2)",
        "gkls": "Worst GKLS class mean (within 10%)",
    }
    rows = ([v, *(_cell(row.get(target)) for target in titles)] for v, row in verdicts.items())
    return format_table(["Variant", *titles.values()], rows)


def _exact(pairs: Pairs) -> Pairs:
    return {cell: pair for cell, pair in pairs.items() if not isinstance(pair.ours, AtLeast)}


def _small_counts(counts: Counts, data: PerProblem | None, variant: str) -> Verdict:
    if data is None:
        return _NO_DATA
    theirs = data.by_the_rules if variant in UNREPRODUCIBLE else data.published
    cells = [(label, variant) for label in experiments.suite()]
    small = [cell for cell in cells if cell in theirs and theirs[cell] <= _SMALL]
    if not small or any(cell not in counts for cell in small):
        return _NOT_RUN
    pairs = [Pair(counts[cell], theirs[cell]) for cell in small]
    if any(isinstance(p.ours, AtLeast) and p.ours < 1.1 * p.theirs for p in pairs):
        return _NOT_RUN
    close, equal = sum(p.close for p in pairs), sum(p.ours == p.theirs for p in pairs)
    figure = f"{close} of {len(pairs)} ({close / len(pairs):.0%}), {equal} equal"
    return Verdict(figure, 10 * close >= 9 * len(pairs))


def _median(pair: Pair | None) -> Verdict:
    return _NOT_RUN if pair is None else Verdict(f"{_gap(pair):+.1%}", pair.close)


def _unsolved(pair: Pair | None) -> Verdict:
    if pair is None:
        return _NOT_RUN
    return Verdict(f"{pair.ours - pair.theirs:+}", abs(pair.ours - pair.theirs) <= 2)


def _class_means(pairs: list[Pair | None]) -> Verdict:
    known = [pair for pair in pairs if pair is not None]
    if len(known) < len(pairs):
        return _NOT_RUN
    worst = max(known, key=lambda pair: abs(_gap(pair)))
    in_part = ", on a subset" if any(pair.first for pair in known) else ""
    return Verdict(f"{_gap(worst):+.1%}{in_part}", worst.close)


def _gap(pair: Pair) -> float:
    return pair.ours / pair.theirs - 1


def _cell(verdict: Verdict | None) -> str:
    if verdict is None:
        return "no target"
    return f"**{verdict.figure}: missed**" if verdict.met is False else verdict.figure
