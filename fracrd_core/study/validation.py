"""Checks of the study as a whole, and of every one of its points."""

import math
from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

import numpy as np
import psutil

from fracrd_core.errors import nearest
from fracrd_core.expressions.tree import Node, evaluate, number
from fracrd_core.solver.schemes import SCHEMES
from fracrd_core.study import limits
from fracrd_core.study.files.source import Key, Source
from fracrd_core.study.model import Study
from fracrd_core.study.names import UNKNOWN, is_sound
from fracrd_core.study.schema.keys import SETTING_AXES
from fracrd_core.study.sweep import case_columns, describe

_Rule = tuple[Callable[[float], bool], str]
_FINITE: _Rule = (math.isfinite, "is not finite; check for a division by zero or an overflow")
_POSITIVE: _Rule = (lambda value: 0 < value < math.inf, "is not a positive number; correct it")
_ALPHA: _Rule = (lambda value: 0 < value <= 2, "is outside (0, 2], where alpha must be; correct it")
_DIFFUSION: _Rule = (lambda value: 0 <= value < math.inf, "is negative or not finite; diffusion must be 0 or more")
_THRESHOLD: _Rule = (lambda value: 0 <= value < 0.1, "is outside [0, 0.1); it is a fraction of the largest value")


def validate(source: Source, study: Study) -> None:
    _check_stepping(source, study)
    _check_values(source, study)
    _check_initial_fields(source, study)


def _columns(study: Study) -> dict[str, tuple[Any, ...]]:
    return {name: column for dimension in study.sweep.dimensions for name, column in dimension.columns.items()}


def _distinct(study: Study, names: frozenset[str]) -> Iterator[int]:
    """The numbers of enough points to cover every combination of `names`."""
    sweep = study.sweep
    if 0 < sweep.size <= limits.RUNS:
        spans = [range(1 if names.isdisjoint(d.columns) else len(d.labels)) for d in sweep.dimensions]
        yield from (int(np.ravel_multi_index(at, sweep.shape)) if at else 0 for at in product(*spans))


def _swept_in(study: Study, tree: Node) -> frozenset[str]:
    return frozenset().union(*(study.constants[name].names for name in tree.names if name in study.constants))


def _check_stepping(source: Source, study: Study) -> None:
    given = {*study.settings, *_columns(study), *study.keys.sweep}
    if {"step", "tolerance"} <= given:
        source.report(("time", "tolerance"), "a fixed 'step' and an adaptive 'tolerance' are both given; keep one")
    elif given.isdisjoint({"step", "tolerance"}) and not source.damaged("time", "sweep"):
        source.report(("time",), "has no step; add 'step' for fixed steps, or 'tolerance' for adaptive ones")
    elif "max_step" in given and "step" in given:
        source.report(("time", "max_step"), "applies to adaptive steps only; remove it, or use 'tolerance'")
    for name in _columns(study).get("scheme", [study.keys.time.scheme]):
        if "tolerance" in given and name in SCHEMES and not SCHEMES[name].embedded_order:
            source.report(("time", "tolerance"), f"{name} needs equal steps; give 'step', or use etdrk4")
    if len(study.initial) > 1 and "initial_condition" not in given and not source.damaged("sweep", "cases"):
        names = ", ".join(study.initial)
        source.report(
            ("initial_conditions",), f"there are several; say which to run with sweep: {{initial_condition: [{names}]}}"
        )


def _check_values(source: Source, study: Study) -> None:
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
    swept = {name: Node("name", value=name) for name in ("step", "tolerance") if name in _columns(study)}
    for name, tree in [*study.settings.items(), *swept.items()]:
        checks.append((("numerics" if name == "threshold" else "time", name), tree, rules[name]))
    if "alpha" in _columns(study) and not isinstance(study.keys.alpha, str):  # `simulate` falls back on it
        checks.append((("alpha",), number(study.keys.alpha), [_ALPHA]))
    for key, tree, tests in checks:
        if is_sound(tree) and tree.names <= _columns(study).keys():
            _check_at_each_point(source, study, key, tree, tests)


def _check_at_each_point(source: Source, study: Study, key: Key, tree: Node, rules: list[_Rule]) -> None:
    for index in _distinct(study, tree.names) if tree.names else [0]:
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


def validate_sweep(source: Source, study: Study, one_point: bool = False) -> None:
    """A swept name that nothing uses is most likely a slip, and would make identical runs.

    For `one_point` of a study it is enough that another of its initial conditions uses the name.
    """
    if source.damaged("definitions", "parameters") or any(
        not is_sound(tree) for s in study.species.values() for tree in (s.reaction, s.diffusion, s.alpha)
    ):
        return  # the expression with the problem may be the one that uses it
    chosen = study.initial if one_point else _columns(study).get("initial_condition", list(study.initial))
    starts = [tree for name in chosen for tree in study.initial.get(name, {}).values() if isinstance(tree, Node)]
    if not all(map(is_sound, starts)):
        return
    used = {
        name for tree in [*starts, *(s.reaction for s in study.species.values())] for name in _swept_in(study, tree)
    }
    constants = [*study.settings.values(), *(tree for s in study.species.values() for tree in (s.diffusion, s.alpha))]
    used |= {name for tree in constants for name in tree.names} | {"initial_condition", "step", "tolerance", "scheme"}
    if one_point or any(tree.random for tree in starts):
        used.add("seed")
    for name in _columns(study).keys() - used - set(case_columns(study.keys)[1]):
        remedy = "use it in a reaction, a diffusion coefficient or an initial condition, or remove it"
        if name == "seed":
            remedy = "put noise() in an initial condition, or remove it"
        elif name == "alpha":
            remedy = "every species sets its own, so remove it there or here"
        elif name not in study.keys.parameters and (match := nearest(name, [*SETTING_AXES, *study.keys.parameters])):
            remedy = f"did you mean '{match}'?"
        if not source.damaged("domain", "time"):  # which refuse it with a better reason
            source.report(
                ("sweep", name) if name in study.keys.sweep else ("cases", 0, name),
                f"is swept, but nothing uses it; {remedy}",
            )


def _check_initial_fields(source: Source, study: Study) -> None:
    if source.damaged("domain", "parameters", "sweep", "cases") or "_" in study.species:
        return
    needed, memory = 6 * 8 * math.prod(axis.points for axis in study.axes), psutil.virtual_memory().total
    if needed > memory:
        figures = (
            f"needs over {needed / 1e9:,.1f} GB of memory for one species, and this machine has {memory / 1e9:,.1f} GB"
        )
        source.report(("domain",), f"{figures}; use fewer points")
        return
    for s, species in enumerate(sorted(study.species)):
        trees = [tree for fields in study.initial.values() if isinstance(tree := fields[species], Node)]
        varying = frozenset({"initial_condition"}).union(*(_swept_in(study, tree) for tree in trees))
        seen, failed = set(), set()
        for index in _distinct(study, varying | ({"seed"} if any(tree.random for tree in trees) else set())):
            point = study.sweep.point(index)
            condition = point.get("initial_condition", next(iter(study.initial)))
            given = study.initial.get(condition, {}).get(species, UNKNOWN)
            if condition in failed or (
                isinstance(given, Node) and (not is_sound(given) or given.names & set(study.species))
            ):
                continue
            run = study.run_at(point)
            if (identity := run.initial_identity(s)) in seen:
                continue
            seen.add(identity)
            if (bad := ~np.isfinite(run.initial_field(s))).any():
                at = zip(study.axes, np.unravel_index(bad.argmax(), bad.shape), strict=True)
                where = {axis.name: float(axis.coordinates[i]) for axis, i in at}
                where |= {name: point[name] for name in varying & point.keys() - {"initial_condition"}}
                source.report(
                    ("initial_conditions", condition, species),
                    f"is not finite at {describe(where)}; make it finite at every grid point",
                )
                failed.add(condition)
