"""Figures for a study with many species, in which each gets a small panel or a row."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from fracrd_core.analysis.boxes import in_its_box
from fracrd_core.formatting import show
from fracrd_core.report.accuracy import trusted_until
from fracrd_core.report.canvas import FEW_SPECIES, finish, grid_of, label_of, moment, style, text, with_unit
from fracrd_core.report.fields import (
    FEWEST_FOR_A_HISTORY,
    PALETTE,
    colour_range,
    draw_history,
    draw_profiles,
    planes,
    with_status,
)
from fracrd_core.study.model.study import Study

_COLUMNS, _PANELS = 5, 25  # of a sheet


def sheets(study: Study) -> dict[str, list[str]]:
    """The species in equal parts, each of which fits one figure, by the ending of its file. Empty if they are few."""
    if len(study.species) <= FEW_SPECIES:
        return {}
    parts = np.array_split(list(study.species), math.ceil(len(study.species) / _PANELS))
    return {f"-from-{part[0]}" * (len(parts) > 1): part.tolist() for part in parts}


def field_sheet(study: Study, run: xr.Dataset, species: Sequence[str], label: str) -> Figure:
    """A panel for each species of one run, on its own scale: the last snapshot, or on a line the whole course."""
    study, times, units = in_its_box(run, study), study.schedule.snapshots, study.units
    plane = planes(study)[0] if len(study.axes) > 1 else None
    is_picture = plane is not None or len(times) >= FEWEST_FOR_A_HISTORY
    last = max(int((times <= np.nan_to_num(run["diverged_time"].item(), nan=np.inf)).sum()) - 1, 0)
    figure, panels = grid_of(len(species), _COLUMNS, (2.1, 2.1), top=0.9)
    for i, (panel, name) in enumerate(zip(panels, species, strict=True)):
        heading = with_unit(name, units.of(name))
        if is_picture:
            field = (run[name][last] if plane else run[name]).load()
            low, high = colour_range(field, field, xr.DataArray("ok"))
            if plane:
                plane.draw(panel, field.to_numpy(), Normalize(low, high))
            else:
                draw_history(panel, study, run, field, Normalize(low, high))
            heading += f"\n{_span(low, high)}"
        else:
            draw_profiles(panel, study, run, name)
        panel.set_title(heading, fontsize=9)
        across, up = plane.labels if plane else (with_unit("x", units.space), with_unit("t", units.time) * is_picture)
        panel.set_xlabel(across * (i >= len(species) - _COLUMNS), fontsize=9)
        panel.set_ylabel(up * (i % _COLUMNS == 0), fontsize=9)
    if is_picture:
        width, height = figure.get_size_inches()
        bar = figure.add_axes((1 - 1.35 / width, 0.5 - 0.8 / height, 0.14 / width, 1.6 / height))
        figure.colorbar(ScalarMappable(cmap=PALETTE), cax=bar).set_ticks([0, 1], labels=["its least", "its most"])
    title = [with_status(label, run)]
    if plane:
        title += [moment(times[last], units.time) + " (not trusted)" * bool(times[last] > trusted_until(study, run))]
        title += [f"slice at {text(plane.caption)}"] * bool(plane.cut)
    return finish(figure, f"The fields of {', '.join(title)}", None if is_picture else "")


def _span(low: float, high: float) -> str:
    digits = next((n for n in range(3, 10) if show(low, n) != show(high, n)), 10)
    return f"{show(low, digits)} to {show(high, digits)}"


def mean_series(runs: Mapping[str, xr.Dataset], species: Sequence[str], title: str) -> Figure:
    """A panel for each species, with its mean over space in each of the runs."""
    figure, panels = grid_of(len(species), _COLUMNS, (2.1, 1.7))
    for i, (label, run) in enumerate(runs.items()):
        means = run["statistics"].sel(species=list(species), statistic="mean").transpose("species", ...)
        for panel, values in zip(panels, means.to_numpy(), strict=True):
            panel.plot(means["statistics_time"], values, **style(i, label) | {"linewidth": 0.8})
    for i, (panel, name) in enumerate(zip(panels, species, strict=True)):
        panel.set_title(label_of(run[name]), fontsize=9)
        panel.set_xlabel(label_of(run["statistics_time"], "t") * (i >= len(species) - _COLUMNS), fontsize=9)
    return finish(figure, title, "")


def abundances(means: np.ndarray, species: Sequence[str], runs: Sequence[str]) -> Figure:
    """A table in colours. `means` is (species, run), and each row is scaled by its largest magnitude."""
    largest = np.abs(means).max(axis=1, where=np.isfinite(means), initial=0)
    shares = means / np.where(largest > 0, largest, 1)[:, None]
    figure = Figure((5 + 0.4 * len(runs), 1.4 + 0.07 * max(map(len, runs)) + 0.17 * len(species)), layout="constrained")
    panel = figure.add_subplot()
    least = float(shares.min(where=np.isfinite(shares), initial=0))
    picture = panel.imshow(shares, cmap=PALETTE, vmin=least, vmax=1, aspect="auto", interpolation="nearest")
    panel.set_xticks(range(len(runs)), runs, rotation=90)
    panel.set_yticks(range(len(species)), list(map(text, species)))
    scales = panel.secondary_yaxis("right")
    scales.set_ticks(range(len(species)), [f"{value:.3g}" for value in largest])
    scales.set_ylabel("its largest late mean", fontsize=9)
    bar = figure.colorbar(picture, location="top", shrink=0.6, aspect=30, pad=0.01, label="share of its largest")
    for part in (panel, scales, bar.ax):
        part.tick_params(labelsize=8)
    figure.suptitle("The late mean of each species in each run", fontsize=11)
    return figure
