"""Statistics at times within a step that is too long for a straight line between its ends.

They are taken from a parabola through the fields at the step's start, middle and end. If even that is too rough, the
step is made again in pieces that are halved until it is not. The run itself goes on from the step as it was.
"""

import numpy as np

from fracrd_core.solver.machine.compiling import compiled
from fracrd_core.solver.monitoring.field_statistics import Recorder
from fracrd_core.solver.progress import Progress
from fracrd_core.solver.schemes.stepper import Stepper

ARRAYS_NEEDED = 9  # for a moment


def record_from_stages(stepper: Stepper, recorder: Recorder, progress: Progress, h: float, tolerance: float) -> bool:
    """With no further step, if the stepper has kept its stages and a parabola will do."""
    if (nodes := stepper.nodes) is None:
        return False
    nodes[1] += nodes[2]  # the two guesses err in opposite ways
    nodes[1] /= 2
    nodes[2] = stepper.system.fields
    if max(compiled(_bend)(nodes, s, floor) for s, floor in enumerate(progress.floors)) ** 1.5 > tolerance:
        return False
    recorder.record_parabola(progress, slice(None), progress.time, h, nodes)
    return True


def record_within(
    stepper: Stepper,
    recorder: Recorder,
    progress: Progress,
    species: list[int],
    h: float,
    tolerance: float,
    most_halvings: int,
) -> None:
    """The system must hold the result of a step of h from the run's present time, and holds it again afterwards."""
    system = stepper.system
    old, new = system.modes.copy(), system.trial.copy()
    nodes = np.empty((3, *old.shape), old.dtype)
    nodes[2] = system.fields
    system.undo()
    # The piece is the i-th of 2^halvings.
    i, halvings, resumed = 0, 0, old.copy()
    while i < 2**halvings:
        t, piece = progress.time + h * i / 2**halvings, h / 2**halvings
        nodes[0] = system.fields
        if not stepper.attempt(t, piece / 2, aside=True):
            break
        nodes[1] = system.fields
        if halvings:
            resumed[...] = system.modes
            system.keep()
            if not stepper.attempt(t + piece / 2, piece / 2, aside=True):
                break
            nodes[2] = system.fields
        # A parabola's error is about the bend to the power 3/2.
        bend = max(compiled(_bend)(nodes, s, progress.floors[s]) for s in species)
        if bend**1.5 > tolerance and halvings < most_halvings:
            i, halvings = 2 * i, halvings + 1
            system.modes[...] = resumed
            system.undo()
            continue
        recorder.record_parabola(progress, species, t, piece, nodes)
        system.keep()
        i += 1
        if halvings > 1 and not i % 2 and (5 * bend) ** 1.5 < tolerance:
            i, halvings = i // 2, halvings - 1
    system.modes[...] = new
    system.undo()
    system.modes[...], system.trial[...] = old, new


def _bend(nodes: np.ndarray, s: int, floor: float) -> float:
    """How far a species' middle is from the straight line, over its size."""
    size, distance = max(floor, 1e-280), 0.0
    for j in range(nodes.shape[2]):
        start, middle, end = nodes[0, s, j], nodes[1, s, j], nodes[2, s, j]
        size, distance = max(size, abs(start), abs(end)), max(distance, abs(start / 2 + end / 2 - middle))
    return min(distance / size, 1e3)
