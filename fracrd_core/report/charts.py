"""Plots of what was measured: against sweep axes, time, wavenumber and step."""

from collections.abc import Hashable, Mapping, Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from fracrd_core.analysis.sweeps import mean_and_deviation
from fracrd_core.report.canvas import ABSENT, COLOURS, MARKERS, finish, grid_of, label_of, spread, style, text
from fracrd_core.report.links import link
from fracrd_core.study.schema.keys import REGIMES

_MOST_MARKERS, _MOST_NAMED = 30, 3


def metrics_against(
    metrics: xr.DataArray,
    margins: xr.DataArray,
    axis: str,
    lines: str | None,
    units: Mapping[str, str],
    title: str,
    linked: bool = True,
) -> Figure:
    """One line for each value of `lines`. The bars are the `margins`, or else the deviation over the remaining axes."""
    names, (metrics, x) = list(metrics["metric"].to_numpy()), ordered(metrics, axis)
    others = [dim for dim in metrics.dims if dim not in (axis, lines, "metric")]
    mean, deviation, _ = mean_and_deviation(metrics, others)
    note = f"mean and standard deviation over {_axes([dim for dim in others if metrics.sizes[dim] > 1])}"
    if all(metrics.sizes[dim] == 1 for dim in others):
        deviation = ordered(margins, axis)[0].squeeze(others)
        note = "with the 95% interval of each late mean" * bool(np.isfinite(deviation).any())
    figure, panels = grid_of(len(names))
    joined = "-" if metrics[axis].dtype.kind == "f" else "none"
    for panel, name in zip(panels, names, strict=True):
        for i, label in enumerate(metrics[lines].to_numpy() if lines else [""]):
            at = {"metric": names.index(name)} | ({lines: i} if lines else {})
            y, bars = mean.isel(at).to_numpy(), deviation.isel(at).to_numpy()
            panel.plot(
                x,
                y,
                marker=MARKERS[i] if len(x) <= _MOST_MARKERS or joined == "none" else "",
                markersize=3.5,
                linestyle=joined,
                **style(i, label),
            )
            if np.isfinite(bars).any() and len(x) > _MOST_MARKERS and joined != "none":
                panel.fill_between(x, y - bars, y + bars, color=COLOURS[i], alpha=0.2, linewidth=0)
            elif np.isfinite(bars).any():
                panel.vlines(x, y - bars, y + bars, color=COLOURS[i], alpha=0.5)
        panel.set_title(text(name), fontsize=9)
        panel.set_ylabel(text(units.get(name, "")), fontsize=8, labelpad=1)
        label_axis(panel, metrics[axis])
        if linked:
            link(panel, axis, name)
    return finish(figure, title + f" ({note})" * bool(note), label_of(metrics[lines]) if lines else None)


def regime_map(regime: xr.DataArray, across: str, up: str) -> Figure:
    """Over the remaining axes, the most common regime."""
    others = [dim for dim in regime.dims if dim not in (across, up)]
    regime = ordered(ordered(regime, across)[0], up)[0]
    votes = np.stack([(regime == name).sum(others).transpose(up, across).to_numpy() for name in REGIMES])
    winner = np.where(votes.max(axis=0) > 0, votes.argmax(axis=0), len(REGIMES))
    colours, names = [*COLOURS[: len(REGIMES)], ABSENT], [*REGIMES, "left out"]
    figure, (panel,) = grid_of(1, size=(5.8, 3.8))
    panel.imshow(
        winner,
        cmap=ListedColormap(colours),
        vmin=-0.5,
        vmax=len(REGIMES) + 0.5,
        origin="lower",
        aspect="auto",
        interpolation="nearest",
    )
    for name, axis in ((across, panel.xaxis), (up, panel.yaxis)):
        ticks = spread(regime.sizes[name], 8)
        axis.set_ticks(ticks, [_short(value) for value in regime[name].to_numpy()[ticks]])
        axis.set_label_text(label_of(regime[name]))
    link(panel, across, up, is_map=True)
    present = np.unique(winner)
    figure.legend(
        [Patch(color=colours[i]) for i in present],
        [names[i] for i in present],
        loc="center right",
        fontsize=8,
        frameon=False,
    )
    return finish(figure, "Regimes" + (f" (the most common over {_axes(others)})" if others else ""))


def time_series(runs: Mapping[str, xr.Dataset], species: Sequence[str], title: str) -> Figure:
    figure, panels = grid_of(2 * len(species), columns=2, size=(5.6, 2.2))
    for panel, (name, statistic) in zip(panels, [(name, s) for name in species for s in ("mean", "std")], strict=True):
        for i, (label, run) in enumerate(runs.items()):
            values = run["statistics"].sel(species=name, statistic=statistic)
            panel.plot(values["statistics_time"], values, **style(i, label) | {"linewidth": 0.8})
        panel.set_title(f"{statistic} of {text(name)} over space", fontsize=9)
        panel.set_xlabel(label_of(run["statistics_time"], "t"), fontsize=9)
        panel.set_ylabel(text(run[name].attrs.get("units", "")), fontsize=8)
    return finish(figure, title, "")


def fronts(runs: Mapping[str, xr.Dataset], sides: Sequence[tuple[str, str]], title: str) -> Figure:
    """A panel for each species and side. A front that speeds up is shown on a logarithmic scale too."""
    speeding = [
        (name, side)
        for name, side in sides
        if any((run.get(f"{name}_front_acceleration", 0) * run["time"][-1] > 1).item() for run in runs.values())
    ]
    figure, panels = grid_of(len(sides) + len(speeding), columns=2, size=(5.2, 2.8))
    for n, (panel, (name, side)) in enumerate(zip(panels, [*sides, *speeding], strict=True)):
        axis, _, end = side.partition("_")
        for i, (label, run) in enumerate(runs.items()):
            position = run[f"{name}_front"].sel(side=side).to_numpy()
            if n >= len(sides) and np.isfinite(position).any():
                position = np.abs(position - position[np.isfinite(position)][0])
                position[position == 0] = np.nan
            panel.plot(run["time"], position, marker="." * (len(position) <= _MOST_MARKERS), **style(i, label))
        if n >= len(sides):
            _log_scale(panel)
            panel.set_ylim(bottom=max(panel.get_ylim()[0], panel.get_ylim()[1] / 300))
        panel.set_title(f"front of {text(name)} towards {end} {axis}", fontsize=9)
        panel.set_xlabel(label_of(run["time"], "t"), fontsize=9)
        panel.set_ylabel(label_of(run[f"{name}_front"], axis if n < len(sides) else "distance moved"), fontsize=9)
    return finish(figure, title, "")


def final_spectra(runs: Mapping[str, xr.Dataset], species: Sequence[str], title: str) -> Figure:
    figure, panels = grid_of(len(species), columns=3, size=(4.2, 3.2))
    for panel, name in zip(panels, species, strict=True):
        top = 0.0
        for i, (label, run) in enumerate(runs.items()):
            k, power = run["wavenumber"].to_numpy(), run[f"{name}_spectrum"][-1].to_numpy()
            panel.loglog(k[power > 0], power[power > 0], **style(i, label))
            top = max(top, power[power > 0].max(initial=0))
        panel.set_ylim(*((max(panel.get_ylim()[0], top * 1e-16), top * 3) if 0 < top < np.inf else (0.1, 1)))
        panel.set_xlim(k[0] / 1.5, k[-1] * 1.5)
        panel.minorticks_off()
        panel.set_title(f"power of {text(name)} per unit wavenumber", fontsize=9)
        panel.set_xlabel(label_of(run["wavenumber"], "|k|"), fontsize=9)
    return finish(figure, title, "")


def convergence(runs: Mapping[str, xr.Dataset]) -> Figure:
    figure, (gaps, orders) = grid_of(2, size=(4.2, 3.2))
    for i, (label, run) in enumerate(runs.items()):
        run = run.isel(time=-1).sortby("step")
        look = style(i, label) | {"marker": MARKERS[i], "markersize": 4}
        gaps.plot(run["step"], run["step_difference"].max("species"), **look)
        if "observed_order" in run:
            orders.plot(run["step"], run["observed_order"].mean("species"), **look)
    for panel, title in ((gaps, "distance to the run with the next smaller step"), (orders, "observed order")):
        panel.set_title(title, fontsize=9)
        label_axis(panel, run["step"])
    _log_scale(gaps)
    orders.set_ylim(bottom=0)
    orders.grid(axis="y", alpha=0.3)
    return finish(figure, "Convergence in time, at the last snapshot", "")


def error_growth(trust: xr.Dataset) -> Figure:
    figure, panels = grid_of(trust.sizes["point"], columns=3, size=(3.8, 2.7))
    for panel, label in zip(panels, trust["point"].to_numpy(), strict=True):
        names = {"time": "error in time", "space": "error in space", "threshold": "threshold and ripples"}
        kinds = [kind for kind in names if kind != "threshold" or trust.get("threshold_error", np.zeros(1)).any()]
        for i, kind in enumerate(kinds):
            error = trust[f"{kind}_error"].sel(point=label).max("species", skipna=False)
            panel.plot(error["time"], error.where(error > 0), marker=MARKERS[i], markersize=3, **style(i, names[kind]))
        panel.axhline(trust.attrs["tolerance"], color="grey", linestyle="--", linewidth=1, label=" tolerance")
        _log_scale(panel)
        panel.set_title(text(label), fontsize=8)
        panel.set_xlabel(label_of(trust["time"], "t"), fontsize=9)
    return finish(figure, "Estimated relative error of the fields", "")


def _axes(names: Sequence[Hashable]) -> str:
    return ", ".join(map(text, names)) if len(names) <= _MOST_NAMED else f"{len(names)} other axes"


def _log_scale(panel: Axes) -> None:
    if any((np.asarray(line.get_ydata()) > 0).any() for line in panel.lines):
        panel.set_yscale("log")


def ordered(values: xr.DataArray, axis: str) -> tuple[xr.DataArray, np.ndarray]:
    """Sorted along a numeric axis, and the positions to plot at."""
    if values[axis].dtype.kind not in "fi":
        return values, np.arange(values.sizes[axis])
    return values.sortby(axis), np.sort(values[axis].to_numpy())


def label_axis(panel: Axes, coordinate: xr.DataArray) -> None:
    values = coordinate.to_numpy()
    panel.set_xlabel(label_of(coordinate), fontsize=9)
    if values.dtype.kind not in "fi":
        ticks = spread(len(values), 6)
        panel.set_xticks(ticks, [_short(value) for value in values[ticks]], rotation=15 * (max(map(len, values)) > 6))
        panel.set_xlim(-0.5, len(values) - 0.5)
    elif (
        values.dtype.kind == "f"
        and values.min() > 0
        and values.max() >= 8 * values.min()
        and np.median(values) < 0.4 * values.max()
    ):
        panel.set_xscale("log")
        panel.minorticks_off()
        ticks = spread(len(values), 4)
        panel.set_xticks(values[ticks], [_short(value) for value in values[ticks]])


def _short(value: object) -> str:
    return f"{value:.3g}" if isinstance(value, float) else text(str(value)[:16])
