"""The critical value that each search has found, or why it has found none."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr

from fracrd_core.analysis.arrays import apply
from fracrd_core.study.model.result_names import OF_CRITICAL, OF_TRIALS, TRIAL, growth_rates
from fracrd_core.study.model.search import SHORTER, Bracket, Search, Trial, borders_of_divergence, changes
from fracrd_core.study.model.study import Study

UNFINISHED = "the search is not finished, so run the study again"
NO_READINGS = "no run has a value to search on, as they diverged or the metric does not apply to them"
NO_CHANGE = "there is no change in the range, so widen search.between"
NO_CHANGE_YET = "there is no change in the range, but the runs may be too short to tell, so raise time.end"
SEVERAL = "there is more than one change in the range, so narrow search.between to one"
HIDDEN = "the change lies among runs that diverged or have no value to search on"
NOT_NARROW = "the bracket could not be narrowed to the tolerance"
TOO_SHORT = "the runs are too short to tell, so raise time.end"
NOT_RARE = "the runs are too short to tell, or the species is not rare, so raise time.end and start it at 1e-9, say"
WARNED = "a run beside the change gave a warning, so heed that before you trust the value"
CRASHED = "a species that invades and then cycles or crashes makes a false one"
DIVERGES = "the only change is the border of divergence, so check with a shorter step that the model causes it"
DIVERGES_LATE = "the only change is the border of divergence, but longer runs may move it, so raise time.end"
FLAT = "the value searched on is zero over a range, and this is the upper end of that range"
UNTESTED = "too few times are saved to tell whether the runs are long enough, so save more"

# A value that approaches its limit as 1/t has three times as far to go as it went in the last quarter of the run.
_STILL_TO_GO = 3
_HEADING_FOR_ZERO = 0.75
_FADING, _NEAR = 0.02, 0.05  # of a growth rate's slope in that quarter, among the runs that are so near to its zero


class Critical(NamedTuple):
    value: float = math.nan
    low: float = math.nan
    high: float = math.nan
    note: str = ""
    detail: str = ""  # the numbers behind the note


def critical_values(dataset: xr.Dataset, study: Study) -> dict[str, xr.DataArray]:
    """Empty if the dataset is not of a search."""
    if not study.search or TRIAL not in dataset.dims:
        return {}
    inputs = [(dataset[name], [TRIAL]) for name in OF_TRIALS]
    outputs: dict[str, dict[str, int]] = {name: {} for name in OF_CRITICAL}
    found = apply(partial(_of_a_point, study), inputs, outputs, vectorize=True, texts=["critical_note"])
    return found | {"critical_runs": found["critical_runs"].astype(int)}


def without_detail(note: str) -> str:
    return note.partition(" (")[0]


def _of_a_point(study: Study, *columns: np.ndarray) -> tuple[float, float, float, int, str]:
    trials = [Trial(*row) for row in np.column_stack(columns).tolist() if not math.isnan(row[0])]
    found = _judge(study, trials)
    details = [found.detail]
    if found.note and changes(trials) and len(borders := borders_of_divergence(trials)) == 1:
        details.append(f"the border of divergence is between {' and '.join(f'{end.value:.6g}' for end in borders[0])}")
    detail = "; ".join(filter(None, details))
    return found.value, found.low, found.high, len(trials), found.note + f" ({detail})" * bool(detail)


def _judge(study: Study, trials: Sequence[Trial]) -> Critical:
    search = study.search
    assert search
    brackets = changes(trials) or borders_of_divergence(trials)
    low, high = (end.value for end in brackets[0]) if len(brackets) == 1 else (math.nan, math.nan)
    if search.next_value(trials) is not None:
        return Critical(math.nan, low, high, UNFINISHED)
    if not brackets:
        return _no_change(study, search, trials)
    if len(brackets) > 1:
        listed = ", ".join(f"{a.value:.4g} to {b.value:.4g}" for a, b in brackets)
        if not changes(trials):
            return Critical(note=SEVERAL, detail=f"{listed}; each is a border of divergence")
        return Critical(note=SEVERAL, detail=listed + f"; {CRASHED}" * _is_on_growth(study, search))
    if not search.is_narrow(bracket := brackets[0]):
        is_hidden = any(low < trial.value < high for trial in trials)
        return Critical(math.nan, low, high, HIDDEN if is_hidden else NOT_NARROW)
    zero = _zero(low, high, bracket[0].reading, bracket[1].reading)
    value = (low + high) / 2 if math.isnan(zero) else zero
    if any(end.diverged for end in bracket):
        return Critical(value, low, high, *_of_divergence(search, trials, bracket))
    if warned := [f"{end.value:.6g}" for end in bracket if end.warned]:
        return Critical(value, low, high, WARNED, f"at {' and '.join(dict.fromkeys(warned))}")
    if search.regime:
        return Critical(value, low, high, *_doubt_of_border(trials, bracket))
    if (start := _start_of_zeros(trials, bracket)) < value - search.allowed_at(value):
        return Critical(value, low, high, FLAT, f"it is zero at {start:.6g} too")
    return Critical(value, low, high, *_doubt_of_zero(study, trials, value))


def _of_divergence(search: Search, trials: Sequence[Trial], bracket: Bracket) -> tuple[str, str]:
    """The note on a border of divergence, and its detail.

    Beyond a fold, the inverse square of the time to blow up is linear in the parameter. That tells where the border
    would be for endless runs.
    """
    diverged, finite = sorted(bracket, key=lambda end: not end.diverged)
    detail = f"runs diverge {'above' if diverged.value > finite.value else 'below'} it"
    detail += f", and the run at {finite.value:.6g} gave a warning" * bool(finite.warned)
    if diverged.earlier <= SHORTER:
        return DIVERGES, detail
    others = (trial for trial in trials if trial.diverged and 0 < trial.earlier < diverged.earlier)
    other = min(others, key=lambda trial: abs(trial.value - diverged.value), default=diverged)
    limit = _zero(diverged.value, other.value, diverged.earlier**-2, other.earlier**-2)
    is_settled = abs(limit - diverged.value) <= search.allowed_at(diverged.value)
    return DIVERGES if is_settled else DIVERGES_LATE, detail


def _start_of_zeros(trials: Sequence[Trial], bracket: Bracket) -> float:
    """The lowest value of those that read zero on the way from one sign to the other. NaN if none does."""
    signed = [trial.value for trial in trials if abs(trial.reading) > 0 and trial.value <= bracket[0].value]
    zeros = (trial.value for trial in trials if trial.reading == 0 and trial.value <= bracket[0].value)
    return min((value for value in zeros if signed and value > max(signed)), default=math.nan)


def _no_change(study: Study, search: Search, trials: Sequence[Trial]) -> Critical:
    known = [trial for trial in trials if not math.isnan(trial.reading)]
    if not known:
        return Critical(note=NO_READINGS)
    sides = ("below zero", "zero", "above zero") if search.zero_of else (f"not {search.regime}", "", search.regime)
    detail = f"all {len(known)} runs are {sides[1 + int(np.sign(known[0].reading))]}"
    detail += f", and {len(trials) - len(known)} more have no value" * (len(known) < len(trials))
    if search.regime:
        may_change = any(trial.earlier == 0 for trial in known)
    else:
        may_change = any(abs(trial.reading) < _HEADING_FOR_ZERO * abs(trial.earlier) < math.inf for trial in known)
    if may_change and _is_on_growth(study, search):
        return Critical(note=NOT_RARE, detail=detail)
    return Critical(note=NO_CHANGE_YET if may_change else NO_CHANGE, detail=detail)


def _doubt_of_border(trials: Sequence[Trial], bracket: Bracket) -> tuple[str, str]:
    if all(end.earlier == end.reading for end in bracket):
        return "", ""
    unsettled = [trial.value for trial in trials if abs(trial.earlier - trial.reading) > 0]
    span = " to ".join(dict.fromkeys(f"{pick(unsettled):.4g}" for pick in (min, max)))
    return TOO_SHORT, f"the runs at {span} had not settled"


def _doubt_of_zero(study: Study, trials: Sequence[Trial], value: float) -> tuple[str, str]:
    search, (bracket,) = study.search, changes(trials)
    assert search and search.zero_of
    is_on_growth = _is_on_growth(study, search)
    doubt = NOT_RARE if is_on_growth else TOO_SHORT
    if any(math.isnan(end.earlier) for end in bracket):
        # The time of an event that a shorter run does not reach is no reason for doubt, as it cannot move.
        return UNTESTED if is_on_growth or any(name.endswith("_late") for name in search.zero_of.names) else "", ""
    if not all(math.isfinite(end.reading + end.earlier) for end in bracket):
        return doubt * any(np.sign(end.earlier) != np.sign(end.reading) for end in bracket), ""
    before = _zero(bracket[0].value, bracket[1].value, bracket[0].earlier, bracket[1].earlier)
    if not abs(before - value) <= search.allowed_at(value) / _STILL_TO_GO:
        return doubt, f"runs a quarter shorter give {before:.6g}" * (search.low <= before <= search.high)
    # The growth of a rare species is exponential. For any other, the zero is where it happens to start in balance.
    finite = (trial for trial in trials if math.isfinite(trial.reading + trial.earlier))
    near = [trial for trial in finite if trial in bracket or abs(trial.value - value) <= _NEAR * abs(value)]
    rise, rise_before = max(near).reading - min(near).reading, max(near).earlier - min(near).earlier
    return doubt * (is_on_growth and abs(rise - rise_before) > _FADING * abs(rise)), ""


def _is_on_growth(study: Study, search: Search) -> bool:
    return bool(search.zero_of and not search.zero_of.names.isdisjoint(growth_rates(study)))


def _zero(low: float, high: float, at_low: float, at_high: float) -> float:
    """Of the line through two points. NaN if there is none."""
    rise = at_high - at_low
    return low - at_low * (high - low) / rise if rise and math.isfinite(rise) else math.nan
