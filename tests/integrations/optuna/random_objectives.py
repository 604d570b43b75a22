"""Small finite objectives drawn from a seed, their edits, and all their configurations."""

import random
import zlib
from dataclasses import dataclass, replace

MOST_CONFIGURATIONS = 48


@dataclass(frozen=True)
class Suggest:
    """One line of an objective."""

    name: str
    # "int", "log", "even", "halves" (a stepped float) or "choice".
    kind: str
    low: int
    high: int
    # The earlier integer at which the range starts or ends.
    starts_at: str | None = None
    ends_at: str | None = None
    # An earlier parameter, and the values of it for which this line runs.
    only_if: tuple[str, tuple] | None = None

    def runs_after(self, params):
        return self.only_if is None or params.get(self.only_if[0]) in self.only_if[1]

    def values(self, params):
        low, high = params.get(self.starts_at, self.low), params.get(self.ends_at, self.high)
        numbers = range(low, max(low, high) + 1)
        convert = {"even": lambda n: 2 * n, "halves": lambda n: n / 2, "choice": "v{}".format}
        return [convert.get(self.kind, int)(number) for number in numbers]

    def ask(self, trial, params):
        values = self.values(params)
        if self.kind == "choice":
            return trial.suggest_categorical(self.name, values)
        if self.kind == "halves":
            return trial.suggest_float(self.name, values[0], values[-1], step=0.5)
        step = 2 if self.kind == "even" else 1
        return trial.suggest_int(
            self.name, values[0], values[-1], step=step, log=self.kind == "log"
        )


@dataclass(frozen=True)
class Objective:
    lines: tuple[Suggest, ...]

    def __call__(self, trial):
        params = {}
        for line in self.lines:
            if line.runs_after(params):
                params[line.name] = line.ask(trial, params)
        return sum(zlib.crc32(repr(item).encode()) % 97 for item in params.items()) / 97

    def n_branches(self):
        return len({frozenset(dict(found)) for found in self.configurations()})

    def configurations(self):
        found = [{}]
        for line in self.lines:
            found = [
                params | extra
                for params in found
                for extra in (
                    [{line.name: value} for value in line.values(params)]
                    if line.runs_after(params)
                    else [{}]
                )
            ]
        return {frozenset(params.items()) for params in found}


def draw(seed, edits_branches=False):
    """An objective, and the same one after an edit or without one.

    An edit changes what every trial is asked, unless `edits_branches` lets it hide from some.
    """
    dice = random.Random(seed)
    while True:
        lines = []
        for _ in range(dice.randint(2, 4)):
            lines.append(_draw_line(dice, lines))
        before = Objective(tuple(lines))
        after = _edit(dice, lines, edits_branches) if seed % 3 else before
        if after is not None:
            sizes = len(before.configurations()), len(after.configurations())
            if min(sizes) >= 4 and max(sizes) <= MOST_CONFIGURATIONS:
                return before, after


def _draw_line(dice, earlier):
    kind = dice.choice(["int", "int", "log", "even", "halves", "choice", "choice"])
    low = dice.randint(1, 3)
    line = Suggest(f"{dice.choice('abc')}{len(earlier)}", kind, low, low + dice.randint(0, 3))
    integers = [other.name for other in earlier if other.kind in ("int", "log")]
    if integers and kind != "choice" and dice.random() < 0.5:
        line = replace(line, **{dice.choice(["starts_at", "ends_at"]): dice.choice(integers)})
    if earlier and dice.random() < 0.35:
        parent = dice.choice(earlier)
        values = parent.values({})
        chosen = dice.sample(values, dice.randint(1, max(1, len(values) - 1)))
        line = replace(line, only_if=(parent.name, tuple(chosen)))
    return line


def _edit(dice, lines, edits_branches):
    kind = dice.choice(["append", "widen", "move", "open"])
    if kind == "append":
        index, new = len(lines), _draw_line(dice, lines)
    else:
        index = dice.randrange(len(lines))
        old = lines[index]
        # Optuna refuses to change a categorical's choices.
        if old.kind == "choice" or (kind == "open" and old.low != old.high):
            return None
        shift = dice.randint(1, 3)
        new = replace(old, low=old.low + shift * (kind == "move"), high=old.high + shift)
    may_hide = new.only_if or (kind != "append" and (new.starts_at or new.ends_at))
    if may_hide and not edits_branches:
        return None
    return Objective((*lines[:index], new, *lines[index + 1 :]))
