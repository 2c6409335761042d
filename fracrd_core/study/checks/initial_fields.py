"""That every starting field is finite at every point of the grid."""

import math

import numpy as np
import psutil

from fracrd_core.expressions.tree import Node
from fracrd_core.formatting import describe
from fracrd_core.study.builders.names import UNKNOWN, is_sound
from fracrd_core.study.files.source import Source
from fracrd_core.study.model.study import Study


def check_initial_fields(source: Source, study: Study) -> None:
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
        varying = frozenset({"initial_condition"}).union(*(study.swept_in(tree) for tree in trees))
        seen, failed = set(), set()
        for index in study.sweep.covering(varying | ({"seed"} if any(tree.random for tree in trees) else set())):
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
