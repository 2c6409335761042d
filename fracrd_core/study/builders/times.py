"""The end, and the times of snapshots and statistics, from `time`."""

import math

import numpy as np

from fracrd_core.solver.problem import Schedule
from fracrd_core.study import size_limits
from fracrd_core.study.builders.expression_names import Names
from fracrd_core.study.files.source import Key, Source
from fracrd_core.study.model.round_numbers import multiples
from fracrd_core.study.schema.keys import Every, StudyFile

_DEFAULT_INTERVALS = 1000


def build_schedule(source: Source, keys: StudyFile, names: Names) -> Schedule:
    time = keys.time
    end = names.number(time.end, ("time", "end"), "the saved times")
    if end <= 0:
        source.report(("time", "end"), f"{end:g} is not after the start at 0; make it positive")

    def regular(given: Every, key: Key, most: int) -> np.ndarray:
        every = names.number(given.every, (*key, "every"), "the saved times")
        if every <= 0:
            source.report((*key, "every"), f"{every:g} is not positive; correct it")
        elif end / every > most:
            source.report((*key, "every"), f"makes {end / every:.3g} times, past the limit of {most:,}; raise it")
        elif end > 0 and every > 0:
            return multiples(every, end)
        return np.zeros(1)

    if isinstance(time.save, list):
        snapshots = _listed(source, names, time.save, end)
    else:
        snapshots = regular(time.save, ("time", "save"), size_limits.SNAPSHOTS) if time.save else np.array([0, end])
    if time.statistics:
        samples = regular(time.statistics, ("time", "statistics"), size_limits.SAMPLES)
    else:
        samples = multiples(_default_interval(end), end) if end > 0 else np.zeros(1)
    return Schedule(end, snapshots, samples)


def _listed(source: Source, names: Names, given: list[float | str], end: float) -> np.ndarray:
    key = ("time", "save")
    times: set[float] = set()
    if not 0 < len(given) <= size_limits.SNAPSHOTS:
        source.report(key, f"has {len(given):,} times; give from 1 to {size_limits.SNAPSHOTS:,}")
    for i, text in enumerate(given):
        time = names.number(text, (*key, i), "the saved times")
        time = end if math.isclose(time, end, rel_tol=1e-14) else time
        if time < 0 or time > end > 0:
            source.report(
                (*key, i),
                f"{time:g} is {'before 0' if time < 0 else f'past the end ({end:g})'}; remove it or change time.end",
            )
        elif time in times:
            source.report((*key, i), f"the time {time:g} is repeated; remove one")
        times.add(time)
    return np.array(sorted(times))


def _default_interval(end: float) -> float:
    """Each of ... 0.5, 1, 5, 10 ... divides the next, so a longer run's times are among a shorter one's."""
    power = math.floor(math.log10(end / _DEFAULT_INTERVALS))
    choices = (float(f"{digit}e{power}") for digit in (1, 5, 10))
    return next(every for every in choices if end / every <= _DEFAULT_INTERVALS * (1 + 1e-9))
