"""Pictures of fields: panels of runs against time, space-time plots for 1-D, and slices for 3-D."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from fracrd_core.analysis.boxes import in_its_box
from fracrd_core.report.accuracy import trusted_until
from fracrd_core.report.canvas import (
    ABSENT,
    COLOUR_MAP,
    COLOURS,
    finish,
    grid_of,
    moment,
    show_level_as_level,
    spread,
    style,
    text,
    with_unit,
)
from fracrd_core.solver.space.grid import Axis
from fracrd_core.study.model.study import Study

PALETTE = colormaps[COLOUR_MAP].with_extremes(bad=ABSENT)
_COLUMNS, _ROWS_OF_A_HISTORY = 5, 300
FEWEST_FOR_A_HISTORY = 5  # snapshots; with fewer, a picture over time would show jumps that never happened
_DOUBT = COLOURS[4]
_MARK: dict[str, Any] = {"ha": "center", "va": "top", "fontsize": 8, "bbox": {"color": _DOUBT, "pad": 1.5}}


@dataclass(frozen=True)
class Plane:
    """A 2-D view of a field: all of it, or its slice through the middle of one axis."""

    across: Axis
    up: Axis
    cut: Axis | None = None
    unit: str = ""

    @property
    def labels(self) -> tuple[str, str]:
        return with_unit(self.across.name, self.unit), with_unit(self.up.name, self.unit)

    @property
    def caption(self) -> str:
        if not self.cut:
            return ""
        return f"{self.cut.name} = {self.cut.coordinates[self.cut.points // 2]:.4g} {self.unit}".strip()

    @property
    def aspect(self) -> float:
        return self.up.length / self.across.length

    def of(self, field: np.ndarray) -> np.ndarray:
        return field.take(self.cut.points // 2, axis="zyx".index(self.cut.name) - 3) if self.cut else field

    def draw(self, panel: Axes, field: np.ndarray, norm: Normalize) -> None:
        extent = (*span_of(self.across), *span_of(self.up))
        panel.imshow(shrink(self.of(field), 900), origin="lower", extent=extent, cmap=PALETTE, norm=norm)


def span_of(axis: Axis) -> tuple[float, float]:
    """The edges of its cells."""
    shift = axis.spacing / 2 * axis.periodic
    return axis.start - shift, axis.stop - shift


def planes(study: Study) -> list[Plane]:
    unit = study.units.space
    if len(study.axes) == 2:
        return [Plane(study.axes[1], study.axes[0], unit=unit)]
    z, y, x = study.axes
    return [Plane(x, y, z, unit), Plane(x, z, y, unit), Plane(y, z, x, unit)]


def shrink(values: np.ndarray, most: int) -> np.ndarray:
    """Averages blocks of points until no axis has more than `most`."""
    for axis, size in enumerate(values.shape):
        if size > most:
            starts = np.linspace(0, size, math.ceil(size / math.ceil(size / most)), endpoint=False).round().astype(int)
            counts = np.expand_dims(np.diff([*starts, size]), [other for other in range(values.ndim) if other != axis])
            values = np.add.reduceat(values / size, starts, axis) * (size / counts)
    return values


def colour_range(low: xr.DataArray, high: xr.DataArray, status: xr.DataArray) -> tuple[float, float]:
    """Over the runs that are ok, if there are any: the values just before a blow-up would flatten everything else."""
    ok = status == "ok"
    ends = [(values.where(ok) if ok.any() else values.isel(time=0)).to_numpy() for values in (low, high)]
    bottom, top = (
        float(pick(v[np.isfinite(v)])) if np.isfinite(v).any() else 0.0
        for pick, v in zip((np.min, np.max), ends, strict=True)
    )
    margin = (abs(top) or 1.0) * 0.01 * (top - bottom <= 1e-8 * abs(top))
    return bottom - margin, top + margin


def _space_time(field: xr.DataArray, times: np.ndarray) -> np.ndarray:
    """(time, x) on evenly spaced times, each showing the nearest snapshot."""
    nearest = np.abs(np.linspace(times[0], times[-1], _ROWS_OF_A_HISTORY)[:, None] - times).argmin(axis=1)
    used, inverse = np.unique(nearest, return_inverse=True)
    return field.isel(time=used).to_numpy()[inverse]


def draw_history(panel: Axes, study: Study, run: xr.Dataset, field: xr.DataArray, norm: Normalize) -> None:
    """Draws a field on a line with time upwards. `study` is in the run's own box."""
    (x,), times = study.axes, study.schedule.snapshots
    extent = (x.start, x.stop, times[0], times[-1] + (len(times) == 1))
    picture = shrink(_space_time(field, times), 900)
    panel.imshow(
        picture, origin="lower", extent=extent, aspect="auto", cmap=PALETTE, norm=norm, interpolation="nearest"
    )
    if (until := trusted_until(study, run)) < times[-1]:
        panel.axhline(until, color=_DOUBT, linestyle="--", linewidth=1.5)
        panel.text(0.5, 0.97, "above the line: not trusted", transform=panel.transAxes, **_MARK)


def draw_profiles(panel: Axes, study: Study, run: xr.Dataset, name: str) -> None:
    """Draws a curve for each snapshot of a field on a line. One that is not trusted is dashed."""
    for i, time in enumerate(study.schedule.snapshots):
        is_past = time > trusted_until(study, run)
        look = style(i, "") | {"label": moment(time, study.units.time) + ", not trusted" * bool(is_past)}
        panel.plot(study.axes[0].coordinates, run[name][i], "--" if is_past else "-", **look)
    show_level_as_level(panel, 1e-6)


def panel_figure(
    study: Study, runs: Mapping[str, xr.Dataset], name: str, limits: tuple[float, float], title: str
) -> Figure:
    """One row for each run (a column, in 1-D), on a shared colour scale and with the true aspect ratio."""
    norm, times, units = Normalize(*limits), study.schedule.snapshots, study.units
    boxes = {label: in_its_box(run, study) for label, run in runs.items()}
    if len(study.axes) == 1 and len(times) < FEWEST_FOR_A_HISTORY:
        return _profiles(runs, boxes, name, title)
    if len(study.axes) == 1:
        columns = min(len(runs), 4 if len(runs) <= 4 else 3)
        figure, panels = _sheet(math.ceil(len(runs) / columns), columns, 0.9, gap=0.75 if study.ends else 0.4)
        for panel, (label, run) in zip(panels.flat, runs.items(), strict=False):
            draw_history(panel, boxes[label], run, run[name], norm)
            panel.set_title(with_status(label, run), fontsize=9)
        for panel in panels.flat[len(runs) :]:
            panel.remove()
        _label_edges(panels, with_unit("x", units.space), with_unit("t", units.time), all_across=bool(study.ends))
    else:
        shown, plane = _columns(times), planes(study.in_box(_round_them_all([box.axes for box in boxes.values()])))[0]
        if plane.cut:
            title += f", slice at {'the middle of z' if 'z' in study.ends else text(plane.caption)}"
        figure, panels = _sheet(len(runs), len(shown), plane.aspect)
        for row, (label, run) in zip(panels, runs.items(), strict=True):
            for panel, i in zip(row, shown, strict=True):
                planes(boxes[label])[0].draw(panel, run[name][i].to_numpy(), norm)
                panel.set(xlim=span_of(plane.across), ylim=span_of(plane.up))
                if times[i] > trusted_until(study, run):
                    panel.text(0.5, 0.94, "not trusted", transform=panel.transAxes, **_MARK)
            row[-1].text(
                1.03,
                0.5,
                with_status(label, run).replace(" (", "\n(").replace(", ", ",\n"),
                transform=row[-1].transAxes,
                rotation=270,
                va="center",
                ma="center",
                fontsize=9,
            )
        for panel, i in zip(panels[0], shown, strict=True):
            panel.set_title(moment(times[i], units.time), fontsize=9)
        _label_edges(panels, *plane.labels)
    width, height = figure.get_size_inches()
    bar = figure.add_axes((1 - 0.95 / width, 0.55 / height, 0.14 / width, 1 - 1.25 / height))
    figure.colorbar(ScalarMappable(norm, PALETTE), cax=bar, label=with_unit(name, units.of(name))).ax.tick_params(
        labelsize=8
    )
    figure.suptitle(title, fontsize=11, y=1 - 0.1 / height, va="top")
    return figure


def _profiles(runs: Mapping[str, xr.Dataset], boxes: Mapping[str, Study], name: str, title: str) -> Figure:
    figure, panels = grid_of(len(runs), columns=3)
    for panel, (label, run) in zip(panels, runs.items(), strict=True):
        draw_profiles(panel, study := boxes[label], run, name)
        panel.set_title(with_status(label, run), fontsize=9)
        panel.set_xlabel(with_unit("x", study.units.space), fontsize=9)
        panel.set_ylabel(with_unit(name, study.units.of(name)), fontsize=9)
    return finish(figure, title, "")


def _round_them_all(boxes: Sequence[tuple[Axis, ...]]) -> tuple[Axis, ...]:
    sides = zip(*boxes, strict=True)
    return tuple(replace(own[0], start=min(a.start for a in own), stop=max(a.stop for a in own)) for own in sides)


def with_status(label: str, run: xr.Dataset) -> str:
    status = run["status"].item()
    return label + ("" if status == "ok" else f" ({status})")


def _columns(times: np.ndarray) -> Sequence[int]:
    """Patterns form early and then change slowly, so the times shown are closer together at first."""
    if len(times) <= 2 * _COLUMNS:
        return spread(len(times), _COLUMNS + 1)
    return np.unique((np.array([0, 0.15, 0.3, 0.5, 1]) * (len(times) - 1)).round().astype(int)).tolist()


def _sheet(rows: int, columns: int, aspect: float, gap: float = 0.14) -> tuple[Figure, np.ndarray]:
    aspect = float(np.clip(aspect, 0.12, 4))
    across = min(3.4, 2.3 / aspect)
    width, height = columns * (across + 0.14) + 2.1, rows * (across * aspect + gap) + 1.25 - gap
    figure = Figure((width, height))
    margins = {"left": 0.7 / width, "right": 1 - 1.5 / width, "bottom": 0.55 / height, "top": 1 - 0.7 / height}
    return figure, figure.subplots(
        rows,
        columns,
        squeeze=False,
        gridspec_kw={"wspace": 0.14 / across, "hspace": gap / (across * aspect), **margins},
    )


def _label_edges(panels: np.ndarray, across: str, up: str, all_across: bool = False) -> None:
    for (row, column), panel in np.ndenumerate(panels):
        panel.tick_params(labelsize=8)
        panel.locator_params(nbins=4, prune="upper")
        if all_across or row == len(panels) - 1 or panels[row + 1, column].get_figure() is None:
            panel.set_xlabel(across, fontsize=9)
        else:
            panel.set_xticks([])
        if column == 0:
            panel.set_ylabel(up, fontsize=9)
        else:
            panel.set_yticks([])
