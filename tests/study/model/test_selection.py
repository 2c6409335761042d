import pytest

from fracrd_core import FracrdError
from fracrd_core.study.loading import load
from fracrd_core.study.model.selection import select_points
from tests.support import small_study


def test_the_default_points_are_the_corners():
    sweep = load(small_study(sweep={"alpha": [1.5, 2, 1.2, 1.8], "initial_condition": ["A", "B"]})).sweep
    assert [sweep.describe(i) for i in select_points(sweep, [])] == [
        f"alpha={a}, initial_condition={c}" for a in (2, 1.2) for c in "AB"
    ]
    assert select_points(sweep, ["alpha=1.80, initial_condition=B"]) == [7]
    with pytest.raises(FracrdError, match=r"choose from 1\.5, 2"):
        select_points(sweep, ["alpha=1"])
