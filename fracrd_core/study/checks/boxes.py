"""That a box which differs from run to run is a box at every point."""

import numpy as np

from fracrd_core.expressions.tree import evaluate
from fracrd_core.formatting import describe
from fracrd_core.study.builders.expression_names import is_sound
from fracrd_core.study.files.source import Source
from fracrd_core.study.model.point import Points
from fracrd_core.study.model.study import Study


def check_boxes(source: Source, study: Study, points: Points) -> None:
    for axis, ends in study.ends.items():
        key, names = ("domain", axis, "range"), ends[0].names | ends[1].names
        if not all(map(is_sound, ends)) or not names <= points.columns.keys():
            continue
        table = points.table(names)
        low, high = (np.broadcast_to(evaluate(end, table.columns), table.size) for end in ends)
        with np.errstate(all="ignore"):
            is_box = (low < high) & np.isfinite(high - low)
        for row in np.flatnonzero(~is_box).tolist():
            used = {name: value for name, value in table.point(row).values.items() if name in names}
            if all(value == value for value in used.values()):
                cause = f"at {describe(used)}, [{low[row]:g}, {high[row]:g}] is reversed, empty or not finite"
                source.report(key, f"{cause}; keep to values at which the lower end comes first")
                break
