"""The three selections.

`classes` lists the classes from large to small, each as its rectangle numbers in rising order.
`values` and `distances` are indexed by rectangle number. The result is in selection order.
"""

from math import inf


def improved_original(classes, sizes, values, margin, all_ties):
    lows = [min(values[number] for number in members) for members in classes]
    target = min(lows) - margin(min(lows))
    ratios = [(low - target) / size for low, size in zip(lows, sizes, strict=True)]
    start = max(k for k, ratio in enumerate(ratios) if ratio == min(ratios))

    def slope(a, b):
        return (lows[a] - lows[b]) / (sizes[a] - sizes[b])

    selected = []
    for k in range(start, -1, -1):
        from_smaller = max((slope(k, other) for other in range(k + 1, start + 1)), default=-inf)
        to_larger = min((slope(k, other) for other in range(k)), default=inf)
        if from_smaller <= to_larger:
            tied = [number for number in classes[k] if values[number] == lows[k]]
            selected += tied if all_ties else tied[:1]
    return selected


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
