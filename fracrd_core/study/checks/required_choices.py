"""That the study says how to step and where to start, each in one way only."""

from fracrd_core.solver.schemes import SCHEMES
from fracrd_core.study.files.source import Source
from fracrd_core.study.model.point import Points
from fracrd_core.study.model.study import Study


def check_required_choices(source: Source, study: Study, points: Points) -> None:
    given = {*study.settings, *points.columns, *study.keys.sweep}
    if {"step", "tolerance"} <= given:
        source.report(("time", "tolerance"), "a fixed 'step' and an adaptive 'tolerance' are both given; keep one")
    elif given.isdisjoint({"step", "tolerance"}) and not source.damaged("time", "sweep"):
        source.report(("time",), "has no step; add 'step' for fixed steps, or 'tolerance' for adaptive ones")
    elif "max_step" in given and "step" in given:
        source.report(("time", "max_step"), "applies to adaptive steps only; remove it, or use 'tolerance'")
    for name in points.columns.get("scheme", [study.keys.time.scheme]):
        if "tolerance" in given and name in SCHEMES and not SCHEMES[name].embedded_order:
            source.report(("time", "tolerance"), f"{name} needs equal steps; give 'step', or use etdrk4")
    if study.keys.numerics.space == "positive" and study.keys.numerics.dealias:
        source.report(("numerics", "dealias"), "applies to the spectral method only; remove it, or change 'space'")
    if len(study.initial) > 1 and "initial_condition" not in given and not source.damaged("sweep", "cases"):
        remedy = f"say which to run with sweep: {{initial_condition: [{', '.join(study.initial)}]}}"
        source.report(("initial_conditions",), f"there are several; {remedy}")
