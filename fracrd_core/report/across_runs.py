"""The figures that compare runs. One that would show no difference between them is not drawn."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from fracrd_core.report import charts, community, design_charts
from fracrd_core.report.canvas import COLOURS, FEW_SPECIES, spread, text
from fracrd_core.report.chosen_metrics import Metrics, in_brief
from fracrd_core.report.selection import Drawn, Selection
from fracrd_core.study.model.result_names import OF_CRITICAL, OF_SENSITIVITY, OF_TRIALS

_MOST_METRICS, _MOST_MAPS, _MOST_RANKED, _MOST_SCATTERED = 24, 6, 9, 5
_MOST_AXES, _MOST_COMPARED, _MOST_BARS = 6, 24, 12


def across_runs(chosen: Selection) -> Iterator[Drawn]:
    metrics, study = Metrics(chosen.analysis), chosen.study
    axes = [name for name in chosen.varied if name not in chosen.drawn_at_random]
    axes = axes or [name for name in chosen.varied if name == "seed"]
    if study.search:
        yield from _of_the_search(chosen, axes)
    if study.keys.sample:
        yield from _of_the_sample(chosen, metrics)
    if not study.search:
        if len(study.species) > FEW_SPECIES:
            yield "Findings", "species", _abundances(chosen, metrics)
        yield from _against_each_axis(chosen, metrics, axes)
        yield from _regime_maps(chosen, axes)
    if "step_difference" in chosen.analysis:
        others = [name for name in study.sweep.names if name != "step"]
        curves = chosen.curves(chosen.analysis, others, "convergence curves")
        yield "All runs", "convergence", charts.convergence(curves)


def _abundances(chosen: Selection, metrics: Metrics) -> Figure:
    sweep = chosen.study.sweep
    shown = spread(sweep.size, _MOST_COMPARED)
    chosen.note(len(shown), sweep.size, "runs in the comparison of species")
    means = metrics.values.sel(metric=metrics.means).transpose("metric", *sweep.names).to_numpy()
    labels = [text(sweep.describe(i, 4)) for i in shown]
    return community.abundances(means.reshape(-1, sweep.size)[:, shown], chosen.species, labels)


def _of_the_search(chosen: Selection, axes: list[str]) -> Iterator[Drawn]:
    search, sweep, found = chosen.study.search, chosen.study.sweep, chosen.analysis[list(OF_CRITICAL)].load()
    assert search
    numeric = [axis for axis in axes if found[axis].dtype.kind == "f"] or axes
    # A second figure is needed only if the first has no colour for each of its curves.
    longest = sorted(numeric, key=lambda axis: -found.sizes[axis]) if found["critical"].count() else []
    for axis in longest[:1] + [axis for axis in longest[1:2] if found.sizes[axis] >= len(COLOURS)]:
        curves = chosen.curves(found, [name for name in sweep.names if name != axis], f"critical curves along {axis}")
        yield "Findings", f"critical-{axis}", design_charts.critical_curve(curves, axis, search.name)
    if not np.isnan((made := chosen.data[list(OF_TRIALS)].load())["trial_reading"]).all():
        yield "Findings", "search", design_charts.trials(chosen.curves(made, sweep.names, "searches"), search)


def _of_the_sample(chosen: Selection, metrics: Metrics) -> Iterator[Drawn]:
    sample = chosen.study.keys.sample
    assert sample
    parameters = list(sample.vary)
    if "sensitivity_total" in chosen.analysis:
        indices = chosen.analysis[list(OF_SENSITIVITY)].load()
        weights = indices["sensitivity_total"].fillna(0).sum([dim for dim in indices.dims if dim != "parameter"])
        parameters.sort(key=lambda name: -float(weights.sel(parameter=name)))
        chosen.note(
            min(len(parameters), _MOST_BARS), len(parameters), "Sobol indices, of the parameters that matter most"
        )
        indices = indices.sel(parameter=[name for name in sample.vary if name in parameters[:_MOST_BARS]])
        groups, total = chosen.groups([name for name in chosen.study.sweep.names if name != "sample"], 2)
        chosen.note(len(groups), total, "points' Sobol indices")
        for position in groups:
            own, (suffix, where) = indices.isel(position), chosen.naming(position)
            known = [name for name in metrics.best(_MOST_METRICS) if own["sensitivity_total"].sel(metric=name).count()]
            if known:
                title = f"Sobol indices, with their 95% intervals{where}"
                yield (
                    "Findings",
                    f"sensitivity{suffix}",
                    design_charts.sobol_bars(own.sel(metric=known[:_MOST_RANKED]), title),
                )
    elif len(parameters) > _MOST_SCATTERED and (names := metrics.best(1)):
        values = metrics.values.sel(metric=names[0])
        parameters.sort(key=lambda name: -float(abs(xr.corr(values, values[name])).fillna(0)))
    chosen.note(min(len(parameters), _MOST_SCATTERED), len(parameters), "sampled parameters in scatter plots")
    if names := metrics.best(_MOST_SCATTERED):
        logarithmic = [name for name, given in sample.vary.items() if given.log_uniform]
        figure = design_charts.scatter(metrics.values.sel(metric=names), parameters[:_MOST_SCATTERED], logarithmic)
        yield "All runs" if "sensitivity_total" in chosen.analysis else "Findings", "sample", figure


def _against_each_axis(chosen: Selection, metrics: Metrics, axes: list[str]) -> Iterator[Drawn]:
    names = metrics.best(_MOST_METRICS)
    chosen.note(len(names), len(metrics.varying), "metrics; summary.csv has all")
    if (alike := [name for name in metrics.present if name not in metrics.varying]) and chosen.varied:
        chosen.omitted.append(
            f"These metrics hardly differ between the runs that have them: {in_brief(chosen.study, alike)}."
        )
    values, margins = metrics.values.sel(metric=names), metrics.margins.sel(metric=names)
    shown = sorted(axes, key=lambda axis: axis != chosen.main)[:_MOST_AXES] if names else []
    chosen.note(len(shown), len(axes) * bool(names), "axes of the sweep with the metrics against them")
    for axis in (axis for axis in axes if axis in shown):
        few = (name for name in chosen.varied if chosen.data.sizes[name] < len(COLOURS))
        lines = next((name for name in few if name not in (axis, *chosen.drawn_at_random)), None)
        figure = charts.metrics_against(values, margins, axis, lines, metrics.units, f"Metrics against {text(axis)}")
        yield "Findings" if axis == chosen.main else "All runs", f"metrics-{axis}", figure
        if axis == "alpha" and "difference_from_classical" in chosen.analysis:
            change = chosen.analysis["difference_from_classical"].sel(metric=names).load()
            together = xr.ufuncs.hypot(margins, margins.sel(alpha=2, drop=True)).where(margins["alpha"] != 2)
            title = "Metrics minus their value at alpha = 2"
            figure = charts.metrics_against(change, together, axis, lines, metrics.units, title, linked=False)
            yield "All runs", "difference-from-classical", figure


def _regime_maps(chosen: Selection, axes: list[str]) -> Iterator[Drawn]:
    regime = chosen.analysis["regime"].load()
    pairs = list(combinations(axes, 2)) if len(set(regime.to_numpy().flat)) > 1 else []
    chosen.note(min(len(pairs), _MOST_MAPS), len(pairs), "regime maps")
    for across, up in pairs[:_MOST_MAPS]:
        yield "All runs", f"regimes-{across}-{up}", charts.regime_map(regime, across, up)
