"""The critical value that each search has found, or why it has found none."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr

from fracrd_core.analysis.arrays import apply
from fracrd_core.analysis.recorded import noise_in_growth
from fracrd_core.study.model.result_names import OF_CRITICAL, OF_TRIALS, TRIAL, growth_rates
from fracrd_core.study.model.search import Bracket, Search, Trial, changes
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
    inputs = [(noise_in_growth(dataset, study), []), *((dataset[name], [TRIAL]) for name in OF_TRIALS)]
    outputs: dict[str, dict[str, int]] = {name: {} for name in OF_CRITICAL}
    found = apply(partial(_of_a_point, study), inputs, outputs, vectorize=True, texts=["critical_note"])
    return found | {"critical_runs": found["critical_runs"].astype(int)}


def without_detail(note: str) -> str:
    return note.partition(" (")[0]


def _of_a_point(study: Study, noise: float, *columns: np.ndarray) -> tuple[float, float, float, int, str]:
    trials = [Trial(*row) for row in np.column_stack(columns).tolist() if not math.isnan(row[0])]
    found = _judge(study, trials, float(noise))
    return found.value, found.low, found.high, len(trials), found.note + f" ({found.detail})" * bool(found.detail)


def _judge(study: Study, trials: Sequence[Trial], noise: float) -> Critical:
    search = study.search
    assert search
    brackets = changes(trials)
    low, high = (end.value for end in brackets[0]) if len(brackets) == 1 else (math.nan, math.nan)
    if search.next_value(trials) is not None:
        return Critical(math.nan, low, high, UNFINISHED)
    if not brackets:
        return _no_change(study, search, trials)
    if len(brackets) > 1:
        listed = ", ".join(f"{a.value:.4g} to {b.value:.4g}" for a, b in brackets)
        return Critical(note=SEVERAL, detail=listed + f"; {CRASHED}" * _is_on_growth(study, search))
    if not search.is_narrow(bracket := brackets[0]):
        is_hidden = any(low < trial.value < high for trial in trials)
        return Critical(math.nan, low, high, HIDDEN if is_hidden else NOT_NARROW)
    zero = _zero(low, high, bracket[0].reading, bracket[1].reading)
    value = (low + high) / 2 if math.isnan(zero) else zero
    if warned := [f"{end.value:.6g}" for end in bracket if end.warned]:
        return Critical(value, low, high, WARNED, f"at {' and '.join(dict.fromkeys(warned))}")
    if search.regime:
        return Critical(value, low, high, *_doubt_of_border(trials, bracket))
    return Critical(value, low, high, *_doubt_of_zero(study, trials, value, noise))


def _no_change(study: Study, search: Search, trials: Sequence[Trial]) -> Critical:
    known = [trial for trial in trials if not math.isnan(trial.reading)]
    if not known:
        return Critical(note=NO_READINGS)
    side = ("at or below zero", "above zero") if search.zero_of else (f"not {search.regime}", str(search.regime))
    detail = f"all {len(known)} runs are {side[known[0].reading > 0]}"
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


def _doubt_of_zero(study: Study, trials: Sequence[Trial], value: float, noise: float) -> tuple[str, str]:
    search, (bracket,) = study.search, changes(trials)
    assert search and search.zero_of
    is_on_growth = _is_on_growth(study, search)
    doubt = NOT_RARE if is_on_growth else TOO_SHORT
    if any(math.isnan(end.earlier) for end in bracket):
        # The time of an event that a shorter run does not reach is no reason for doubt, as it cannot move.
        return UNTESTED if is_on_growth or any(name.endswith("_late") for name in search.zero_of.names) else "", ""
    if not all(math.isfinite(end.reading + end.earlier) for end in bracket):
        return doubt * any((end.earlier > 0) != (end.reading > 0) for end in bracket), ""
    before = _zero(bracket[0].value, bracket[1].value, bracket[0].earlier, bracket[1].earlier)
    if not abs(before - value) <= search.allowed_at(value) / _STILL_TO_GO:
        return doubt, f"runs a quarter shorter give {before:.6g}" * (search.low <= before <= search.high)
    # The growth of a rare species is exponential. For any other, the zero is where it happens to start in balance.
    finite = (trial for trial in trials if math.isfinite(trial.reading + trial.earlier))
    near = [trial for trial in finite if trial in bracket or abs(trial.value - value) <= _NEAR * abs(value)]
    rise, rise_before = max(near).reading - min(near).reading, max(near).earlier - min(near).earlier
    return doubt * (is_on_growth and abs(rise - rise_before) > _FADING * abs(rise) + 2 * noise), ""


def _is_on_growth(study: Study, search: Search) -> bool:
    return bool(search.zero_of and search.zero_of.op == "name" and search.zero_of.value in growth_rates(study))


def _zero(low: float, high: float, at_low: float, at_high: float) -> float:
    """Of the line through two points. NaN if there is none."""
    rise = at_high - at_low
    return low - at_low * (high - low) / rise if rise and math.isfinite(rise) else math.nan
