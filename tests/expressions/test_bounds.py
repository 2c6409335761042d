import numpy as np
import pytest

from fracrd_core.expressions.bounds import bounds
from fracrd_core.expressions.operations import OPERATIONS
from fracrd_core.expressions.parser import parse
from fracrd_core.expressions.tree import Node, evaluate


@pytest.mark.parametrize("op", OPERATIONS)
def test_bounds_hold_every_value_in_a_box_and_close_in_on_a_point(op):
    random, names = np.random.default_rng(1), "abc"[: OPERATIONS[op].arity]
    tree = Node(op, tuple(Node("name", value=name) for name in names))
    # Whole numbers and boxes of no width are where powers and comparisons have their special cases.
    lows = np.where(random.random((3, 2000)) < 0.5, random.integers(-3, 4, (3, 2000)), random.uniform(-7, 7, (3, 2000)))
    widths = random.choice([0, 0.1, 1, 8], lows.shape)
    low, high = bounds(tree, dict(zip(names, zip(lows, lows + widths, strict=True), strict=False)))
    for share in [0, 1, *random.random((50, 3, 1))]:
        values = evaluate(tree, dict(zip(names, lows + share * widths, strict=False)))
        assert not ((values < low) | (values > high)).any()

    points = random.uniform(1.01, 1.5, 3) if op == "acosh" else random.uniform(0.1, 0.9, 3)
    tight = bounds(tree, {name: (point, point + 1e-9) for name, point in zip(names, points, strict=False)})
    assert list(map(float, tight)) == pytest.approx(
        [evaluate(tree, dict(zip(names, points, strict=False)))] * 2, abs=1e-6
    )


def test_a_spike_between_the_ends_of_a_box_is_seen():
    assert bounds(parse("3*exp(-((x - 0.3)/1e-9)^2)"), {"x": (0.0, 1.0)}) == (0, 3)
