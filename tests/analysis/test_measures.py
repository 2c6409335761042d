"""Each metric on a case whose answer is known."""

import numpy as np
import pytest
import xarray as xr
from scipy import optimize, special

from fracrd_core import FracrdError, open_study
from fracrd_core.analysis import custom_metrics, dynamics, invasion, measure, spectra, statistics
from fracrd_core.pipeline.shared import plan as planning
from tests.support import equation, quietly, run_here, small_study

BOX = {"x": (0, 40, 80), "y": (0, 30, 60), "z": (0, 20, 40)}


def box(dimensions):
    return dict(list(BOX.items())[:dimensions])


def frozen(start, dimensions=1, **options):
    return quietly(equation(0, start, diffusion=0, domain=box(dimensions), end=1, step=1, **options)).isel(time=0)


@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_statistics_and_own_metrics_of_a_cosine(dimensions):
    metrics = {
        "square": "mean(u^2)",
        "moment": "total(u*x)/total(u) + t",
        "swing": "p*(max(u) - min(u))",
        "above": "mean(u > 3)",
    }
    run = frozen("3 + 2*cos(pi*x/10)", dimensions, extra={"parameters": {"p": 5}, "analysis": {"metrics": metrics}})
    found, crest = statistics(run).merge(custom_metrics(run), compat="override"), 2 * np.cos(np.pi / 40)
    expected = {
        "u_mean": 3,
        "u_min": 3 - crest,
        "u_max": 3 + crest,
        "u_std": 2**0.5,
        "u_total": 3 * [40, 1200, 24000][dimensions - 1],
    }
    expected |= {"square": 11, "moment": 20, "swing": 10 * crest, "above": 0.5}
    assert {name: float(found[name]) for name in found} == pytest.approx(expected)


@pytest.mark.parametrize("dimensions", [1, 2, 3])
@pytest.mark.parametrize(("boundary", "wave"), [("neumann", "cos"), ("dirichlet", "sin"), ("periodic", "sin")])
def test_a_single_mode_gives_its_wavelength_power_and_correlation_length(boundary, wave, dimensions):
    offset, k = 0 if boundary == "dirichlet" else 7, np.pi * np.sqrt(sum([1 / 16, 1 / 25, 1 / 100][:dimensions]))
    mode = "*".join([f"{wave}(pi*x/4)", f"{wave}(pi*y/5)", f"{wave}(pi*z/10)"][:dimensions])
    found = spectra(frozen(f"{offset} + {mode}", dimensions, boundary=boundary))
    correlation = [np.cos, special.j0, lambda r: np.sin(r) / r][dimensions - 1]
    assert float(found["u_wavelength"]) == pytest.approx(2 * np.pi / k)
    assert float((found["u_spectrum"] * found["wavenumber_width"]).sum()) == pytest.approx(0.5**dimensions)
    assert float(found["u_correlation_length"]) == pytest.approx(
        optimize.brentq(lambda r: correlation(r) - 1 / np.e, 0.1, 3) / k, rel=5e-3
    )


def test_a_long_wave_does_not_hide_a_pattern_of_about_its_size():
    study = equation(0, "1.5*cos(pi*x) + cos(20*pi*x)", diffusion=0, domain={"x": (0, 1, 64)}, end=1, step=1)
    assert float(spectra(quietly(study))["u_wavelength"][0]) == pytest.approx(0.1)


def test_a_uniform_field_has_no_length_scale():
    found = spectra(frozen(0.3, 2))
    assert np.isnan(found["u_wavelength"]) and np.isnan(found["u_correlation_length"])


def test_one_snapshot_can_be_measured_and_a_dropped_coordinate_is_named():
    study = equation("-r*u", 2, end=1, step=0.1, scheme="etdrk4")
    run = quietly(study | {"sweep": {"r": [1]}, "analysis": {"metrics": {"loss": "mean(r*u)"}}})
    assert measure(run.sel(time=1))["loss"].item() == pytest.approx(2 / np.e, rel=1e-5)
    with pytest.raises(FracrdError, match="coordinate 'r'"):
        custom_metrics(run.drop_vars("r"))


def test_part_of_the_grid_is_refused():
    with pytest.raises(FracrdError, match="whole grid"):
        spectra(frozen(1).isel(x=slice(10)))


@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_a_growing_ball_gives_its_size_front_speed_and_arrival(dimensions):
    """u = 2 + 1.5 t - r, so the region above 0 is a ball about the corner at the origin."""
    radius = f"sqrt({' + '.join(f'{axis}^2' for axis in box(dimensions))})"
    study = equation(1.5, f"2 - {radius}", diffusion=0, domain=box(dimensions), end=28, step=1, save={"every": 2})
    found = invasion(quietly(study | {"analysis": {"occupied": {"u": 0}}}))
    assert float(found["u_occupied"].sel(time=10)) == pytest.approx(
        [17, np.pi * 17**2 / 4, np.pi * 17**3 / 6][dimensions - 1], rel=5e-3
    )
    assert found["u_front"].sel(time=10, side=["x_low", "x_high"]).to_numpy() == pytest.approx([0, 17], abs=0.01)
    assert float(found["u_front_speed"]) == pytest.approx(1.5, rel=2e-3)
    assert float(found["u_arrival_time"]) == pytest.approx(([40, 30, 20][dimensions - 1] - 2) / 1.5, abs=0.02)


def test_the_speed_of_an_exact_fisher_wave_that_has_not_arrived():
    study = equation(
        "u*(1 - u)",
        "(1 + exp(-x/sqrt(6)))^-2",
        domain={"x": (-80, 60, 512)},
        end=10,
        step=0.05,
        scheme="etdrk4",
        save={"every": 1},
    )
    found = invasion(quietly(study))
    assert float(found["u_front_speed"]) == pytest.approx(5 / 6**0.5, rel=1e-3) and np.isnan(found["u_arrival_time"])


@pytest.mark.parametrize("dimensions", [1, 2, 3])
@pytest.mark.parametrize(
    ("reaction", "start", "regime", "period"),
    [
        ("1 - u", "2 + cos(pi*x)", "uniform steady", np.nan),
        ("cos(2*pi*t/3.7)", 2, "uniform oscillating", 3.7),
        ("2 + cos(2*pi*x) - u", 2, "stationary pattern", np.nan),
        ("2 + cos(2*pi*x - t) - u", 2, "dynamic pattern", 2 * np.pi),  # a travelling wave, with constant statistics
        ("-u", 1, "extinct", np.nan),
        ("0.1", 1, "transient", np.nan),
    ],
)
def test_regime_period_and_extinction(reaction, start, regime, period, dimensions):
    domain = dict(list({"x": (0, 1, 64), "y": (0, 1, 3), "z": (0, 1, 2)}.items())[:dimensions])
    found = dynamics(
        quietly(
            equation(
                reaction, start, diffusion=0.02, domain=domain, boundary="periodic", end=40, step=0.1, scheme="etdrk4"
            )
        )
    )
    assert found["regime"] == regime
    assert float(found["u_period"]) == pytest.approx(period, rel=1e-3, nan_ok=True)
    assert float(found["u_extinction_time"]) == pytest.approx(
        np.log(1e6) if regime == "extinct" else np.nan, abs=0.06, nan_ok=True
    )


@pytest.mark.extended
def test_blocks_dask_and_memory_all_give_the_same_analysis(monkeypatch):
    study = small_study(analysis={"metrics": {"overlap": "alpha*mean(u*v)"}, "occupied": {"v": "alpha/5"}})
    study["sweep"]["alpha"] = [1.2, 2, 1.5]
    run_here(study, "whole", until="analyse")
    monkeypatch.setattr(planning, "BLOCK_BYTES", 1)
    monkeypatch.setattr("fracrd_core.pipeline.worker.jobs.measure.BLOCK_BYTES", 1000)
    assert len(run_here(study, "pieces", until="analyse").blocks) == 6
    whole, pieces = (xr.open_zarr(f"{name}/analysis.zarr").load() for name in ("whole", "pieces"))
    xr.testing.assert_allclose(whole, pieces, rtol=1e-12)

    fields = open_study("whole")
    lazy = measure(fields)
    assert lazy["u_wavelength"].chunks and lazy["metrics"].chunks
    xr.testing.assert_allclose(lazy["metrics"].compute(), whole["metrics"], rtol=1e-12)
    xr.testing.assert_allclose(whole["overlap"], ((fields["u"] * fields["v"]).mean("x") * fields["alpha"]).compute())
