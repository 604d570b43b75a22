"""The three selections.

`classes` lists the classes from large to small, each as its rectangle numbers in rising order.
`values` and `distances` are indexed by rectangle number. The result is in selection order.
"""

from decimal import Decimal, localcontext
from math import inf


def improved_original(classes, squared_sizes, values, margin, all_ties):
    lows = [min(values[number] for number in members) for members in classes]
    with localcontext() as context:
        context.prec = 60
        sizes = [Decimal(squared).sqrt() for squared in squared_sizes]
        hull = _lower_hull(sizes, [Decimal(low) for low in lows], Decimal(margin(min(lows))))
    selected = []
    for k in hull:
        tied = [number for number in classes[k] if values[number] == lows[k]]
        selected += tied if all_ties else tied[:1]
    return selected


def _lower_hull(sizes, lows, margin):
    # Sizes are irrational, so equal means equal to 40 of the 60 digits.
    slack = 1 + Decimal("1e-40")
    target = min(lows) - margin
    ratios = [(low - target) / size for low, size in zip(lows, sizes, strict=True)]
    start = ratios.index(min(ratios))

    def slope(a, b):
        return (lows[a] - lows[b]) / (sizes[a] - sizes[b])

    return [
        k
        for k in range(start, -1, -1)
        if k in (start, 0)
        or max(slope(k, smaller) for smaller in range(k + 1, start + 1))
        <= min(slope(k, larger) for larger in range(k)) * slack
    ]


def improved_aggressive(classes, values, n):
    return sorted(_newest_lowest(members, values, 0) for members in classes[: 50 * n])


def global_local(classes, values, distances):
    selected = _staircase(classes, values, 0)
    if distances is not None:
        selected += [k for k in _staircase(classes, distances, 1e-9) if k not in selected]
    return selected


def _staircase(classes, scores, tolerance):
    steps, record = [], inf
    for members in classes:
        number = _newest_lowest(members, scores, tolerance)
        if scores[number] * (1 + tolerance) < record:
            steps.append(number)
        record = min(record, scores[number])
    return steps[::-1]


def _newest_lowest(members, scores, tolerance):
    lowest = min(scores[number] for number in members)
    return max(number for number in members if scores[number] <= lowest * (1 + tolerance))
