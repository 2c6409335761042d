"""What a run will cost, worked out without simulating."""

import math
import timeit
from dataclasses import replace

import numpy as np

from fracrd_core.expressions.operations import STATISTICS
from fracrd_core.solver.accuracy.rungs import CHECKED_IN_ALL
from fracrd_core.solver.accuracy.stopping import coarse_allowance
from fracrd_core.solver.schemes import SCHEMES, AnyScheme, scheme_of
from fracrd_core.solver.space import transforms
from fracrd_core.solver.space.probes import count_probes
from fracrd_core.solver.step_control import within_step
from fracrd_core.solver.transport.normal_form import on_grid
from fracrd_core.solver.working_grid.sizes import FEWEST, work_of_a_step
from fracrd_core.study.model.run import Run
from fracrd_core.study.model.transport_costs import extra_for_transport, likely_scheme

PROCESS_BYTES = 400_000_000  # a worker with its imports and compiled kernels
_OF_THE_SYSTEM, _TO_INSPECT = 4, 5  # arrays the size of the state; starting takes no more than inspecting
_STEP_LENGTHS = {False: 6, True: 16}  # in use at a time, with fixed and with adaptive steps
_WHILE_CHANGING = 1.25  # times the largest working grid
_TO_SAMPLE = 60  # fields of a working grid, while a start with jumps is worked out on a finer one
_TYPICAL_SIDE = {1: 16384, 2: 128, 3: 24}
_PER_STEP, _FEWEST_STEPS = 6, 300  # evaluations, with what an adaptive step adds; and steps in all
_ADAPTIVE_STEPS = 1000  # a guess; only the run can tell


def state_bytes(run: Run) -> int:
    return math.prod(run.problem.shape) * np.dtype(run.settings.precision).itemsize


def disk_bytes(run: Run) -> int:
    series = (
        len(run.schedule.samples) * len(run.problem.species) * (len(STATISTICS) + count_probes(run.problem.axes)) * 8
    )
    return len(run.schedule.snapshots) * state_bytes(run) + series + 4 * 4096


def memory_bytes(run: Run) -> int:
    """An upper bound: every species is counted with coefficients of its own."""
    if run.aim:
        to_sample = 8 * run.aim.max_points * _TO_SAMPLE
        return memory_bytes(_on_its_largest_grid(run)) + to_sample + _kept_by_a_ladder(run)
    adaptive, step = run.is_adaptive, run.settings.step
    within_steps = adaptive or bool(step and np.abs((run.schedule.samples / step + 0.5) % 1 - 0.5).max() > 1e-6)
    passing = within_step.ARRAYS_NEEDED if within_steps else _TO_INSPECT
    arrays = _OF_THE_SYSTEM + passing + _scheme(run).arrays_needed(adaptive)
    extra = extra_for_transport(run.problem)
    for_transport = 8 * (extra.fields * math.prod(run.problem.shape[1:]) + extra.matrix * _STEP_LENGTHS[adaptive])
    return arrays * state_bytes(run) + for_transport + PROCESS_BYTES


def _on_its_largest_grid(run: Run) -> Run:
    """With room for what is left of one system while it makes the next."""
    assert run.aim
    count = len(run.problem.axes)
    shape = [math.ceil((_WHILE_CHANGING * run.aim.max_points) ** (1 / count))] * count
    settings = replace(run.method, tolerance=None if run.settings.step else 1.0)
    settings = replace(settings, space="positive" if run.starts_positive else "spectral")
    return replace(run, problem=on_grid(run.problem, shape), settings=settings, aim=None)


def _kept_by_a_ladder(run: Run) -> int:
    """The snapshots of two rungs, at the saved points and at those of its own."""
    checked = len(run.problem.species) * 8 * 2 * CHECKED_IN_ALL
    return 2 * (len(run.schedule.snapshots) * state_bytes(run) + checked) if run.aim and run.aim.accuracy else 0


def seconds_for_accuracy(run: Run) -> tuple[float, float]:
    """The least and the most: two short rungs on the smallest grid, and the whole budget."""
    assert run.aim
    count = len(run.problem.axes)
    typical = replace(run, problem=on_grid(run.problem, [_TYPICAL_SIDE[count]] * count), aim=None)
    per_work = _PER_STEP * seconds_per_evaluation(typical) / math.prod(typical.problem.shape)
    steps = max(_FEWEST_STEPS, 3 * len(run.schedule.snapshots))
    least = steps * work_of_a_step(run.problem, (FEWEST[count],) * count)
    most = run.aim.max_work / 2 + 2 * coarse_allowance(run.problem, run.aim)
    return least * per_work, max(most, least) * per_work


def _scheme(run: Run) -> AnyScheme:
    if run.starts_positive:
        return scheme_of(run.method)
    return SCHEMES[likely_scheme(run.problem, run.settings.scheme, run.is_adaptive)]


def evaluations(run: Run) -> float:
    steps = run.schedule.end / run.settings.step if run.settings.step else _ADAPTIVE_STEPS
    return steps * _scheme(run).evaluations


def _pairs_of_transforms(run: Run) -> float:
    return len(run.problem.species) + extra_for_transport(run.problem).transforms / 2


def nominal_seconds(run: Run) -> float:
    """The same on every machine, so that it can size batches."""
    return 0.005 + evaluations(run) * _pairs_of_transforms(run) * (5e-6 + 2e-8 * math.prod(run.problem.shape[1:]))


def seconds_per_evaluation(run: Run, together: int = 1) -> float:
    """From a timing of this grid's transforms on this machine; the rest of a step adds about a quarter."""
    field, walls = np.zeros((together, *run.problem.shape[1:]), run.settings.precision), run.problem.species[0].walls
    calls = [call for forward in (True, False) for call in transforms.bind(field, walls, 1, forward)]
    repeats = 2 if field.size > 1e6 else 10
    pair = min(timeit.repeat(lambda: [call() for call in calls], number=1, repeat=repeats))
    return (1.25 * pair * _pairs_of_transforms(run) + 3e-6) / together


def faster_sizes(points: int) -> tuple[int, int] | None:
    """The nearest counts with no prime factor above 5, if `points` has one above 11."""

    def smooth(n: int, primes: tuple[int, ...]) -> bool:
        for prime in primes:
            while n % prime == 0:
                n //= prime
        return n == 1

    if smooth(points, (2, 3, 5, 7, 11)):
        return None
    fast = sorted(2**a * 3**b * 5**c for a in range(33) for b in range(21) for c in range(15))
    return max(n for n in fast if n < points), min(n for n in fast if n > points)
