import numpy as np

from tests.support import equation, quietly, relative_error


def test_dealiasing_drops_the_top_third_of_the_reactions_modes():
    study = equation("cos(3*x) + cos(11*x)", 0, domain={"x": (0, "pi", 16)}, end=30, step=1, scheme="etdrk2")
    aliased, clean = (quietly(study | {"numerics": {"dealias": on}})["u"][1] for on in (False, True))
    assert relative_error(clean, np.cos(3 * clean["x"]) / 9) < 1e-12
    assert relative_error(aliased, clean + np.cos(11 * clean["x"]) / 121) < 1e-12
