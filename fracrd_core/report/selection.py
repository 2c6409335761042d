"""Which runs the figures show. However large the study, their number is bounded, and what is left out is said."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any

import xarray as xr
from matplotlib.figure import Figure

from fracrd_core.formatting import describe, show
from fracrd_core.report.canvas import COLOURS, spread, text
from fracrd_core.storage.datasets import study_of

_MOST_ROWS = 6

Drawn = tuple[str, str, Figure]  # the section of the report, the file's stem and the figure
Position = dict[str, int]


class Selection:
    def __init__(self, study: xr.Dataset, analysis: xr.Dataset) -> None:
        self.data, self.analysis, self.study = study, analysis, study_of(study)
        self.omitted: list[str] = []
        self.species = list(self.study.species)
        self.varied = [dim.name for dim in self.study.sweep.dimensions if len(dim.labels) > 1]
        self.drawn_at_random = ["seed", *["sample"] * bool(self.study.keys.sample)]
        # The runs that are set side by side differ in alpha, if it is swept.
        last = ("initial_condition", *self.drawn_at_random)
        self.main = min(self.varied, key=lambda name: (name != "alpha", name in last), default=None)
        self.rest = [name for name in self.study.sweep.names if name != self.main]

    def note(self, shown: int, total: int, what: str) -> None:
        if shown < total:
            self.omitted.append(f"The figures show {shown:,} of {total:,} {what}.")

    def label(self, position: Position) -> dict[str, Any]:
        return {name: self.data[name].to_numpy()[i] for name, i in position.items()}

    def naming(self, position: Position) -> tuple[str, str]:
        """What a figure's file and its title end in."""
        point = self.label(position)
        return "".join(f"-{show(value)}" for value in point.values()), f", {text(describe(point))}" if point else ""

    def rows(self) -> list[Position]:
        if not self.main:
            return [{}]
        size, sample = self.data.sizes[self.main], self.study.keys.sample
        if sample and self.main == "sample":
            return [{self.main: i} for i in range(0, size, size // sample.runs)[:_MOST_ROWS]]
        return [{self.main: i} for i in spread(size, _MOST_ROWS)]

    def side_by_side(self, dataset: xr.Dataset, position: Position) -> dict[str, xr.Dataset]:
        runs = {}
        for row in self.rows():
            run, label = dataset.isel(position | row), self.label(row)
            label |= {search.name: f"{float(run[search.name]):.4g}"} if (search := self.study.search) else {}
            runs[", ".join(f"{name} = {show(value)}" for name, value in label.items())] = run
        return runs

    def groups(self, names: Sequence[str], most: int) -> tuple[list[Position], int]:
        """Combinations of the axes `names`, with the first seed or sample standing for all; and how many there are."""
        every = list(product(*(range(1 if name in self.drawn_at_random else self.data.sizes[name]) for name in names)))
        chosen = [dict(zip(names, every[i], strict=True)) for i in spread(len(every), most)]
        return chosen, math.prod(self.data.sizes[name] for name in names)

    def curves(self, dataset: xr.Dataset, names: Sequence[str], what: str) -> dict[str, xr.Dataset]:
        """As many of those combinations as there are colours, by their labels."""
        groups, total = self.groups(names, len(COLOURS) - 1)
        self.note(len(groups), total, what)
        labels = (describe({name: one for name, one in self.label(at).items() if name in self.varied}) for at in groups)
        return {label: dataset.isel(at) for label, at in zip(labels, groups, strict=True)}
