"""That every starting field is finite all over the grid."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import psutil

from fracrd_core.expressions.tree import Node
from fracrd_core.formatting import describe
from fracrd_core.solver.space.grid import Axis
from fracrd_core.study.builders.expression_names import UNKNOWN, is_sound
from fracrd_core.study.checks.screening import Ensemble, screened
from fracrd_core.study.files.source import Source
from fracrd_core.study.model.point import Point, Points
from fracrd_core.study.model.study import Study


def check_initial_fields(source: Source, study: Study, points: Points) -> None:
    if source.damaged("domain", "parameters", "sweep", "cases", "point", "data") or "_" in study.species:
        return
    needed = 6 * 8 * math.prod(axis.points for axis in study.axes)
    if needed > (memory := psutil.virtual_memory().total):
        cause = f"needs over {needed / 1e9:,.1f} GB of memory for one species"
        source.report(("domain",), f"{cause}, and this machine has {memory / 1e9:,.1f} GB; use fewer points")
        return
    for s, species in enumerate(sorted(study.species)):
        _check_species(source, study, points, s, species)


def _check_species(source: Source, study: Study, points: Points, s: int, species: str) -> None:
    trees = [tree for fields in study.initial.values() if isinstance(tree := fields[species], Node)]
    swept = {name for tree in trees for name in study.swept_in(tree)} | study.box_names
    varying = swept | {"initial_condition"} | ({"seed"} if any(tree.random for tree in trees) else set())
    seen, failed = set(), set()

    def condition_at(point: Point) -> str:
        return point.values.get("initial_condition", next(iter(study.initial)))

    def is_settled(point: Point) -> bool:
        given = study.initial.get(condition_at(point), {}).get(species, UNKNOWN)
        reported = isinstance(given, Node) and not (is_sound(given) and given.names.isdisjoint(study.species))
        return reported or condition_at(point) in failed

    def is_not_finite(ensemble: Ensemble) -> Any:
        return False if is_settled(ensemble.first) else ~np.isfinite(ensemble.start(s)).all(axis=1)

    for point in screened(study, points, varying, screen=is_not_finite):
        if is_settled(point):
            continue
        condition = condition_at(point)
        run = study.run_at(point.values)
        if (identity := (run.initial_identity(s), run.problem.axes)) in seen:
            continue
        seen.add(identity)
        if where := _first_not_finite(run.problem.axes, run.initial_field(s)):
            where |= {name: value for name, value in point.values.items() if name in swept}
            message = f"is not finite at {describe(where)}; make it finite at every grid point"
            source.report(("initial_conditions", condition, species), message)
            failed.add(condition)


def _first_not_finite(axes: Sequence[Axis], field: np.ndarray) -> dict[str, float]:
    """Its coordinates; empty if there is none."""
    bad = ~np.isfinite(field)
    if not bad.any():
        return {}
    position = np.unravel_index(bad.argmax(), bad.shape)
    return {axis.name: float(axis.coordinates[i]) for axis, i in zip(axes, position, strict=True)}
