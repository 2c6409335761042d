from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from fracrd_core import open_study
from fracrd_core.analysis.trust import verdicts
from fracrd_core.pipeline.shared import receipts
from tests.support import (
    by,
    equation,
    measured,
    prepare,
    quietly,
    relative_error,
    run_files,
    run_here,
    small_study,
    write_study,
)


def verified(study, tolerance=0.01):
    run_here(study, verify=([0], tolerance))
    return xr.open_zarr("out/trust.zarr").load()


def fisher_wave(points, **stepping):
    return equation(
        "u*(1 - u)", "(1 + exp(x/sqrt(6)))^-2", domain={"x": (-60, 80, points)}, end=4, save={"every": 1}, **stepping
    )


@pytest.mark.parametrize(
    ("study", "kind"),
    [
        (fisher_wave(256, step=0.1), "time"),
        (fisher_wave(256, step=0.25, scheme="etdrk4"), "time"),
        (fisher_wave(256, tolerance=1e-3), "time"),
        (fisher_wave(64, step=0.02, scheme="etdrk4"), "space"),
    ],
)
@pytest.mark.parametrize("method", ["spectral", "positive"])
def test_the_estimate_is_within_a_factor_of_three_of_the_true_error(method, study, kind):
    trust, u = verified(by(method, study)).squeeze(), open_study("out")["u"].load()
    for time in (1, 2, 3, 4):
        true = relative_error(u.sel(time=time), (1 + np.exp(u["x"] / 6**0.5 - 5 * time / 6)) ** -2)
        assert 1 / 3 < measured(float(trust[f"{kind}_error"].sel(time=time)) / true) < 3
    other = "space" if kind == "time" else "time"
    assert float(trust[f"{other}_error"][-1]) < true / 10


def lorenz(step):
    reactions = {"p": "10*(q - p)", "q": "p*(28 - r) - q", "r": "p*q - 8/3*r"}
    study = equation(0, 0, domain={"x": (0, 1, 2)}, end=200, step=step, scheme="etdrk4", save={"every": 2})
    species = {name: {"diffusion": 0, "reaction": text, "signed": True} for name, text in reactions.items()}
    return study | {"species": species, "initial_conditions": {"start": {"p": 1, "q": 1, "r": 20}}}


@pytest.mark.extended
def test_chaos_loses_its_fields_but_keeps_its_statistics():
    trust = verified(lorenz(0.01), tolerance=0.05)
    assert 2 <= trust["trusted_until"].item() <= 30 and trust["statistics_agree"].item()
    assert "until t = " in next(verdicts(trust)) and "statistics agree" in next(verdicts(trust))


def test_statistics_that_depend_on_the_step_do_not_agree():
    trust = verified(equation("u", 1, end=10, step=0.5, save={"every": 0.5}), tolerance=0.02)
    assert trust["trusted_until"].item() == 0.5 and "do not agree" in next(verdicts(trust))  # each step loses 1.4%


def test_the_rounding_error_of_float32_is_seen():
    trust = verified(equation("-1e-4*u", 1, end=1, step=1e-4) | {"numerics": {"precision": "float32"}})
    assert 1e-4 / 3 < float(trust["time_error"].max()) < 3e-4  # the run stands still, and should fall by 1e-4


def test_noise_is_the_same_function_on_the_finer_grid():
    trust = verified(equation(0, "noise()", end=0.01, step=0.01, scheme="etdrk2"))
    assert float(trust["space_error"].max()) < 1e-13


def test_a_verification_stands_until_its_runs_leave_the_study():
    run_here(small_study(), verify=([0], 0.01))
    assert receipts.path_of(prepare(small_study()), "verify").exists()
    run_here(small_study(sweep={"alpha": [1.1, 2], "initial_condition": ["A"]}))
    assert xr.open_zarr("out/trust.zarr")["point"].item() == "alpha=2, initial_condition=A"
    run_here(small_study(parameters={"c": 0.5}))
    assert not Path("out/trust.zarr").exists()


@pytest.mark.extended
def test_verify_goes_through_the_workflow_and_into_the_report(start):
    run_here(write_study("study.yaml", fisher_wave(256, step=0.1)))
    before = run_files()
    result = start("verify", "out").succeeds()
    assert "2 of 3 runs to compute" in result.out and "fields hold to 0.01 throughout" in result.out
    assert before.items() <= run_files().items() and "fields hold to 0.01" in Path("out/report.html").read_text()


def test_the_error_that_the_threshold_makes_is_measured():
    study = equation("40*u*(1 - u)", "exp(-8*x^2)", diffusion=0, domain={"x": (0, 2, 64)}, end=1, step=0.002)
    trust, u = verified(by("spectral", study)), open_study("out")["u"].load()
    true = relative_error(u[1], 1 / (1 + (1 / u[0] - 1) * np.exp(-40)))
    found = sum(trust[f"{kind}_error"].squeeze()[1].item() for kind in ("time", "space", "threshold"))
    assert true > 0.1 and found == pytest.approx(true, rel=0.1) and trust["trusted_until"].item() == 0
    assert "numerics.space: positive" in next(verdicts(trust)) and "hold" not in next(verdicts(trust))


@pytest.mark.parametrize(
    ("reaction", "start", "fault"),
    [
        (0, "1e-3 + exp(-((x - 0.3)/1e-4)^2)*1e3", "misses its start"),
        (0, "x < 0.512", "distorts its start"),
        ("-1e3*u*exp(-((t - 0.512)/1e-3)^2)", 1, "faster than steps"),
    ],
)
def test_what_every_rerun_gets_wrong_alike_is_not_said_to_hold(reaction, start, fault):
    trust = verified(equation(reaction, start, end=1, step=0.1, scheme="etdrk4"))
    assert float((trust["time_error"] + trust["space_error"]).max()) < 0.01 and trust["trusted_until"].item() == 0
    assert "cannot be verified" in next(verdicts(trust)) and fault in next(verdicts(trust))


def test_a_noisy_patch_is_refined_without_ripples_that_would_invade():
    start = "(x < 10)*(1 + 0.1*noise())/2"
    trust = verified(equation("u*(1 - u)", start, domain={"x": (0, 200, 400)}, end=40, step=0.1))
    assert "hold to 0.01 throughout" in next(verdicts(trust))


def test_a_false_invasion_is_not_put_down_to_the_grid():
    study = equation("max(u, 0)*(1 - u)", "x < 10", domain={"x": (0, 200, 500)}, end=40, step=0.1, save={"every": 5})
    trust = verified(by("spectral", study))
    assert trust["trusted_until"].item() < 20 and "numerics.space: positive" in next(verdicts(trust))


@pytest.mark.parametrize(
    ("species", "boundary"),
    [({"alpha": 0.5}, "hostile"), ({"alpha": 1.5}, "hostile"), ({"transport": "-dx(u)"}, "dirichlet")],
)
def test_the_error_from_the_grid_is_estimated_where_walls_make_a_field_rough(species, boundary):
    def study(points):
        time = {"end": 2, "step": 0.005, "scheme": "etdrk4", "save": {"every": 2}}
        plain = equation("u*(1 - u)", "sin(pi*x/6)^2", domain={"x": (0, 6, points)}, boundary=boundary, **time)
        plain["species"]["u"] |= species
        return by("spectral", plain)

    estimate = verified(study(32))["space_error"].squeeze()[-1].item()
    reference = quietly(study(27 * 32))["u"][-1, 13::27].to_numpy()
    assert 1 / 2 < measured(estimate / relative_error(open_study("out")["u"][-1].to_numpy(), reference)) < 3
