"""Warnings that steps are too long, or too many."""

import numpy as np

from fracrd_core.solver.monitoring.findings.evidence import Evidence
from fracrd_core.solver.monitoring.step_check import SUSPECT_GAP
from fracrd_core.solver.probing.blow_up import is_surging, lag, time_to_blow_up
from fracrd_core.solver.probing.pulses import first_missed
from fracrd_core.solver.probing.timeline import MOST_CHANGES

# docs/choosing.md says how these levels were set.
_RINGING, _EXTRAPOLATION, _ROUNDING = 1e-3, 5e-3, 2e-3
_BIAS = 0.02
_GROSS, _GROSS_IF_LASTING = 1 / 3, 0.1  # gaps that go with an error of about 5% or more
_STIFF = 1.5  # a step, in time scales of a relaxation; the schemes are stable up to 2 or more


def ringing(run: Evidence) -> str | None:
    share, time = run.worst(lambda notes: run.own(notes.ringing))
    if share > _RINGING:
        cause = f"ETD-CN is ringing on rough data, at {share:.2g} of its amplitude at t = {time:g}"
        return f"{cause}; use a smaller step or etdrk4"
    return None


def long_multistep(run: Evidence) -> str | None:
    share, time = run.worst(lambda notes: run.own(notes.extrapolation))
    if share > _EXTRAPOLATION:
        return f"the error of one step is {share:.2g} of its amplitude at t = {time:g}; use a smaller step or etdrk4"
    return None


def long_step(run: Evidence) -> str | None:
    watch, step = run.watch, run.method.step
    if not step or watch.pace is None:
        return None
    if long_multistep(run) and not stiffness(watch.pace, watch.decays, step):  # it has been said
        return None
    largest = max(map(abs, watch.range)) if np.isnan(run.high[-1]) else run.largest[-1]
    share = watch.gap / largest if largest else 0.0
    lasting = watch.lasting_gap if watch.lasting_gap > run.stepper.most_lasting_gap else _false_rest(run, step)
    share = share if share > run.stepper.most_gap else lasting
    if not share and watch.most_bias > _BIAS:
        cause = f"at the edges of its habitat, steps of {step:g} add up to an error of about {watch.most_bias:.0%}"
        return f"{cause} in its total; use a smaller step"
    if not share:
        return None
    percent = float(f"{100 * min(share, 1):.2g}")
    gap = f"two ways of making it differ by {percent:g}% of the species' size"
    if share > _GROSS or lasting > _GROSS_IF_LASTING:
        cause = f"is far too long: {gap}"
    elif lasting:
        cause = f"may be too long: {gap}, and such differences recur, so errors can add up"
    else:
        cause = f"may be too long: {gap} at its fastest change, though the run can be off by much less"
    remedy = f"use a smaller step, or time.tolerance{stiffness(watch.pace, watch.decays, step)}"
    return f"the step of {step:g} {cause}; {remedy}"


def _false_rest(run: Evidence, step: float) -> float:
    """The gap, if the stages of a step go on moving while its result stands still. At a true rest neither moves."""
    gap = min(run.watch.gaps, default=0.0)
    if run.method.space == "positive" or run.stepper.system.stabilising or gap < SUSPECT_GAP or not run.snapshots:
        return 0.0
    last = run.snapshots[-1][0]
    return gap if last.rate and run.own(last.rate) * step < 0.02 * gap * run.own(last.peak) else 0.0


def stiffness(rate: float, decays: bool, step: float) -> str:
    """What to add to a message about the step, if the reactions relax much faster than it."""
    if not decays or rate * step < _STIFF:
        return ""
    return f". The reaction is stiff, with a time scale of {1 / rate:.2g}, so try a step no longer than that"


def near_blow_up(run: Evidence) -> str | None:
    system, late = run.stepper.system, lag(run.method, run.end)
    if not is_surging(np.fmax(-run.low, run.high), run.samples, late):
        return None
    point = np.abs(system.fields[run.s]).argmax(keepdims=True)
    left = time_to_blow_up(run.problem, system.fields[:, point].astype(float), point, run.s, run.time)
    if run.time + left < run.end + late:
        cause = f"it grows at the end as if it became infinite at about t = {run.time + left:.3g}"
        remedy = "end the run sooner, limit the growth, or use shorter steps to see whether it does"
        return f"{cause}, so its last values may be far off or have no meaning; {remedy}"
    return None


def missed_pulse(run: Evidence) -> str | None:
    step = run.method.step
    time = first_missed(run.problem, run.s, run.timeline, step, run.end) if step else None
    if run.s in run.timeline.uncounted:
        return f"a term in t changes over {MOST_CHANGES:,} times, too often for steps to land on; smooth or average it"
    if time is not None:
        cause = f"its reaction changes with t near t = {time:g} faster than steps of {step:g} can follow"
        return f"{cause}; use a smaller step, or time.tolerance"
    return None


def jumped_pole(run: Evidence) -> str | None:
    if run.watch.pole is not None:
        cause = f"the step from t = {run.watch.pole:g} jumped over a value at which its reaction divides by zero"
        return f"{cause}; use a smaller step, or time.tolerance"
    return None


def rounding(run: Evidence) -> str | None:
    steps = max((notes.steps for notes, _ in run.snapshots), default=0)
    drift = steps * run.epsilon / 2
    if drift > _ROUNDING:
        return f"rounding over {steps:,} steps could add up to {drift:.2g} of it; use float64, or longer steps"
    return None
