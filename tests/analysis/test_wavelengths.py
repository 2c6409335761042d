import numpy as np
import pytest

from fracrd_core.analysis import late_means, measure, spectra
from tests.analysis.exact import edge, results_of
from tests.support import quietly

LINE = {"x": (0, 400, 1024)}
K = 2 * np.pi / 50


def wavelength(formula, domain=LINE, boundary="neumann"):
    run = results_of(lambda t, *space: formula(*space), domain, samples=1, boundary=boundary)
    return spectra(run)["u_wavelength"][0].item()


def spikes(phase, sharpness=30):
    return np.exp(sharpness * (np.cos(phase) - 1))


@pytest.mark.parametrize("boundary", ["neumann", "dirichlet", "periodic"])
@pytest.mark.parametrize(
    "profile",
    [
        pytest.param(spikes, id="spikes"),
        pytest.param(lambda phase: 1 - spikes(phase), id="gaps"),
        pytest.param(lambda phase: np.cos(phase) > 0.9, id="square"),
        pytest.param(lambda phase: np.cos(phase) + 0.9 * np.sin(2 * phase), id="two humps"),
        pytest.param(lambda phase: 3 + 0.2 * np.cos(phase), id="on a plateau"),
    ],
)
def test_the_wavelength_of_a_row_is_its_spacing(profile, boundary):
    assert wavelength(lambda x: profile(K * x + 1), boundary=boundary) == pytest.approx(50, rel=0.01)


def test_uneven_spikes_have_their_mean_spacing():
    centres = np.array([20, 85, 120, 180, 215, 290, 330, 370])
    found = wavelength(lambda x: np.exp(-(((x[:, None] - centres) / 2) ** 2)).sum(axis=1))
    assert found == pytest.approx(np.diff(centres).mean(), rel=1e-3)


@pytest.mark.parametrize("boundary", ["neumann", "periodic"])
@pytest.mark.parametrize("sharpness", [1, 8])
def test_hexagons_have_the_spacing_of_their_rows(sharpness, boundary):
    def hexagons(x, y):
        return np.exp(sharpness * (np.cos(K * x) + 2 * np.cos(K * x / 2) * np.cos(K * y * 3**0.5 / 2)))

    box = {"x": (0, 200, 128), "y": (0, 400 / 3**0.5, 128)}
    assert wavelength(hexagons, box, boundary) == pytest.approx(50, rel=1e-3)


def test_slanted_ridges_and_a_cubic_lattice_have_their_spacing():
    square, cube = dict.fromkeys("xy", (0, 250, 128)), dict.fromkeys("xyz", (0, 150, 36))
    ridges = wavelength(lambda x, y: spikes(K * (0.8 * x + 0.6 * y), 10), square, "periodic")
    lattice = wavelength(lambda x, y, z: spikes(K * x, 4) * spikes(K * y, 4) * spikes(K * z, 4), cube, "periodic")
    assert [ridges, lattice] == pytest.approx([50, 50], rel=1e-3)


def test_a_long_wave_is_not_taken_for_the_fundamental_of_an_unrelated_pattern():
    assert wavelength(lambda x: 1.5 * np.cos(K * x / 4) + np.cos(2 * K * x)) == pytest.approx(25)


@pytest.mark.parametrize(
    ("formula", "reason"),
    [
        (lambda t, x: spikes((x - 200) / 100), late_means.LONE_PATCH),
        (lambda t, x: 1 + 1e-8 * np.cos(K * x), late_means.UNIFORM),
    ],
)
def test_a_lone_spike_and_a_mere_trace_end_with_no_wavelength(formula, reason):
    found = measure(results_of(formula, LINE, samples=2))
    assert found["metrics"].sel(metric="u_wavelength_late").isnull() and reason in found["metric_notes"].item()


def test_an_activators_spikes_have_the_wavelength_of_its_inhibitor():
    study = {
        "species": {
            "u": {"diffusion": 1, "reaction": "0.01 + u^2/v - u"},
            "v": {"diffusion": 400, "reaction": "u^2 - 2*v"},
        },
        "domain": {"x": {"range": [0, 400], "points": 1024}},
        "initial_conditions": {"stripes": {"u": "2 + cos(16*pi*x/400)", "v": 2}},
        "time": {"end": 100, "scheme": "etdrk4", "step": 0.02},
    }
    found = spectra(quietly(study)).isel(time=-1)
    assert [found["u_wavelength"].item(), found["v_wavelength"].item()] == pytest.approx([50, 50], rel=1e-3)


@pytest.mark.parametrize(
    "profile", [lambda x: edge(200 - x), lambda x: edge(300 - x), lambda x: edge(190 - abs(x - 200))]
)
def test_the_plateau_behind_a_front_has_no_wavelength(profile):
    assert np.isnan(wavelength(profile))


@pytest.mark.parametrize(("waves", "is_noted"), [(2, True), (3, False)])
def test_a_box_that_holds_few_waves_is_said_to(waves, is_noted):
    found = measure(results_of(lambda t, x: 2 + np.cos(K * x), {"x": (0, 50 * waves, 64)}, samples=2))
    assert (late_means.FEW_WAVES in found["metric_notes"].item()) == is_noted


def test_irregular_fields_have_the_scale_of_the_spectrum_that_they_were_drawn_from():
    """White noise, filtered so that its power is a bell in log k around K. A few draws have a ring by chance."""
    k = 2 * np.pi * np.hypot(*np.meshgrid(*[np.fft.fftfreq(128, 400 / 128)] * 2)).clip(min=1e-9)
    noise = np.fft.fft2(np.random.default_rng(0).normal(size=(20, *k.shape)))
    fields = np.fft.ifft2(noise * np.exp(-(np.log(k / K) ** 2)) / k).real
    box = dict.fromkeys("xy", (0, 400, 128))
    run = results_of(lambda t, x, y: fields[round(t)], box, end=19, every=1, samples=1, boundary="periodic")
    assert np.percentile(spectra(run)["u_wavelength"], [25, 75]) == pytest.approx([50, 50], rel=0.05)


def test_sharp_spots_that_do_not_fit_the_walls_are_not_taken_for_an_irregular_field():
    def hexagons(x, y):
        along, across = K * (0.96 * x + 0.28 * y) + 1, K * (0.96 * y - 0.28 * x) + 2
        return np.exp(3 * (np.cos(along) + 2 * np.cos(along / 2) * np.cos(across * 3**0.5 / 2)))

    assert wavelength(hexagons, dict.fromkeys("xy", (0, 420, 128))) == pytest.approx(50, rel=0.03)


@pytest.mark.parametrize(
    ("formula", "boundary"),
    [
        pytest.param(lambda x, y: edge((150 - x) / 60) + 0.4 * edge((x - 200) / 50) + 0 * y, "neumann", id="a slope"),
        pytest.param(lambda x, y: np.sin(np.pi * x / 400) * np.sin(np.pi * y / 400), "dirichlet", id="an arch"),
        pytest.param(lambda x, y: np.exp(-((x - 200) ** 2 + (y - 200) ** 2) / 200**2), "periodic", id="a wide hump"),
    ],
)
def test_what_does_not_repeat_within_the_box_has_no_wavelength(formula, boundary):
    assert np.isnan(wavelength(formula, dict.fromkeys("xy", (0, 400, 32)), boundary))


@pytest.mark.parametrize("boundary", ["neumann", "periodic"])
def test_one_whole_sine_on_a_line_has_its_wavelength(boundary):
    assert wavelength(lambda x: 2 + np.cos(K * x), {"x": (0, 50, 32)}, boundary) == pytest.approx(50)


def test_a_wavelength_that_few_snapshots_have_is_not_the_late_mean():
    run = results_of(lambda t, x: 2 + np.cos(K * x / (1 if t == 19 else 16)), LINE, end=20, every=1, samples=20)
    found = measure(run)
    assert found["u_wavelength"].count() == 1 and found["metrics"].sel(metric="u_wavelength_late").isnull()
