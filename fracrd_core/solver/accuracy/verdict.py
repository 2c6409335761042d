"""What the last rung of a ladder has reached, in numbers and in one warning."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fracrd_core.expressions.operations import STATISTICS
from fracrd_core.solver.accuracy.estimate import estimate
from fracrd_core.solver.accuracy.rungs import Rung
from fracrd_core.solver.monitoring.averages import compare_averages
from fracrd_core.solver.monitoring.findings import Finding
from fracrd_core.solver.outcome import Outcome, Trust
from fracrd_core.solver.problem import Aim, Schedule

# The estimate covers these, and their remedies are no longer the user's to apply.
_COVERED = ("points", "ringing", "extrapolation", "step", "rounding")
# Every rung has these faults, so that all may agree and be wrong.
_SHARED = ("habitat", "plateau", "pulse", "pole", "wrap", "start", "map")
_LATE = 0.25  # of the run
_SETTLED = 0.01
_REMEDIES = {
    "work": "raise numerics.max_work",
    "points": "raise numerics.max_points",
    "precision": "use float64",
    "": "ask for less",
}


def with_verdict(
    outcome: Outcome,
    rungs: Sequence[Rung],
    series: np.ndarray,
    aim: Aim,
    schedule: Schedule,
    precision: str,
    limit: str,
) -> Outcome:
    """`series` are the statistics of the last two rungs. `limit` is the key of `_REMEDIES` that ended the ladder."""
    assert aim.accuracy
    times, errors = schedule.snapshots, np.full((len(outcome.snapshots), series.shape[2]), np.inf)
    if len(rungs) > 1 and rungs[-1].gaps:
        errors[: len(rungs[-1].gaps)] = estimate(rungs, precision)
    holding = int(np.cumprod((errors <= aim.accuracy).all(axis=1)).sum())
    findings = [found for found in outcome.findings if found.kind not in _COVERED]
    is_blind = any(found.kind in _SHARED for found in findings)
    until = float(times[holding - 1]) if holding and not is_blind else 0.0
    later = (schedule.samples >= (1 - _LATE) * schedule.end) | (schedule.samples > until)
    late = series[:, later][..., [STATISTICS.index(name) for name in ("mean", "std")]]
    gap, agree = compare_averages(late[::-1], max(aim.accuracy, _SETTLED))
    settled = (agree or until == schedule.end) and len(rungs) > 1 and not is_blind
    if is_blind:
        errors[times[: len(errors)] > 0] = np.inf
    elif holding < len(errors):
        findings = [found for found in findings if found.kind != "negative"]
        held = f"holds only until t = {until:g}" if until else "is not reached"
        statistics = f"have settled, to {gap:.1g}" if settled else "have not settled"
        remedy = _near_zero(outcome, errors, holding, aim.accuracy) or f"For more, {_REMEDIES[limit]}"
        cause = f"the accuracy of {aim.accuracy:g} {held}: {_how_far_off(errors, times)}"
        findings.append(Finding("accuracy", "", f"{cause}. Its late statistics {statistics}. {remedy}"))
    trust = Trust([[float(f"{error:.3g}") for error in row] for row in errors], until, settled, list(map(_line, rungs)))
    return replace(outcome, findings=tuple(findings), trust=trust)


def _near_zero(outcome: Outcome, errors: np.ndarray, i: int, accuracy: float) -> str:
    """If that is why snapshot i is the first to fail."""
    s = int(errors[i].argmax())
    peaks = [notes.peak[s] if notes.peak else np.nan for notes in outcome.snapshots]
    if not peaks[i] < accuracy * np.fmax.reduce(peaks) or not errors[i, s] > _SETTLED:
        return ""
    return f"A species is all but zero at t = {outcome.snapshots[i].time:g}, so any error is large beside it"


def _how_far_off(errors: np.ndarray, times: np.ndarray) -> str:
    worst = errors.max(axis=1)
    if not np.isfinite(worst).all():
        return f"from t = {times[np.isfinite(worst).argmin()]:g} there is no second run to tell its error by"
    return f"the error is about {worst.max():.1g} at t = {times[worst.argmax()]:g}"


def _line(rung: Rung) -> str:
    made = f"{rung.steps:,} steps on up to {' x '.join(map(str, rung.largest[::-1]))} points"
    gap = f", {np.max(rung.gaps):.2g} from the run before" if rung.gaps else ""
    return made + gap + ("" if rung.diverged is None else f", diverged at t = {rung.diverged:.4g}")
