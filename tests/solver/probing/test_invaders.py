import pytest

from fracrd_core import bundled
from fracrd_core.study.loading import load
from tests.support import equation

PATCH = "x < 3"


def run(**species):
    study = equation(0, 0, domain={"x": (0, 100, 1000)}, end=100, step=0.1)
    study["species"] = {name: {"diffusion": 1, "reaction": reaction} for name, (reaction, _) in species.items()}
    study["initial_conditions"]["start"] = {name: start for name, (_, start) in species.items()}
    return load(study).run(0)


@pytest.mark.parametrize(
    "species",
    [
        {"u": ("u*(1 - u/1e25)", f"1e20*({PATCH})")},
        {"u": ("2*(1 - exp(-u)) - u", PATCH)},
        {"u": ("u*(2*(abs(x - 77.75) < 0.05) - 1)", PATCH)},
        {"u": ("u*(500*(61.3 < t < 61.31) - 0.1)", PATCH)},
        {"u": ("u - u^3", "(x < 3) - (3 < x < 6)")},
        {"larva": ("3*adult*(1 - adult) - 2*larva", 0), "adult": ("larva - adult", f"0.5*({PATCH})")},
        {"S": ("-S*I", 2), "E": ("S*I - E", 0), "I": ("E - I", PATCH)},
        {"S": ("S*(1 - S - I)", 1e-3), "I": ("I*(2*S - 1)", PATCH)},
        {"S": ("S*(1 - S - I)", 1e-9), "I": ("I*(2*S/(1 + S) - 0.9)", PATCH)},
        {"food": ("1 - food", 0), "u": ("u*(food - 0.5)", PATCH)},
    ],
    ids=str,
)
def test_what_can_grow_into_empty_habitat_starts_with_the_positive_method(species):
    assert run(**species).method.space == "positive"


@pytest.mark.parametrize(
    "species",
    [
        {"u": (0, PATCH)},
        {"u": ("0.03*(1 - u) - u*v^2", 1), "v": ("u*v^2 - 0.1*v", PATCH)},
        {"u": ("u*(u - 0.25)*(1 - u)", PATCH)},
        {"u": ("u^2*(1 - u)", PATCH)},
        {"u": ("0.1 + u*(1 - u)", PATCH)},
        {"u": ("u - u^3", "sin(pi*(x - 0.05))")},
        {"v": ("v - v^3 - w", PATCH), "w": ("0.1*v", 0)},
        {"larva": ("1.5*adult - 2*larva", 0), "adult": ("larva - adult", PATCH)},
        {"bound": ("1e6*(free - bound)", 0), "free": ("1e6*(bound - free)", PATCH)},
    ],
    ids=str,
)
def test_what_cannot_is_spectral_throughout(species):
    assert run(**species).method.space == "spectral"


def test_a_full_box_starts_spectral_and_has_the_identity_of_a_spectral_run():
    auto, spectral, positive = (
        load(bundled.PAPER, [f"numerics={{space: {method}}}"]).run(0) for method in ("auto", "spectral", "positive")
    )
    assert auto.method.space == "auto" and auto.id == spectral.id != positive.id
