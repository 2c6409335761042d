"""What a study has found, in sentences. The report opens with them, and `fracrd run` ends with those of a design."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np
import xarray as xr

from fracrd_core.analysis.critical import DIVERGES, DIVERGES_LATE, NO_READINGS, without_detail
from fracrd_core.analysis.notes import all_notes_name, split_notes
from fracrd_core.analysis.sensitivity import LEFT_OUT, OUTLIERS, TOO_FEW
from fracrd_core.formatting import listed, show
from fracrd_core.report.chosen_metrics import Metrics, in_brief
from fracrd_core.storage.datasets import study_of

_MOST_METRICS, _MOST_POINTS, _MOST_NAMED = 5, 20, 3
_BISTABLE = (
    "A regime is what the runs reach from this start. If the model has two stable states, as with an Allee effect, "
    "another start can give another critical value"
)


def for_the_terminal(analysis: xr.Dataset) -> list[str]:
    study = study_of(analysis)
    if not study.search and "sensitivity_total" not in analysis:
        return []
    metrics = Metrics(analysis)
    return [*listed("warning", doubts(metrics), None), *_critical_values(metrics), *_sensitivities(metrics)]


def statements(metrics: Metrics) -> list[str]:
    regimes = filter(None, [_regimes(metrics.analysis)])
    return [*_critical_values(metrics), *_sensitivities(metrics), *_largest_changes(metrics), *regimes]


def doubts(metrics: Metrics) -> list[str]:
    return [*_doubts_of_the_search(metrics), *_doubts_of_the_indices(metrics)]


def _critical_values(metrics: Metrics) -> list[str]:
    study, analysis = metrics.study, metrics.analysis
    if not study.search:
        return []
    names = ("critical", "critical_low", "critical_high", "critical_runs", "critical_note")
    values, lows, highs, counts, notes = (analysis[name].to_numpy().ravel() for name in names)
    sought, unit = f"critical {study.search.name}", f" {study.units.of(study.search.name)}".rstrip()
    found, digits = np.flatnonzero(np.isfinite(values)), 2 - int(np.floor(np.log10(study.search.tolerance)))
    at_divergence = [i for i in found.tolist() if without_detail(notes[i]) in (DIVERGES, DIVERGES_LATE)]
    caveat = [_BISTABLE] * bool(study.search.regime)
    if len(found) > _MOST_POINTS:
        span = f"{values[found].min():.4g} to {values[found].max():.4g}{unit}"
        borders = f", and at {len(at_divergence):,} it is the border of divergence" * bool(at_divergence)
        return [f"The {sought} goes from {span} over {len(found):,} points{borders}; summary.csv has them all", *caveat]
    lines = []
    for i in found.tolist():
        place = f"{study.sweep.describe(i)}: " if study.sweep.names else ""
        enough = next((n for n in range(digits, 16) if show(lows[i], n) != show(highs[i], n)), 16)
        value, low, high = (show(one[i], enough) for one in (values, lows, highs))
        bracket = f"between {low} and {high}, from {counts[i]} runs"
        kind = ", the border of divergence" * (i in at_divergence)
        doubt = ", in doubt" * (without_detail(notes[i]) not in ("", DIVERGES))
        lines.append(f"{place}{sought} = {value}{unit} ({bracket}){kind}{doubt}")
    return [*lines, *caveat]


def _sensitivities(metrics: Metrics) -> list[str]:
    if "sensitivity_total" not in metrics.analysis:
        return []
    indices = metrics.analysis[[f"sensitivity_{part}" for part in ("total", "total_low", "total_high", "note")]].load()
    alike = defaultdict(list)
    for name in metrics.telling:
        alike[_ranking(indices.sel(metric=name))].append(name)
    sentences = [
        f"{in_brief(metrics.study, names)} depend{'s' * (len(names) == 1)} {how}" for how, names in alike.items() if how
    ]
    return sentences[:_MOST_METRICS]


def _largest_changes(metrics: Metrics) -> list[str]:
    """For a study that has neither a search nor Sobol indices."""
    if metrics.study.search or "sensitivity_total" in metrics.analysis or metrics.study.sweep.size == 1:
        return []
    lines = [_change(metrics, name) for name in metrics.telling[:_MOST_METRICS]]
    if noisy := [name for name in metrics.varying if metrics.is_within_noise(name)]:
        names = in_brief(metrics.study, noisy)
        lines.append(f"These differ between runs by no more than they change within one run: {names}")
    return lines or ["No metric differs between the runs"]


def _regimes(analysis: xr.Dataset) -> str:
    counts = Counter(filter(None, analysis["regime"].to_numpy().ravel().tolist())).most_common()
    if not counts or study_of(analysis).search:
        return ""
    return "Regimes at the end: " + ", ".join(f"{name} in {count:,} run{'s' * (count > 1)}" for name, count in counts)


def _doubts_of_the_search(metrics: Metrics) -> Iterator[str]:
    study, points = metrics.study, defaultdict(list)
    notes = metrics.analysis["critical_note"].to_numpy().ravel().tolist() if study.search else []
    for i, note in enumerate(notes):
        points[without_detail(note)].append(i)
    for own in (own for kind, own in points.items() if kind):
        others = f" and {len(own) - 1:,} more points" if len(own) > _MOST_NAMED else ""
        for i in own[:1] if others else own:
            place = f" at {study.sweep.describe(i)}{others}" * bool(study.sweep.names)
            yield f"search{place}: {notes[i]}{_cause(metrics, i, notes[i])}"


def _cause(metrics: Metrics, point: int, note: str) -> str:
    """Why the run that was kept has no value to search on."""
    search = metrics.study.search
    if note != NO_READINGS or not (search and search.zero_of):
        return ""
    lines = split_notes(metrics.analysis[all_notes_name(metrics.study)].to_numpy().item(point))
    return "".join(f". For {name}, {why}" for names, why in lines for name in names if name in search.zero_of.names)


def _doubts_of_the_indices(metrics: Metrics) -> Iterator[str]:
    if "sensitivity_total" not in metrics.analysis:
        return
    notes, missing = (metrics.analysis[name].load() for name in ("sensitivity_note", "sensitivity_missing"))

    def noted(note: str) -> list[str]:
        return [name for name in metrics.varying if any(note in one for one in notes.sel(metric=name).to_numpy().flat)]

    if names := noted(OUTLIERS):
        remedy = "narrow the ranges, or add a metric that takes the logarithm"
        yield f"for {in_brief(metrics.study, names)}, {OUTLIERS}; {remedy}"
    for note, words in ((LEFT_OUT, "may be biased"), (TOO_FEW, "could not be worked out")):
        names = noted(note)
        counts = {name: int(missing.sel(metric=name).sum()) for name in names}
        if lacking := ", ".join(f"{name} in {count:,}" for name, count in counts.items() if count):
            runs = f"Of the {metrics.study.sweep.size:,} runs, there is no value of {lacking}"
            yield f"some Sobol indices {words}, since runs failed or a metric did not apply. {runs}"
        if whole := in_brief(metrics.study, (name for name, count in counts.items() if not count)):
            yield f"the Sobol indices of {whole} {words}, since the sample is too small"


def _ranking(indices: xr.Dataset) -> str | None:
    parameters = indices["parameter"].to_numpy().tolist()
    *bounds, notes = (one.to_numpy() for one in indices.values())
    totals, lows, highs = (one.reshape(-1, len(parameters)) for one in bounds)
    doubted = ", in doubt" * any(notes.flat)
    known = np.flatnonzero(np.isfinite(totals).all(axis=1))
    if not known.size:
        return None
    if len(totals) > 1:
        leads = Counter(totals[known].argmax(axis=1).tolist()).most_common()
        counts = ", and on ".join(f"{parameters[i]} at {count:,}" for i, count in leads)
        return f"most on {counts} of {len(totals):,} points of the sweep{doubted}"
    first, second = np.argsort(-totals[0])[:2]
    shown = [f"{totals[0, i]:.2f}, from {lows[0, i]:.2f} to {highs[0, i]:.2f}" for i in (first, second)]
    unsure = "; more runs are needed to be sure of that order" * bool(lows[0, first] <= highs[0, second])
    then = f", and then on {parameters[second]} ({shown[1]})" * bool(totals[0, second] >= 0.01)
    return f"most on {parameters[first]} (total index {shown[0]}){then}{unsure or doubted}"


def _change(metrics: Metrics, name: str) -> str:
    values, sweep = metrics.values.sel(metric=name), metrics.study.sweep
    flat, unit = values.to_numpy().ravel(), f" {metrics.units.get(name, '')}".rstrip()
    flat = np.where(np.isfinite(flat), flat, np.nan)
    low, high = (
        f"{flat[i]:.4g}{unit} at {sweep.describe(i, 5)}" for i in (int(np.nanargmin(flat)), int(np.nanargmax(flat)))
    )
    return f"{name} goes from {low} to {high}"
