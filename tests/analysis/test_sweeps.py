import numpy as np
import pytest
import xarray as xr

from fracrd_core import open_study
from fracrd_core.analysis import differences
from tests.support import equation, run_here


def analysed(study):
    run_here(study, until="analyse")
    return xr.open_zarr("out/analysis.zarr").load()


def test_the_difference_from_the_classical_run_is_that_of_the_exact_solutions():
    study = equation(0, "cos(2*x)", domain={"x": (0, "pi", 16)}, end=0.5, step=0.5, scheme="etdrk2") | {
        "sweep": {"alpha": [1, 2]}
    }
    found = analysed(study).sel(alpha=1)
    assert float(found["field_difference"][-1, 0]) == pytest.approx(np.e - 1)
    assert float(differences(open_study("out"))["field_difference"][0, -1, 0]) == pytest.approx(np.e - 1)
    assert float(found["difference_from_classical"].sel(metric="u_std_late")) > 0
    assert float(found["difference_from_classical"].sel(metric="u_wavelength_late")) == pytest.approx(0, abs=1e-12)


def test_the_spread_over_seeds_leaves_out_and_counts_diverged_runs():
    """Each point follows u' = u^2, which blows up before t = 1 if it starts above 1."""
    study = equation(
        "u^2", "0.5 + 0.9*noise()", diffusion=0, domain={"x": (0, 1, 2)}, end=1, step=0.002, scheme="etdrk4"
    )
    found = analysed(study | {"sweep": {"seed": list(range(10))}, "analysis": {"metrics": {"final": "mean(u)"}}}).sel(
        metric="final_late"
    )
    start = open_study("out")["u"].isel(time=0).load()
    exact = (start / (1 - start)).mean("x")[(start < 1).all("x")]
    assert 1 < len(exact) < 10 and found["seed_count"] == len(exact) and found["runs_left_out"] == 10 - len(exact)
    assert [float(found["seed_mean"]), float(found["seed_std"])] == pytest.approx(
        [float(exact.mean()), float(exact.std(ddof=1))], rel=1e-4
    )


def test_the_observed_order_needs_no_even_ratios_of_steps():
    sweep = {"step": [0.02, 0.05, 0.0125, 0.04], "scheme": ["etd-cn", "etdrk4"]}
    order = analysed(equation("u*(1 - u)", "0.3 + 0.1*cos(pi*x)", diffusion=0.01, end=2) | {"sweep": sweep})[
        "observed_order"
    ].isel(time=-1, species=0)
    np.testing.assert_allclose(order.sel(step=[0.05, 0.04]), [[2, 4], [2, 4]], atol=0.1)
    assert order.sel(step=[0.02, 0.0125]).isnull().all()
