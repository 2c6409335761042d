"""The runs that `fracrd verify` compares a run with."""

from dataclasses import replace

import numpy as np

from fracrd_core.solver.schemes import SCHEMES
from fracrd_core.solver.transport.movement import obstacle_in
from fracrd_core.solver.transport.normal_form import on_grid
from fracrd_core.study.model.run import Run


def with_half_the_step(run: Run) -> Run:
    """It is in float64 too, since a shorter step would only add to the rounding errors of float32."""
    method = run.settings
    if run.aim and run.aim.accuracy:
        tighter = replace(run.aim, accuracy=max(run.aim.accuracy / 16, 1e-11), max_work=4 * run.aim.max_work)
        return replace(run, settings=replace(method, precision="float64"), aim=tighter)
    # Adaptive steps that the snapshots cut short would be no shorter for a lower tolerance.
    longest_gap = np.diff([0, *run.schedule.snapshots, run.schedule.end]).max()
    longest = min(method.max_step or np.inf, longest_gap / 2)
    shorter = replace(
        method,
        precision="float64",
        step=method.step and method.step / 2,
        tolerance=method.tolerance and method.tolerance / 2 ** SCHEMES[method.scheme].order,
        max_step=float(longest) / 2 if method.tolerance else None,
    )
    return replace(run, settings=shorter)


def with_twice_the_points(run: Run) -> Run:
    """With a working grid, that is the one that is doubled."""
    if aim := run.aim:
        more = 2 ** len(run.problem.axes)
        return replace(
            run, aim=replace(aim, refinement=2, max_points=more * aim.max_points, max_work=more * aim.max_work)
        )
    doubled = on_grid(run.problem, [2 * axis.points for axis in run.problem.axes])
    return replace(run, problem=doubled, refined_from=run.problem.axes)


def without_the_threshold(run: Run) -> Run:
    """A check on a spectral run that starts with empty habitat; any other run is returned as it is.

    So is one that the positive method cannot take. Fractional species need a threshold in that method too, so theirs
    is moved instead.
    """
    exposed = (s for s in range(len(run.initial)) if run.arrival(s).partly_empty and s in run.invaders.all)
    if run.starts_positive or next(exposed, None) is None or obstacle_in(run.problem):
        return run
    shorter = with_half_the_step(run).settings
    moved = 100 * shorter.threshold if run.settings.precision == "float64" else 1e-12
    return replace(run, settings=replace(shorter, space="positive", scheme="etdrk4", threshold=moved))
