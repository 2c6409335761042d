"""The figures of single runs, side by side."""

import math
from collections.abc import Iterator, Mapping
from itertools import product

import numpy as np
import xarray as xr

from fracrd_core.report import charts, community
from fracrd_core.report.accuracy import error_figure
from fracrd_core.report.canvas import text
from fracrd_core.report.fields import colour_range, panel_figure
from fracrd_core.report.selection import Drawn, Selection
from fracrd_core.study.model.result_names import free_name, growth_rates

_MOST_PANEL_FIGURES, _MOST_SHEETS, _MOST_FRONTS, _MOST_SPECTRA = 12, 4, 4, 6


def of_runs(chosen: Selection) -> Iterator[Drawn]:
    yield from _sheets(chosen) if community.sheets(chosen.study) else _fields(chosen)
    yield from _histories(chosen)


def _fields(chosen: Selection) -> Iterator[Drawn]:
    total = math.prod(chosen.data.sizes[name] for name in chosen.rest)
    most = max(1, _MOST_PANEL_FIGURES // len(chosen.species))
    groups, total = chosen.groups(chosen.rest, most if total <= 4 * most else min(most, 2))  # of many, the two ends
    chosen.note(len(groups), total, f"combinations of {', '.join(chosen.rest)}")
    if chosen.main:
        chosen.note(len(chosen.rows()), chosen.data.sizes[chosen.main], f"values of {chosen.main} side by side")
    shown = {chosen.main: [row[chosen.main] for row in chosen.rows()]} if chosen.main else {}
    for position, name in product(groups, chosen.species):
        measured, (suffix, where) = chosen.analysis.isel(position).isel(shown), chosen.naming(position)
        limits = colour_range(measured[f"{name}_min"], measured[f"{name}_max"], measured["status"])
        runs = {text(label): run for label, run in chosen.side_by_side(chosen.data, position).items()}
        yield "Fields", f"fields{suffix}-{name}", panel_figure(chosen.study, runs, name, limits, text(name) + where)


def _sheets(chosen: Selection) -> Iterator[Drawn]:
    sheets = community.sheets(chosen.study)
    runs, total = chosen.groups(chosen.study.sweep.names, max(1, _MOST_SHEETS // len(sheets)))
    chosen.note(len(runs), total, "runs as fields; the viewer has more")
    for position, (ending, species) in product(runs, sheets.items()):
        suffix, where = chosen.naming(position)
        figure = community.field_sheet(chosen.study, chosen.data.isel(position), species, where[2:] or "the run")
        yield "Fields", f"fields{suffix}{ending}", figure


def _histories(chosen: Selection) -> Iterator[Drawn]:
    sheets = community.sheets(chosen.study)
    (groups, total), search = chosen.groups(chosen.rest, 1 if len(sheets) > 2 else 2), chosen.study.search
    chosen.note(len(groups), total, f"combinations of {', '.join(chosen.rest)} as time series, fronts and spectra")
    for position in groups:
        suffix, where = chosen.naming(position)
        runs, measured = (
            {label or "the run": run for label, run in chosen.side_by_side(dataset, position).items()}
            for dataset in (chosen.data, chosen.analysis.assign(metrics=chosen.analysis["metrics"].compute()))
        )
        for ending, species in sheets.items():
            figure = community.mean_series(runs, species, f"Means over space{where}")
            yield "Over time", f"series{suffix}{ending}", figure
        if not sheets:
            figure = charts.time_series(runs, chosen.species, f"Statistics over time{where}")
            yield "Over time", f"series{suffix}", figure
        if chosen.study.has_accuracy:
            yield "Trust", f"errors{suffix}", error_figure(runs, f"Estimated relative error{where}")
        if search and search.zero_of and not search.zero_of.names.isdisjoint(growth_rates(chosen.study)):
            continue  # its runs stand where the population neither grows nor falls
        if sides := _moving_sides(chosen, measured):
            chosen.note(len(shown := sides[:_MOST_FRONTS]), len(sides), "fronts")
            yield "Over time", f"fronts{suffix}", charts.fronts(measured, shown, f"Position of the front{where}")
        if patterned := [name for name in chosen.species if _has_a_pattern(measured, name, sides)]:
            chosen.note(min(len(patterned), _MOST_SPECTRA), len(patterned), "spectra")
            title = f"Spectra at the last snapshot{where}"
            yield "Over time", f"spectra{suffix}", charts.final_spectra(measured, patterned[:_MOST_SPECTRA], title)


def _has_a_pattern(runs: Mapping[str, xr.Dataset], name: str, sides: list[tuple[str, str]]) -> bool:
    """The spectrum of a plain front says nothing."""
    metric = "wavelength" if any(species == name for species, _ in sides) else "correlation_length"
    return any(np.isfinite(run["metrics"].sel(metric=f"{name}_{metric}_late")) for run in runs.values())


def _moving_sides(chosen: Selection, runs: Mapping[str, xr.Dataset]) -> list[tuple[str, str]]:
    """Each with its species. An older analysis has no speeds by side."""
    found = []
    for name in chosen.species:
        if (variable := free_name(chosen.study, f"{name}_side_speed")) not in chosen.analysis:
            continue
        speeds = np.array([run[variable].to_numpy() for run in runs.values()])
        found += [(name, str(side)) for side in chosen.analysis["side"].to_numpy()[(np.abs(speeds) > 0).any(axis=0)]]
    return found
