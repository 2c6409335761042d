import numpy as np
import pytest

from fracrd_core import simulate, simulate_sweep
from tests.support import by, equation, quietly

STEPPINGS = [{"step": 0.02, "scheme": scheme} for scheme in ("etd-cn", "etdrk4", "etdab5")] + [{"tolerance": 1e-2}]


def is_flagged(result):
    return result["status"] == "diverged" or "as if it became infinite" in result["run_warnings"].item()


@pytest.mark.parametrize("stepping", STEPPINGS, ids=str)
@pytest.mark.parametrize(
    ("reaction", "start", "time"), [("u^2", 1, 1), ("-u^2", -1e-6, 1e6), ("exp(u)", 0, 1), ("1 + u^2", 0, np.pi / 2)]
)
def test_a_run_that_ends_at_or_past_a_blow_up_says_so_and_one_well_before_does_not(reaction, start, time, stepping):
    stepping = stepping | ({"step": stepping["step"] * time} if "step" in stepping else {})
    runs = {share: quietly(equation(reaction, start, end=share * time, **stepping)) for share in (0.8, 1, 1.002, 1.02)}
    assert [is_flagged(result) for result in runs.values()] == [False, True, True, True]


@pytest.mark.parametrize("method", ["spectral", "positive"])
def test_a_blow_up_in_one_place_of_a_plane_is_found(method):
    """An immobile species blows up at t = 1/u, at the point at which it starts highest."""
    box = {"x": (-2.5, 2.5, 5), "y": (-2.5, 2.5, 5)}
    assert is_flagged(
        quietly(by(method, equation("u^2", "exp(-x^2 - y^2)", diffusion=0, domain=box, end=1, step=0.02)))
    )


@pytest.mark.filterwarnings("ignore::fracrd_core.RunWarning")
def test_each_run_of_a_batch_is_judged_by_itself():
    rates = np.linspace(0.3, 1, 8).tolist()
    found = simulate_sweep(equation("r*u^2", 1, end=1.02, step=0.02, extra={"sweep": {"r": rates}}))
    assert ["infinite" in text for text in found["run_warnings"].values] == [False] * 7 + [True]


@pytest.mark.parametrize(
    "study",
    [
        equation("u", 1, end=100, step=0.5, scheme="etdrk4"),
        equation("u*t", 1, end=10, tolerance=1e-2, scheme="etdrk4"),
        equation("3.5*exp(u)", 0, boundary="dirichlet", end=20, tolerance=1e-2, scheme="etdrk4"),
        equation("u*(1 - u)", 1e-9, end=21, step=0.5, scheme="etdrk4"),
    ],
    ids=["exponential", "faster than exponential", "held back by diffusion", "logistic"],
)
def test_growth_that_stays_finite_is_no_blow_up(study):
    assert simulate(study)["status"] == "ok"
