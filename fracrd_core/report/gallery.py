"""Which figures a study gets. However large the study, their number is bounded, and what is left out is said."""

from collections.abc import Iterator, Sequence
from itertools import chain, combinations, islice, product
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from fracrd_core.analysis.descriptions import of_analysis
from fracrd_core.formatting import describe, show
from fracrd_core.report import charts
from fracrd_core.report.accuracy import error_figure
from fracrd_core.report.canvas import COLOURS, save, spread, text
from fracrd_core.report.fields import colour_range, panel_figure
from fracrd_core.report.figure_index import FigureEntry, FigureIndex
from fracrd_core.storage.datasets import study_of
from fracrd_core.storage.files import atomic, read_json, write_json
from fracrd_core.storage.folder import Folder, safe_name

_MOST_PANEL_FIGURES, _MOST_ROWS, _MOST_SPECIES, _MOST_METRICS, _MOST_MAPS = 12, 6, 6, 24, 6

Drawn = tuple[str, str, Figure]  # the section of the report, the file's stem and the figure


def draw_part(study: xr.Dataset, analysis: xr.Dataset, folder: Folder, part: str) -> FigureIndex:
    """Writes into figures/. Each figure is let go before the next is made."""
    gallery, figures = _Gallery(study, analysis), []
    folder.figures.mkdir(exist_ok=True)
    with np.errstate(all="ignore"):
        for section, stem, figure in (
            chain(gallery.fields(), gallery.histories()) if part == "runs" else gallery.sweeps()
        ):
            entry = FigureEntry(section, f"{safe_name(stem)}.png", title=figure.get_suptitle().replace(r"\$", "$"))
            figures.append(entry)
            with atomic(folder.figures / entry.file, durable=False) as file:
                save(figure, file)
    return FigureIndex(figures, gallery.omitted)


def join_parts(parts: Sequence[FigureIndex], folder: Folder) -> FigureIndex:
    """Of what was in figures/ before, only our own figures are removed."""
    figures = [entry for part in parts for entry in part.figures]
    names = [entry.file for entry in figures]
    index = folder.state / "figures.json"
    for name in set(read_json(index) or ()) - set(names):
        (folder.figures / name).unlink(missing_ok=True)
    write_json(index, names)
    return FigureIndex(figures, list(dict.fromkeys(line for part in parts for line in part.omitted)))


class _Gallery:
    def __init__(self, study: xr.Dataset, analysis: xr.Dataset) -> None:
        self.data, self.analysis, self.study = study, analysis, study_of(study)
        self.omitted: list[str] = []
        self.species = list(self.study.species)[:_MOST_SPECIES]
        self.note(len(self.species), len(self.study.species), "species")
        self.varied = [dim.name for dim in self.study.sweep.dimensions if len(dim.labels) > 1]
        # The runs that are set side by side differ in alpha, if it is swept.
        self.main = min(
            self.varied, key=lambda name: (name != "alpha", name in ("initial_condition", "seed")), default=None
        )
        self.rest = [name for name in self.study.sweep.names if name != self.main]

    def note(self, shown: int, total: int, what: str) -> None:
        if shown < total:
            self.omitted.append(f"The figures show {shown:,} of {total:,} {what}.")

    def label(self, position: dict[str, int]) -> dict[str, Any]:
        return {name: self.data[name].to_numpy()[i] for name, i in position.items()}

    def side_by_side(self, dataset: xr.Dataset, position: dict[str, int]) -> dict[str, xr.Dataset]:
        if not self.main:
            return {"": dataset.isel(position)}
        rows = ({self.main: i} for i in spread(self.data.sizes[self.main], _MOST_ROWS))
        return {describe(self.label(row)).replace("=", " = ", 1): dataset.isel(position | row) for row in rows}

    def groups(self, names: list[str], most: int) -> tuple[list[dict[str, int]], int]:
        """Combinations of the axes `names`, with the first seed standing for all; and how many there are."""
        every = list(product(*(range(1 if name == "seed" else self.data.sizes[name]) for name in names)))
        chosen = [dict(zip(names, every[i], strict=True)) for i in spread(len(every), most)]
        return chosen, int(np.prod([self.data.sizes[name] for name in names]))

    def fields(self) -> Iterator[Drawn]:
        total = int(np.prod([self.data.sizes[name] for name in self.rest]))
        most = max(1, _MOST_PANEL_FIGURES // len(self.species))
        groups, total = self.groups(self.rest, most if total <= 4 * most else min(most, 2))  # of many, the two ends
        self.note(len(groups), total, f"combinations of {', '.join(self.rest)}")
        if self.main:
            self.note(
                min(_MOST_ROWS, self.data.sizes[self.main]),
                self.data.sizes[self.main],
                f"values of {self.main} side by side",
            )
        for position, name in product(groups, self.species):
            measured, point = self.analysis.isel(position), self.label(position)
            limits = colour_range(measured[f"{name}_min"], measured[f"{name}_max"], measured["status"])
            runs = {text(label): run for label, run in self.side_by_side(self.data, position).items()}
            title = text(name) + (f", {text(describe(point))}" if point else "")
            yield (
                "Fields",
                "-".join(["fields", *map(show, point.values()), name]),
                panel_figure(self.study, runs, name, limits, title),
            )

    def histories(self) -> Iterator[Drawn]:
        groups, total = self.groups(self.rest, 2)
        self.note(len(groups), total, f"combinations of {', '.join(self.rest)} as time series and spectra")
        for position in groups:
            point = self.label(position)
            suffix = "".join(f"-{show(value)}" for value in point.values())
            where = f", {text(describe(point))}" if point else ""
            runs = {label or "the run": run for label, run in self.side_by_side(self.data, position).items()}
            yield "Over time", f"series{suffix}", charts.time_series(runs, self.species, f"Statistics over time{where}")
            if self.study.has_accuracy:
                yield "Trust", f"errors{suffix}", error_figure(runs, self.species, f"Estimated relative error{where}")
            runs = {label or "the run": run for label, run in self.side_by_side(self.analysis, position).items()}
            yield (
                "Over time",
                f"spectra{suffix}",
                charts.final_spectra(runs, self.species, f"Spectra at the last snapshot{where}"),
            )

    def sweeps(self) -> Iterator[Drawn]:
        metrics = self.chosen(self.analysis["metrics"].load())
        measured = of_analysis(self.study)
        units = {f"{name}{late}": what.units for name, what in measured.items() for late in ("_late", "")}
        axes = [name for name in self.varied if name != "seed"] or self.varied
        for axis in axes if metrics.size else ():
            yield "Across the sweep", f"metrics-{axis}", charts.metrics_against(metrics, axis, self.lines(axis), units)
        if "difference_from_classical" in self.analysis and "alpha" in axes and metrics.size:
            change = self.analysis["difference_from_classical"].sel(metric=metrics["metric"]).load()
            figure = charts.metrics_against(change, "alpha", self.lines("alpha"), units)
            figure.suptitle(
                figure.get_suptitle().replace("Metrics", "Metrics minus their value at alpha = 2,"),
                fontsize=11,
                y=1 - 0.1 / figure.get_figheight(),
                va="top",
            )
            yield "Across the sweep", "difference-from-classical", figure
        pairs = list(combinations(axes, 2))
        self.note(min(len(pairs), _MOST_MAPS), len(pairs), "regime maps")
        for across, up in islice(pairs, _MOST_MAPS):
            yield (
                "Across the sweep",
                f"regimes-{across}-{up}",
                charts.regime_map(self.analysis["regime"].load(), across, up),
            )
        if "step_difference" in self.analysis:
            groups, total = self.groups([name for name in self.study.sweep.names if name != "step"], len(COLOURS))
            self.note(len(groups), total, "convergence curves")
            runs = {
                ", ".join(map(show, self.label(at).values())) or "the runs": self.analysis.isel(at) for at in groups
            }
            yield "Across the sweep", "convergence", charts.convergence(runs)

    def lines(self, axis: str) -> str | None:
        return next(
            (name for name in self.varied if name not in (axis, "seed") and self.data.sizes[name] <= len(COLOURS) - 1),
            None,
        )

    def chosen(self, metrics: xr.DataArray) -> xr.DataArray:
        """Those that some run has. The total is the mean times a constant, so it would only repeat a panel."""
        totals = {f"{name}_total_late" for name in self.study.species}
        names = [
            str(name)
            for name in metrics["metric"].to_numpy()
            if name not in totals and np.isfinite(metrics.sel(metric=name)).any()
        ]
        kept = sorted(
            names,
            key=lambda name: (
                name.removesuffix("_late") not in self.study.analysis.metrics,
                name.endswith(("_min_late", "_max_late")),
            ),
        )[:_MOST_METRICS]
        self.note(len(kept), len(names), "metrics; summary.csv has all")
        return metrics.sel(metric=[name for name in names if name in kept])
