from fracrd_core import simulate
from tests.support import equation, relative_error


def test_a_species_without_diffusion_follows_its_own_equation_at_each_point():
    u = simulate(equation("-x*u^2", "1 + (x > 0.5)", diffusion=0, end=1, step=0.01, scheme="etdrk4"))["u"]
    assert relative_error(u[1], 1 / (1 / u[0] + u["x"])) < 1e-9
