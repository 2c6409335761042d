import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fracrd_core.expressions.operations import FUNCTIONS
from fracrd_core.expressions.parser import parse
from fracrd_core.expressions.tree import ExpressionError, evaluate
from tests.support import equation, quietly

VALUES = {"a": 1.5, "lambda": -0.25, "δ": 3.0}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-2^2", -4),
        ("2**3^2", 512),
        ("2^-1*4", 2),
        ("8/4/2 - 1 - 1", -1),
        ("1e-3 + 1.0e3", 1000.001),
        ("2*π − pi", math.pi),
        ("2×10⁻⁷", 2e-7),
        ("a² · δ", 6.75),
        ("1e−3", 1e-3),
        ("lambda*4", -1),
        ("-(a > 1) + (1 < a < 1.2) + (a ≥ 1.5)", 0),
        ("3 > 2 > 1", 1),
        ("(a > 1) & (δ > 5) | (lambda < 0)", 1),
        ("where(a > 2 or δ == 3, 7, 8)", 7),
        ("max(1, a, δ) + min(a, 0)", 3),
        ("ln(exp(a))", 1.5),
    ],
)
def test_expressions_mean_what_a_mathematician_means(text, value):
    assert evaluate(parse(text), VALUES) == pytest.approx(value, rel=1e-15)


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("2u", "2*u"),
        ("u(1 - u)", "u*(...)"),
        ("(a)(b)", ")*("),
        ("0,5*u", "0.5"),
        ("exp(0,5)", "0.5"),
        ("max(u, 0,5)", "0.5"),
        ("2×10−7", "*10^-7"),
        ("exq(u)", "exp"),
        ("(u", "add ')'"),
        ("u = 1", "=="),
        ("du/dt = r*u", "'du/dt =' makes this an equation; write only its right-hand side, without the diffusion"),
        ("∂u/∂t=r*u", "without the diffusion term"),
        ("d/dt u = r*u", "without the diffusion term"),
        ("u' = r*u", "without the diffusion term"),
        ("u′(t) = r*u", "without the diffusion term"),
        ("u_t = r*u", "without the diffusion term"),
        ("dudt = r*u", "without the diffusion term"),
        ("f(u, v) = r*u", "only its right-hand side"),
        ("2*np.exp(u)", "'np.exp' has a library's prefix, but expressions are not Python; write exp(...)"),
        ("math.pi*u", "write pi"),
        ("numpy.power(u, 2)", "write a^b"),
        ("np.maximum(u, 0)", "write maximum(...)"),
        ("np.random.rand()", "write noise()"),
        ("scipy.special.erf(u)", "there is no 'erf'"),
        ("|u|", "abs"),
        ("9^9^9^9", "limit"),
        ("1e999", "limit"),
        ("(" * 500 + "u" + ")" * 500, "150 levels"),
        ("u+" * 400 + "u", "150 levels"),
        ("u" * 10_001, "10,000 characters"),
        ("__import__('os').system('true')", "not a function"),
        ("u.__class__", "remove it"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_expression_gets_its_remedy(text, remedy):
    with pytest.raises(ExpressionError, match=re.escape(remedy)):
        parse(text)


def test_names_that_resemble_a_derivative_or_a_library_stay_free():
    values = {"du": 6, "dt": 2, "u_t": 3, "np": 5}
    assert evaluate(parse("du/dt == u_t"), values) == 1
    assert evaluate(parse("np*.5"), values) == 2.5


def _combine(parts):
    binary = st.tuples(parts, st.sampled_from(["+", "-", "*", "/", " - -"]), parts).map("".join)
    return binary | parts.map("({})".format) | parts.map("-({})**2".format) | parts.map("sin({})".format)


@given(st.recursive(st.sampled_from(["a", "δ", "2.", "0.5", "1e-2"]), _combine, max_leaves=12))
def test_arithmetic_agrees_with_python(text):
    try:
        expected = eval(text, {"sin": math.sin, **VALUES})
    except ZeroDivisionError:
        return
    assert evaluate(parse(text), VALUES) == pytest.approx(expected, rel=1e-9, abs=1e-12)


_PIECES = [
    *"+-*/^(),.<>=&|'\"[]{}:;\\ ",
    "a",
    "1",
    "9e99",
    "**",
    "exp",
    "where",
    "min",
    "open",
    "__import__",
    "²",
    "½",
    "٣",
    "\0",
]


@pytest.mark.extended
@given(st.lists(st.sampled_from(_PIECES), max_size=12).map("".join) | st.text(max_size=20))
def test_any_text_gives_a_number_or_a_clean_error(text):
    try:
        tree = parse(text)
    except ExpressionError as error:
        assert ";" in str(error)  # a cause and a remedy
    else:
        assert np.asarray(evaluate(tree, dict.fromkeys(tree.names, 0.5))).dtype == float


@pytest.mark.extended
def test_compiled_reactions_compute_each_function_as_the_standard_library_does():
    own = {
        "abs": abs,
        "sign": lambda a: 1,
        "sech": lambda a: 1 / math.cosh(a),
        "mod": math.fmod,
        "min": min,
        "max": max,
    }
    own["where"] = lambda a, b, c: b
    study, expected = equation(0, 0, end=1, step=1), {}
    study["species"], start = {"p": {"diffusion": 0}}, {"p": 0.7}
    for name, function in FUNCTIONS.items():
        shift = 1 if name == "acosh" else 0
        arguments = ", ".join([f"p + {shift}", "0.3", "5"][: function.arity])
        study["species"][name], start[name] = {"diffusion": 0, "reaction": f"{name}({arguments})"}, 0
        expected[name] = (own.get(name) or getattr(math, name))(*[0.7 + shift, 0.3, 5][: function.arity])
    result = quietly(study | {"initial_conditions": {"start": start}})
    assert {name: float(result[name][-1, 0]) for name in expected} == pytest.approx(expected, rel=1e-14)
