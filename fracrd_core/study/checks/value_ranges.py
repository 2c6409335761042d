"""That each number is in its range, at every point."""

from collections.abc import Callable, Collection, Iterator
from itertools import compress

import numpy as np

from fracrd_core.expressions.tree import Node, evaluate, number
from fracrd_core.formatting import describe
from fracrd_core.study import size_limits
from fracrd_core.study.builders.expression_names import is_sound
from fracrd_core.study.files.source import Key, Source
from fracrd_core.study.model.point import Point, Points
from fracrd_core.study.model.study import Study
from fracrd_core.study.schema.keys import SETTING_KEYS

_Rule = tuple[Callable[[np.ndarray], np.ndarray], str]  # which of some values are right, and what is said of the others
_Check = tuple[Key, Node, list[_Rule]]  # where a number stands, how it is worked out, and what must hold of it
_FINITE: _Rule = (np.isfinite, "is not finite; check for a division by zero or an overflow")
_POSITIVE: _Rule = (lambda value: (value > 0) & (value < np.inf), "is not a positive number; correct it")
_ALPHA: _Rule = (lambda value: (value > 0) & (value <= 2), "is outside (0, 2], where alpha must be; correct it")
_DIFFUSION: _Rule = (
    lambda value: (value >= 0) & (value < np.inf),
    "is negative or not finite; diffusion must be 0 or more",
)
_TIME: _Rule = (
    lambda value: (value >= 0) & (value < np.inf),
    "is negative or not finite; runs start at 0, so correct it",
)
_THRESHOLD: _Rule = (
    lambda value: (value >= 0) & (value < 0.1),
    "is outside [0, 0.1); it is a fraction of the largest value",
)
_BEST_ACCURACY = {"float64": 1e-11, "float32": 1e-4}
_FEWEST_POINTS = {1: 512, 2: 4096, 3: 8192}  # that leave a working grid room to grow


def check_value_ranges(source: Source, study: Study, points: Points) -> None:
    columns = points.columns
    for key, tree, rules in [*_of_the_equations(study), *_of_the_method(source, study, columns), *_of_events(study)]:
        if is_sound(tree) and tree.names <= columns.keys():
            _check_at_each_point(source, points, key, tree, rules)


def _of_the_equations(study: Study) -> Iterator[_Check]:
    yield ("alpha",), study.constants["alpha"], [_ALPHA]
    if not isinstance(study.keys.alpha, str):  # like the file's own step, it is checked even if the sweep sets another
        yield ("alpha",), number(study.keys.alpha), [_ALPHA]
    for name in study.keys.parameters:
        yield ("parameters", name), study.constants[name], [_FINITE]
    for name, species in study.species.items():
        yield ("species", name, "diffusion"), species.diffusion, [_DIFFUSION]
        if study.keys.species[name].alpha is not None:
            yield ("species", name, "alpha"), species.alpha, [_ALPHA]


def _of_the_method(source: Source, study: Study, swept: Collection[str]) -> Iterator[_Check]:
    precision = study.keys.numerics.precision
    least = 1e-13 if precision == "float64" else 1e-5

    def long_enough(step: np.ndarray) -> np.ndarray:
        return (step <= 0) | (study.schedule.end / step <= size_limits.STEPS) | source.damaged("time")

    step: list[_Rule] = [_POSITIVE, (long_enough, f"makes over {size_limits.STEPS:.0e} steps, the limit; raise it")]
    tolerance: list[_Rule] = [(lambda value: (value >= least) & (value < 1), f"is outside [{least:g}, 1); correct it")]
    rules = {"step": step, "max_step": step, "tolerance": tolerance, "threshold": [_THRESHOLD], "max_work": [_POSITIVE]}
    rules |= {"accuracy": [_share(_BEST_ACCURACY[precision], precision)], "grid_tolerance": [_share(least, precision)]}
    fewest = _FEWEST_POINTS[len(study.axes)]
    complaint = f"is outside [{fewest:,}, {size_limits.POINTS:,}]; correct it"
    rules["max_points"] = [(lambda value: (value >= fewest) & (value <= size_limits.POINTS), complaint)]
    for name, tree in study.settings.items():
        yield SETTING_KEYS[name], tree, rules[name]
    for name in ("step", "tolerance"):
        if name in swept:
            yield ("time", name), Node("name", value=name), rules[name]


def _share(least: float, precision: str) -> _Rule:
    remedy = "give a fraction, such as 1e-3 for 0.1%" + ", or use float64" * (precision == "float32")
    return (lambda value: (value >= least) & (value <= 0.5), f"is outside [{least:g}, 0.5]; {remedy}")


def _of_events(study: Study) -> Iterator[_Check]:
    def seldom_enough(every: np.ndarray) -> np.ndarray:
        return ~((every > 0) & (study.schedule.end / every > size_limits.EVENTS))

    often: _Rule = (seldom_enough, f"makes over {size_limits.EVENTS:,} events, the limit; make it part of the reaction")
    for i, event in enumerate(study.events):
        if not event.every:
            yield from ((("events", i, "at", n), time, [_TIME]) for n, time in enumerate(event.at))
            continue
        yield ("events", i, "every"), event.every, [_POSITIVE, often]
        if event.at[0] is not event.every:
            yield ("events", i, "start"), event.at[0], [_TIME]


def _check_at_each_point(source: Source, points: Points, key: Key, tree: Node, rules: list[_Rule]) -> None:
    is_the_swept_value = tree.op == "name" and key[-1] == tree.value
    table = points.table(tree.names)
    values = np.broadcast_to(evaluate(tree, table.columns), table.size if tree.names else 1).astype(float)
    with np.errstate(all="ignore"):
        broken = ~np.array([holds(values) for holds, _ in rules])
    for row in np.flatnonzero(broken.any(axis=0)).tolist():
        point, value = table.point(row) if tree.names else Point({}, {}), values[row]
        used = {name: value for name, value in point.values.items() if name in tree.names}
        if any(value != value for value in used.values()):
            continue  # reported when the value was read
        for _, complaint in compress(rules, broken[:, row]):
            if is_the_swept_value and point.keys[tree.value][0] == "sample":
                cause = complaint.partition("; ")[0]
                source.report(point.keys[tree.value], f"gives {value:g}, which {cause}; narrow the distribution")
                return
            if is_the_swept_value:
                source.report(point.keys[tree.value], f"{value:g} {complaint}")
                if point.keys[tree.value][0] == "search":
                    return
            else:
                where = f" (at {describe(used)})" if used else ""
                source.report(key, f"{value:g}{where} {complaint}")
                return
