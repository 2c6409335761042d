import mpmath
import numpy as np

from fracrd_core.solver.schemes.phi import five_from_seed, phi, seed_of_five


def test_phi_functions_are_accurate_to_rounding_from_zero_to_very_stiff():
    z = np.concatenate([[0, 1e-300], np.geomspace(1e-18, 1e18, 150), np.linspace(0.5, 8, 100)])
    with mpmath.workdps(60):
        exact = [
            [float(mpmath.hyp1f1(1, k + 1, -mpmath.mpf(value)) / mpmath.factorial(k)) for value in z]
            for k in range(1, 6)
        ]
    for count in (2, 3, 5):
        np.testing.assert_allclose(phi(count, z), exact[:count], rtol=2e-15)
    np.testing.assert_allclose(np.transpose([*map(five_from_seed, z, seed_of_five(z))]), exact, rtol=2e-15)
