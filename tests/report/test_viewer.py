"""The viewer's values and coordinates, and the clicks that lead to it, in a real browser."""

import re
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from matplotlib import colormaps
from PIL import Image

from fracrd_core.report import viewed_fields
from fracrd_core.report.canvas import COLOURS
from fracrd_core.report.packing import pack
from tests.report.browser import browsing, choose, colour_at, point_at, settle
from tests.support import equation, run_here

REPORT = Path("out/report.html")


def read(page, *shares):
    return {name: float(value) for name, value in re.findall(r"(\w+) = ([-+.e\d]+)", point_at(page, *shares))}


def still(start, **domain):
    return equation(0, start, diffusion=0, domain=domain, end=1, step=0.25, save={"every": 0.25})


def click_colour(page, stem, colour, pick):
    """Clicks a pixel that has a tint of the colour in a figure's file. `pick` chooses it by columns and rows."""
    with Image.open(f"out/figures/{stem}.png") as file:
        pixels = np.array(file.convert("RGB"), int)
    ink, wanted = 255 - pixels, 255 - np.array(list(bytes.fromhex(colour[1:])))
    strength = ink @ wanted / (wanted @ wanted)
    rows, columns = np.nonzero((strength > 0.3) & (np.abs(ink - strength[..., None] * wanted) < 3).all(axis=-1))
    inside = columns < pixels.shape[1] - 170  # the legend is to the right of that
    at, image = pick(columns[inside], rows[inside]), page.locator(f"figure:has-text('figures/{stem}.png') img")
    zoom = image.bounding_box()["width"] / pixels.shape[1]
    image.click(position={"x": zoom * float(columns[inside][at]), "y": zoom * float(rows[inside][at])})
    settle(page)
    return page.inner_text("#run")


@pytest.mark.extended
def test_a_tail_keeps_its_digits_in_the_true_coordinates_of_each_box_and_shows_on_the_logarithmic_scale():
    run_here(still("10^(-x)", x=(0, "L", 100)) | {"sweep": {"L": [10, 200]}}, until="report")
    with browsing(REPORT) as page:
        choose(page, L="200")
        assert read(page, 0.905, 0.5) == {"x": 181, "t": 1, "u": 1e-181}
        assert read(page, 0.015, 0.1, 1) == {"x": 3, "t": 0, "u": 1e-3}
        assert page.locator("#frames .across").all_text_contents()[:3] == ["0", "50", "100"]
        choose(page, L="10")
        assert read(page, 0.505, 0.5) == pytest.approx({"x": 5.05, "t": 1, "u": 10**-5.05}, rel=2e-3)
        assert colour_at(page, 0, 50) == colour_at(page, 0, 99)
        page.check("#log")
        five_of_twelve_decades_down = colormaps["viridis"](7 / 12, bytes=True)[:3]
        assert colour_at(page, 0, 50) == pytest.approx(list(map(int, five_of_twelve_decades_down)), abs=2)
        path = page.get_attribute("#frames .profile", "d")
        heights = np.array(re.findall(r" ([\d.]+)", path), float)
        assert len(heights) == 100 and np.abs(heights - np.linspace(heights[0], heights[-1], 100)).max() < 0.2


@pytest.mark.extended
def test_slices_have_their_own_axes_and_a_faint_ripple_keeps_its_digits():
    study = still("1 + 1e-6*(x + 10*y + 100*z)", x=(0, 8, 8), y=(0, 4, 4), z=(-2, 4, 6))
    run_here(study, until="report")
    with browsing(REPORT) as page:
        assert read(page, 0.95, 0.1, 0) == pytest.approx({"x": 7.5, "y": 0.5, "t": 1, "u": 1.0001625}, abs=1e-6)
        assert read(page, 0.1, 0.1, 2) == pytest.approx({"y": 0.5, "z": -1.5, "t": 1, "u": 0.9998595}, abs=1e-6)
        assert "slice at x = 4.5" in page.inner_text("#frames") and not page.locator("#explorer").count()


@pytest.mark.extended
def test_any_values_come_back_from_the_page_to_three_digits():
    random = np.random.default_rng(1)
    frames = random.choice([-1, 1], (4, 5, 7)) * 10 ** random.uniform(-300, 300, (4, 5, 7))
    frames[0, 0, :3], frames[1], frames[2] = (np.nan, 0, 1e308), -3, np.nan
    run_here(still(1, x=(0, 1, 4)), until="report")
    with browsing(REPORT) as page:
        found = page.evaluate("async packed => (await unpack(packed)).map(frame => [...frame.values])", pack(frames))
    np.testing.assert_allclose(np.reshape(found, frames.shape), frames, rtol=5e-4)


@pytest.mark.extended
def test_a_click_on_a_map_or_a_curve_shows_that_run():
    """The population dies out if r < m, and otherwise settles at r - m."""
    study = equation("u*(r - m - u)", 1, diffusion=0, domain={"x": (0, 1, 4)}, end=60, step=0.1)
    run_here(study | {"sweep": {"r": [4, 1, 2.5], "m": [0.5, 2]}}, until="report")
    with browsing(REPORT) as page:
        assert click_colour(page, "regimes-r-m", COLOURS[4], lambda x, y: len(x) // 2 + 30) == "r=1, m=2"
        assert page.inner_text("#note") == "ok; extinct"
        assert click_colour(page, "metrics-r", COLOURS[0], lambda x, y: x.argmax()) == "r=4, m=0.5"
        page.locator("#explorer rect.run", has_text="r=2.5, m=2").click()
        settle(page)
        assert read(page, 0.5, 0.5)["u"] == 0.5 and "r=2.5, m=2" in page.text_content("#explorer .chosen")
        page.select_option("#up", label="u_mean_late")
        dots = page.locator("#explorer circle").all()
        min(dots, key=lambda dot: float(dot.get_attribute("cy"))).click()
        assert page.inner_text("#run") == "r=4, m=0.5"


@pytest.mark.extended
def test_the_page_of_a_sample_ranks_its_parameters_and_a_click_on_its_scatter_shows_that_run():
    sample = {"runs": 16, "sensitivity": True, "vary": {"b": {"uniform": [0, 1]}, "a": {"log_uniform": [1, 30]}}}
    run_here(still("a + b", x=(0, 1, 4)) | {"sample": sample}, until="report")
    with browsing(REPORT) as page:
        assert page.inner_text("#statements").startswith("u_mean_late, u_min_late, u_max_late depend most on a")
        assert page.input_value("#across") == "0" and page.text_content("#across option") == "a"
        click_colour(page, "sample", COLOURS[0], lambda x, y: (y + 1000 * (x > 310)).argmin())
        highest = max(page.evaluate("columns.find(column => column.name === 'u_mean_late').values"))
        assert read(page, 0.5, 0.5)["u"] == pytest.approx(highest, abs=0.1) and highest > 20


@pytest.mark.extended
def test_the_page_of_a_search_opens_with_its_doubts_and_its_curve():
    """The critical length is pi sqrt(D), which for D = 25 is out of the range."""
    time = {"end": 20, "step": 0.1, "scheme": "etdrk4", "save": {"every": 5}}
    study = equation("u", "sin(pi*x/L)", diffusion="D", domain={"x": (0, "L", 16)}, boundary="dirichlet", **time)
    study |= {"sweep": {"D": [1, 4, 25]}, "search": {"vary": "L", "between": [2, 10], "zero_of": "u_growth_rate"}}
    run_here(study, until="report")
    with browsing(REPORT) as page:
        text = page.inner_text("body")
        order = ["Search at D=25: ", "D=4: critical L = 6.283", "figures/critical-D.png", "x in [0, L] with 16"]
        assert sorted(order, key=text.index) == order
        assert click_colour(page, "critical-D", COLOURS[0], lambda x, y: y.argmin()).startswith("D=4, L=6.28")
        assert read(page, 0.99, 0.5)["x"] == pytest.approx(2 * np.pi * 31 / 32, rel=1e-3)


@pytest.mark.extended
def test_a_sweep_that_is_too_large_for_the_page_is_shown_as_a_whole_lattice_with_each_runs_own_values():
    study = still("a + 100*b + 10000*c", x=(0, 1, 4))
    with mock.patch.object(viewed_fields, "_MOST_RUNS", 20):
        run_here(study | {"sweep": {"a": [1, 2], "b": list(range(9)), "c": list(range(5))}}, until="report")
    with browsing(REPORT) as page:
        assert page.locator("#explorer rect.run").count() == 6 and "18 of 90 runs" in page.inner_text("#omitted")
        choose(page, a="2", b="4", c="2")
        assert read(page, 0.5, 0.5)["u"] == 20402
