import numpy as np
import pytest

from fracrd_core.analysis.equilibria.equations import Equations
from fracrd_core.expressions.operations import FUNCTIONS
from fracrd_core.expressions.parser import parse
from fracrd_core.expressions.tree import evaluate


def test_every_function_can_be_differentiated():
    calls = [
        f"{name}({', '.join(['u + 1' if name == 'acosh' else 'u', '0.3', 'u^2'][: f.arity])})*u"
        for name, f in FUNCTIONS.items()
    ]
    tree = parse(" + ".join([*calls, "(u > 0.5 and u < 1 or u == 2)*u^2.5"]))
    slope = (evaluate(tree, {"u": 0.7 + 1e-6}) - evaluate(tree, {"u": 0.7 - 1e-6})) / 2e-6
    assert Equations([tree], ("u",), {}).jacobian(np.array([0.7])).item() == pytest.approx(slope, rel=1e-8)
