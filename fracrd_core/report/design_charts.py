"""Plots of what a search or a sample has found."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from fracrd_core.report.canvas import COLOURS, MARKERS, finish, grid_of, label_of, show_level_as_level, style, text
from fracrd_core.report.charts import label_axis, ordered
from fracrd_core.report.links import link
from fracrd_core.study.model.search import DIVERGED, Search

_MOST_DOTS = 4000


def critical_curve(curves: Mapping[str, xr.Dataset], axis: str, name: str) -> Figure:
    """The bars are the brackets. An open marker is a value in doubt."""
    figure, (panel,) = grid_of(1, size=(6.2, 3.8))
    has_doubts = has_gaps = False
    for i, (label, curve) in enumerate(curves.items()):
        values, x = ordered(curve["critical"], axis)
        low, high, notes = (ordered(curve[f"critical_{part}"], axis)[0].to_numpy() for part in ("low", "high", "note"))
        y, look = values.to_numpy(), style(i, label) | {"marker": MARKERS[i], "markersize": 5}
        panel.plot(x, y, linestyle="-" if values[axis].dtype.kind == "f" else "none", **look)
        panel.vlines(x, low, high, color=COLOURS[i])
        doubted = (notes != "") & np.isfinite(y)
        panel.plot(x[doubted], y[doubted], MARKERS[i], markersize=5, color=COLOURS[i], markerfacecolor="white")
        lacking = x[np.isnan(y)]
        panel.plot(lacking, 0 * lacking, "x", color=COLOURS[i], transform=panel.get_xaxis_transform(), clip_on=False)
        has_gaps |= bool(lacking.size)
        has_doubts |= bool(doubted.any())
    label_axis(panel, values[axis])
    link(panel, axis, "critical")
    show_level_as_level(panel, 0.05)
    panel.set_ylabel(label_of(values, f"critical {name}"), fontsize=9)
    title = f"The critical {text(name)} against {text(axis)}" + " (open markers are in doubt)" * has_doubts
    title += " (a cross has none)" * has_gaps
    return finish(figure, title, "" if len(curves) > 1 else None)


def trials(points: Mapping[str, xr.Dataset], search: Search) -> Figure:
    figure, (panel,) = grid_of(1, size=(6.2, 3.4))
    for i, (label, point) in enumerate(points.items()):
        order = np.argsort(point["trial_value"].to_numpy())
        values, readings = (point[name].to_numpy()[order] for name in ("trial_value", "trial_reading"))
        panel.plot(values, np.where(np.isfinite(readings), readings, np.nan), "o-", markersize=3.5, **style(i, label))
        diverged = point["trial_warned"].to_numpy()[order] == DIVERGED
        for chosen, marker, edge in ((readings == np.inf, "^", 1), (readings == -np.inf, "v", 0), (diverged, "x", 0)):
            at = values[chosen]
            panel.plot(
                at, 0 * at + edge, marker, color=COLOURS[i], transform=panel.get_xaxis_transform(), clip_on=False
            )
    panel.axhline(0, color="grey", linewidth=0.8)
    panel.set_xlabel(label_of(point["trial_value"], search.name), fontsize=9)
    panel.set_ylabel(text(point["trial_reading"].attrs["long_name"]), fontsize=9)
    if search.is_logarithmic:
        panel.set_xscale("log")
        panel.minorticks_off()
        ticks = search.scanned[:: 1 + search.scan // 9]
        panel.set_xticks(ticks, [f"{value:.3g}" for value in ticks])
    has_signs = any(np.isinf(point["trial_reading"]).any() for point in points.values())
    title = "The runs of the search" + " (of a triangle, only the sign is known)" * has_signs
    title += " (a cross diverged)" * any((point["trial_warned"] == DIVERGED).any() for point in points.values())
    return finish(figure, title, "" if len(points) > 1 else None)


def sobol_bars(indices: xr.Dataset, title: str) -> Figure:
    """`indices` has the dimensions metric and parameter."""
    names, places = indices["metric"].to_numpy(), np.arange(indices.sizes["parameter"])
    labels = list(map(text, indices["parameter"].to_numpy()))
    left = max(0.8, 0.2 + 0.07 * max(map(len, labels)))
    figure, panels = grid_of(len(names), columns=3, size=(3.4, max(1.9, 0.9 + 0.3 * len(places))), left=left)
    for n, (panel, name) in enumerate(zip(panels, names, strict=True)):
        for i, (kind, label) in enumerate((("first", "alone"), ("total", "in all"))):
            value, low, high = (indices[f"sensitivity_{kind}{end}"].sel(metric=name) for end in ("", "_low", "_high"))
            panel.barh(places + 0.38 * i - 0.19, value, 0.36, **style(i + 4, label))
            panel.hlines(places + 0.38 * i - 0.19, low, high, color="black", linewidth=1)
        panel.set_yticks(places, [] if n % 3 else labels)
        panel.set(xlim=(max(min(panel.get_xlim()[0], 0), -0.5), np.clip(panel.get_xlim()[1], 1, 1.5)))
        panel.set_ylim(len(places) - 0.4, -0.6)
        is_biased = indices["sensitivity_missing"].sel(metric=name) > 0
        panel.set_title(text(name) + " (runs are missing)" * bool(is_biased), fontsize=9)
    return finish(figure, title, "share of the variance")


def scatter(metrics: xr.DataArray, parameters: Sequence[str], logarithmic: Sequence[str]) -> Figure:
    """A row for each metric and a column for each sampled parameter."""
    names = metrics["metric"].to_numpy()
    figure, panels = grid_of(len(names) * len(parameters), columns=len(parameters), size=(2.5, 1.9))
    for i, panel in enumerate(panels):
        name, parameter = names[i // len(parameters)], parameters[i % len(parameters)]
        values = metrics.sel(metric=name).transpose("sample", ...)
        x = values[parameter].broadcast_like(values).transpose(*values.dims)
        dots = (one.to_numpy().ravel()[:_MOST_DOTS] for one in (x, values))
        panel.plot(*dots, ".", markersize=2 if values.size > 300 else 4, alpha=0.6, color=COLOURS[0])
        if parameter in logarithmic:
            panel.set_xscale("log")
            panel.minorticks_off()
        link(panel, parameter, name)
        panel.set_xlabel(label_of(metrics[parameter]), fontsize=9, labelpad=1)
        panel.set_ylabel(text(name) if parameter == parameters[0] else "", fontsize=8)
    return finish(figure, "Metrics against the sampled parameters")
