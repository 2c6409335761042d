import numpy as np

from fracrd_core import simulate
from tests.support import equation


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
