from fractions import Fraction

import numpy as np
import pytest

from fracrd_core import simulate
from tests.support import equation, quietly


def test_statistics_are_recorded_between_snapshots_without_changing_the_steps():
    study = equation("-u", "2 + cos(x)", domain={"x": (0, "pi", 16)}, end=1, step=0.01, scheme="etdrk4")
    plain = simulate(study)
    study["time"]["statistics"] = {"every": 0.025}
    result = simulate(study)
    found, t = result["statistics"].sel(species="u"), result["statistics_time"]
    wave = np.exp(-2 * t) * np.cos(np.pi / 32)
    exact = {"mean": 2 * np.exp(-t), "total": 2 * np.pi * np.exp(-t), "std": np.exp(-2 * t) / 2**0.5}
    for name, values in (exact | {"min": exact["mean"] - wave, "max": exact["mean"] + wave}).items():
        np.testing.assert_allclose(found.sel(statistic=name)[::2], values[::2], rtol=1e-8)
        np.testing.assert_allclose(found.sel(statistic=name), values, rtol=1e-4)  # interpolated within a step
    assert result["u"].equals(plain["u"])


@pytest.mark.parametrize("boundary", ["neumann", "periodic"])
@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_probes_follow_points_of_the_grid_that_mirror_one_another(dimensions, boundary):
    domain = dict(list({"x": (-1, 1, 30), "y": (-1, 1, 25), "z": (-1, 1, 24)}.items())[:dimensions])
    start = " + ".join(f"{10**i}*sin(pi*{axis})" for i, axis in enumerate(domain))
    result = simulate(
        equation("-u", start, diffusion=0, domain=domain, boundary=boundary, end=1, step=0.001, scheme="etdrk4")
    )
    probes = result["fracrd_probes"].sel(species="u").to_numpy()
    assert np.isin(probes[0], result["u"][0]).all() and len(set(probes[0])) == (8 if dimensions == 1 else 16)
    np.testing.assert_allclose(np.sort(probes[0]), np.sort(-probes[0]), atol=1e-12)
    np.testing.assert_allclose(probes, np.outer(np.exp(-result["statistics_time"]), probes[0]), rtol=1e-10)


@pytest.mark.parametrize(
    "start", ["1 + 1e-11*sin(7*x)", "1e6*(x < 0.001) + x", "1e-200*sin(x)", "1e200*sin(x)", "0.3", "0"]
)
def test_the_deviation_is_right_where_sums_of_squares_would_fail(start):
    result = quietly(equation("0", start, diffusion=0, domain={"x": (0, 1, 1000)}, end=1, step=1))
    values = [Fraction(value) for value in result["u"][0].to_numpy()]
    peak, mean = max(map(abs, values)) or 1, sum(values) / len(values)
    exact = float(peak) * float(sum(((value - mean) / peak) ** 2 for value in values) / len(values)) ** 0.5
    found = result["statistics"].sel(species="u")[0]
    assert found.sel(statistic="std") == pytest.approx(exact, rel=1e-12, abs=0)
    assert found.sel(statistic="mean") == pytest.approx(float(mean), rel=1e-14, abs=0)
