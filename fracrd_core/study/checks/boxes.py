"""That a box which differs from run to run is a box at every point."""

import math

from fracrd_core.formatting import describe
from fracrd_core.study.builders.expression_names import is_sound
from fracrd_core.study.files.source import Source
from fracrd_core.study.model.point import Points
from fracrd_core.study.model.study import Study


def check_boxes(source: Source, study: Study, points: Points) -> None:
    for axis, ends in study.ends.items():
        key, names = ("domain", axis, "range"), ends[0].names | ends[1].names
        for point in points.covering(names) if all(map(is_sound, ends)) and names <= points.columns.keys() else ():
            used = {name: value for name, value in point.values.items() if name in names}
            low, high = (study.arithmetic.value(end, used) for end in ends)
            if not 0 < high - low < math.inf and all(value == value for value in used.values()):
                cause = f"at {describe(used)}, [{low:g}, {high:g}] is reversed, empty or not finite"
                source.report(key, f"{cause}; keep to values at which the lower end comes first")
                break
