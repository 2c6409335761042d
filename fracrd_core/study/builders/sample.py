"""The dimension `sample`, and the values that the study's document keeps of it."""

import math
from typing import Any

import numpy as np

from fracrd_core.study import size_limits
from fracrd_core.study.builders.expression_names import Names
from fracrd_core.study.builders.swept_values import may_vary_smoothly
from fracrd_core.study.files.source import Key, Source
from fracrd_core.study.model.run import digest_of
from fracrd_core.study.model.sampling import Distribution, draw, in_groups
from fracrd_core.study.model.sweep import Dimension
from fracrd_core.study.schema.keys import Sample, StudyFile

Drawn = dict[str, dict[str, list[str]]]  # by a digest of how it was drawn: each parameter's one or two samples, as text
_DIGITS = 12  # which hide the last bits, in which processors differ


def build_sample(source: Source, keys: StudyFile, names: Names, given: Sample) -> tuple[Dimension, Drawn] | None:
    """None if it has a problem. Values that were drawn before in the same way are kept, whatever SciPy gives now."""
    found = {name: _distribution(source, keys, names, given, name) for name in sorted(given.vary)}
    distributions = {name: one for name, one in found.items() if one}
    size = given.runs * (len(found) + 2 if given.sensitivity else 1)
    if size > size_limits.RUNS:
        source.report(("sample", "runs"), f"makes {size:,} runs, past the limit of {size_limits.RUNS:,}; lower it")
    if given.sensitivity and len(found) < 2:
        source.report(("sample", "sensitivity"), "needs two parameters or more to compare; vary another, or remove it")
    if len(distributions) < len(found) or source.damaged("sample"):
        return None
    if given.method == "sobol" and given.runs & (given.runs - 1):
        better = 1 << given.runs.bit_length()
        source.note(("sample", "runs"), f"Sobol points are most even for a power of two, such as {better:,}")

    way = digest_of([given.method, keys.seed, list(distributions.items()), given.runs * (given.method == "latin")])[:16]
    try:
        texts = _texts(given, keys.seed, distributions, (given.drawn or {}).get(way, {}))
        samples = np.array([texts[name] for name in given.vary], float).swapaxes(0, 1)
    except ValueError:
        source.report(("sample", "drawn"), "is not as fracrd wrote it; remove it")
        return None
    values = in_groups(*samples) if given.sensitivity else samples[0]
    columns = {name: tuple(row) for name, row in zip(given.vary, values.tolist(), strict=True)}
    kept = {name: [" ".join(half) for half in halves] for name, halves in texts.items()}
    return Dimension("sample", tuple(range(size)), columns, "sample"), {way: kept}


def _texts(
    given: Sample, seed: int, distributions: dict[str, Distribution], stored: dict[str, list[str]]
) -> dict[str, list[list[str]]]:
    count = 1 + given.sensitivity
    found = {
        name: [text.split()[: given.runs] for text in [*stored.get(name, ()), "", ""][:count]] for name in distributions
    }
    if any(len(half) < given.runs for halves in found.values() for half in halves):
        fresh = draw(given.method, seed, list(distributions.values()), given.runs).swapaxes(0, 1)
        for halves, drawn in zip(found.values(), fresh, strict=True):
            for half, values in zip(halves, drawn, strict=False):
                half += [f"{value:.{_DIGITS}g}" for value in values[len(half) :].tolist()]
    return found


def _distribution(source: Source, keys: StudyFile, names: Names, sample: Sample, name: str) -> Distribution | None:
    key: Key = ("sample", "vary", name)
    kinds: dict[str, Any] = sample.vary[name].model_dump(exclude_none=True, warnings=False)
    if not may_vary_smoothly(source, keys, name, key):
        return None
    if len(kinds) != 1:
        source.report(key, "needs one distribution; give uniform, log_uniform or normal, as in {uniform: [1, 2]}")
        return None
    ((kind, pair),) = kinds.items()
    first, second = (names.number(text, (*key, kind, i), "the sample itself") for i, text in enumerate(pair))
    problem = None
    if kind == "normal" and second <= 0:
        problem = f"has the standard deviation {second:g}; give [mean, deviation], with the second above 0"
    elif kind != "normal" and first >= second:
        problem = f"[{first:g}, {second:g}] is reversed or empty; put the lower end first"
    elif kind == "log_uniform" and first <= 0:
        problem = "cannot reach or cross 0; give the values themselves, as in [0.01, 1], and not their logarithms"
    if problem:
        source.report((*key, kind), problem)
    return None if problem or math.isnan(first + second) else Distribution(kind, first, second)
