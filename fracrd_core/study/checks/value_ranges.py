"""That each number is in its range at every point of the sweep."""

import math
from collections.abc import Callable

from fracrd_core.expressions.tree import Node, evaluate, number
from fracrd_core.formatting import describe
from fracrd_core.study import limits
from fracrd_core.study.builders.names import is_sound
from fracrd_core.study.files.source import Key, Source
from fracrd_core.study.model.study import Study

_Rule = tuple[Callable[[float], bool], str]
_FINITE: _Rule = (math.isfinite, "is not finite; check for a division by zero or an overflow")
_POSITIVE: _Rule = (lambda value: 0 < value < math.inf, "is not a positive number; correct it")
_ALPHA: _Rule = (lambda value: 0 < value <= 2, "is outside (0, 2], where alpha must be; correct it")
_DIFFUSION: _Rule = (lambda value: 0 <= value < math.inf, "is negative or not finite; diffusion must be 0 or more")
_THRESHOLD: _Rule = (lambda value: 0 <= value < 0.1, "is outside [0, 0.1); it is a fraction of the largest value")


def check_value_ranges(source: Source, study: Study) -> None:
    least = 1e-13 if study.keys.numerics.precision == "float64" else 1e-5

    def long_enough(step: float) -> bool:
        return step <= 0 or study.schedule.end / step <= limits.STEPS or source.damaged("time")

    rules: dict[str, list[_Rule]] = {
        "step": [_POSITIVE, (long_enough, f"makes over {limits.STEPS:.0e} steps, the limit; raise it")],
        "tolerance": [(lambda value: least <= value < 1, f"is outside [{least:g}, 1); correct it")],
        "threshold": [_THRESHOLD],
    }
    rules["max_step"] = rules["step"]
    checks: list[tuple[Key, Node, list[_Rule]]] = [(("alpha",), study.constants["alpha"], [_ALPHA])]
    checks += [(("parameters", name), study.constants[name], [_FINITE]) for name in study.keys.parameters]
    for name, species in study.species.items():
        checks.append((("species", name, "diffusion"), species.diffusion, [_DIFFUSION]))
        if study.keys.species[name].alpha is not None:
            checks.append((("species", name, "alpha"), species.alpha, [_ALPHA]))
    swept = {name: Node("name", value=name) for name in ("step", "tolerance") if name in study.sweep.columns}
    for name, tree in [*study.settings.items(), *swept.items()]:
        checks.append((("numerics" if name == "threshold" else "time", name), tree, rules[name]))
    if "alpha" in study.sweep.columns and not isinstance(study.keys.alpha, str):  # `simulate` falls back on it
        checks.append((("alpha",), number(study.keys.alpha), [_ALPHA]))
    for key, tree, tests in checks:
        if is_sound(tree) and tree.names <= study.sweep.columns.keys():
            _check_at_each_point(source, study, key, tree, tests)


def _check_at_each_point(source: Source, study: Study, key: Key, tree: Node, rules: list[_Rule]) -> None:
    for index in study.sweep.covering(tree.names) if tree.names else [0]:
        whole = study.sweep.point(index) if tree.names else {}
        point = {name: value for name, value in whole.items() if name in tree.names}
        if any(value != value for value in point.values()):
            continue  # reported when the sweep was built
        value = float(evaluate(tree, point))
        for holds, complaint in rules:
            if holds(value):
                continue
            if tree.op == "name" and key[-1] == tree.value:
                source.report(study.sweep.key(index, tree.value), f"{value:g} {complaint}")
            else:
                source.report(key, f"{value:g}{f' (at {describe(point)})' if point else ''} {complaint}")
                return
