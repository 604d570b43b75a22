"""The manual's picture of the four partitions, drawn from real searches on Branin's function."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from direct_sampler import Direct

from .functions import Array
from .problems import problem

_TITLES = {
    "N-DTC": "thirds on all longest sides,\nsampled at the centre",
    "1-DTC": "thirds on one side,\nsampled at the centre",
    "1-DTDV": "thirds on one side,\nsampled at two vertices",
    "1-DBDP": "halves on one side, sampled\nat two points of a diagonal",
}
_STAGES = {0: "Start", 1: "After 1 round", 3: "After 3 rounds"}
_BRANIN = problem("Branin", 2)
_OLD, _NEW, _SELECTED = "#333333", "#d55e00", "#cfe6f5"


def draw(folder: Path) -> Path:
    """Write the picture: a column for each partition, and a row for each stage."""
    figure = Figure(figsize=(9.6, 8), layout="constrained")
    grid = figure.subplots(len(_STAGES), len(_TITLES))
    for column, (partition, title) in zip(grid.T, _TITLES.items(), strict=True):
        search, rounds = Direct(_BRANIN.bounds, f"{partition}-IO"), []
        panels = dict(zip(_STAGES, column, strict=True))
        for number, points in enumerate(islice(_rounds(search), max(_STAGES) + 1)):
            rounds.append(points)
            if number in panels:
                _panel(panels[number], search, rounds)
        column[0].set_title(f"{partition}\n{title}", fontsize=11)
    for axes, stage in zip(grid[:, 0], _STAGES.values(), strict=True):
        axes.set_ylabel(stage, fontsize=11)
    handles = [*grid[-1, -1].lines, Rectangle((0, 0), 1, 1, facecolor=_SELECTED, edgecolor=_OLD)]
    names = ["earlier point", "new point", "cut in the next round"]
    figure.legend(handles, names, loc="outside lower center", ncols=3, frameon=False, fontsize=11)
    folder.mkdir(parents=True, exist_ok=True)
    figure.savefig(folder / "four-partitions.png", dpi=90)
    return folder / "four-partitions.png"


def _rounds(search: Direct) -> Iterator[Array]:
    """Each round's points, once the search has made its cuts and selected the next ones."""
    ids, points = search.ask_array()
    while True:
        search.tell_array(ids, _BRANIN.function(points))
        told, (ids, points) = points, search.ask_array()
        yield told


def _panel(axes: Axes, search: Direct, rounds: list[Array]) -> None:
    boxes = search.rectangles()
    for lower, upper, is_selected in zip(boxes.lower, boxes.upper, boxes.selected, strict=True):
        colour = _SELECTED if is_selected else "white"
        axes.add_patch(Rectangle(lower, *(upper - lower), facecolor=colour, edgecolor=_OLD))
    low, high = np.transpose(_BRANIN.bounds)
    unit = (np.concatenate(rounds) - low) / (high - low)
    for points, colour in zip(np.split(unit, [-len(rounds[-1])]), (_OLD, _NEW), strict=True):
        axes.plot(*points.T, "o", color=colour, markersize=6)
    axes.set(xlim=(-0.04, 1.04), ylim=(-0.04, 1.04), xticks=[], yticks=[], aspect="equal")
    axes.set_frame_on(False)
