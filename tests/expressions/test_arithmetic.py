import math
from decimal import Context, Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fracrd_core.expressions.arithmetic import PORTABLE
from fracrd_core.expressions.operations import OPERATIONS

DIGITS = Context(prec=60)


@given(st.floats(1e-3, 50), st.floats(-20, 20))
def test_results_are_those_of_decimal_arithmetic_rounded_once(a, b):
    assert PORTABLE.apply("exp", b) == float(DIGITS.exp(Decimal(b)))
    assert PORTABLE.apply("log10", a) == float(DIGITS.log10(Decimal(a)))
    assert PORTABLE.apply("^", a, b) == float(DIGITS.power(Decimal(a), Decimal(b)))


@pytest.mark.parametrize("op", OPERATIONS)
def test_every_operation_means_what_it_does_in_numpy(op):
    for first in (0.3, -0.7, 2.0, -3.0, 0.0, -0.0, 800.0, 1e-320, math.inf, math.nan):
        for second in (3.0, -1.0, 0.5):
            args = (first, second, 7.0)[: OPERATIONS[op].arity]
            with np.errstate(all="ignore"):
                expected = OPERATIONS[op].apply(*map(np.float64, args))
            np.testing.assert_allclose(PORTABLE.apply(op, *args), expected, rtol=1e-15, atol=1e-323)


@pytest.mark.parametrize("ends", [(0.3, 7.0), (1e-3, 1e3), (-5.0, -0.01), (20.0, 2.0)])
@pytest.mark.parametrize("count", [1, 2, 9])
def test_a_log_scale_is_numpys_but_for_rounding(ends, count):
    np.testing.assert_allclose(PORTABLE.log_scale("r", *ends, count), np.geomspace(*ends, count), rtol=1e-14)
