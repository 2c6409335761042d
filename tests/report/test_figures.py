"""Which figures a study gets, what they hold, and their kinds of file."""

from pathlib import Path
from unittest import mock
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure

from fracrd_core import open_analysis, open_study
from fracrd_core.report import fonts
from fracrd_core.report.across_runs import across_runs
from fracrd_core.report.of_runs import of_runs
from fracrd_core.report.selection import Selection
from tests.support import call, equation, run_here


def drawn(study):
    run_here(study, until="analyse")
    chosen = Selection(open_study("out"), open_analysis("out"))
    return {stem: figure for _, stem, figure in (*of_runs(chosen), *across_runs(chosen))}


def panels(figure):
    return {panel.get_title(): panel for panel in figure.axes}


def test_an_invasion_gets_its_front_against_time_and_no_spectrum():
    """Nagumo's front keeps its shape, and moves at (1 - 2a)/sqrt(2)."""
    time = {"end": 40, "step": 0.1, "scheme": "etdrk4", "save": {"every": 2}}
    study = equation("u*(1 - u)*(u - a)", "1/(1 + exp((x - 20)/sqrt(2)))", domain={"x": (0, 80, 256)}, **time)
    figures = drawn(study | {"sweep": {"a": [0.1, 0.3]}, "analysis": {"occupied": {"u": 0.5}}})
    (panel,) = figures["fronts"].axes
    for line, a in zip(panel.lines, (0.1, 0.3), strict=True):
        times, places = line.get_data()
        np.testing.assert_allclose(places, 20 + (1 - 2 * a) / 2**0.5 * times, atol=0.02)
    assert "spectra" not in figures


def test_figures_and_panels_that_would_show_no_difference_are_left_out():
    study = equation("K - u", 1, domain={"x": (0, 1, 8)}, end=40, step=0.1)
    figures = drawn(study | {"sweep": {"K": [1, 2], "alpha": [2, 1.5]}})
    assert not [stem for stem in figures if stem.startswith(("fronts", "spectra", "regimes"))]
    assert "u_mean_late" in panels(figures["metrics-K"])
    assert panels(figures["metrics-K"]).keys().isdisjoint({"u_std_late", "u_growth_rate", "u_total_late"})


@pytest.mark.extended
def test_late_means_have_bars_and_a_difference_within_them_is_no_finding():
    """Every run wavers round 2, and only the part of a cycle that falls into the window differs."""
    study = equation("w*cos(w*t)", 2, diffusion=0, domain={"x": (0, 1, 4)}, end=100, step=0.02, scheme="etdrk4")
    study["sweep"] = {"w": [0.7, 0.8, 0.9, 1.0]}
    (bars,) = panels(drawn(study)["metrics-w"])["u_mean_late"].collections
    assert all(low < 2 < high and high - low < 2 for (_, low), (_, high) in bars.get_segments())
    run_here(study, until="report")
    page = Path("out/report.html").read_text()
    assert "change within one run: u_mean_late" in page and "u_mean_late goes from" not in page


def test_fields_are_drawn_in_the_true_coordinates_of_each_box():
    study = equation(0, "x", diffusion=0, domain={"x": (0, "L", 8), "y": (0, 1, 4)}, end=1, step=0.5)
    figure = drawn(study | {"sweep": {"L": [2, 5]}})["fields-u"]
    extents = {tuple(panel.images[0].get_extent()) for panel in figure.axes if panel.images}
    assert extents == {(0, 2, 0, 1), (0, 5, 0, 1)}


def test_two_snapshots_are_two_curves_and_no_history():
    (panel,) = drawn(equation("-u", 1, end=1, step=0.01))["fields-u"].axes
    assert not panel.images and [line.get_label() for line in panel.lines] == ["t = 0", "t = 1"]
    np.testing.assert_allclose(panel.lines[1].get_ydata(), np.exp(-1), rtol=1e-4)


@pytest.mark.extended
def test_a_movie_is_drawn_in_the_box_of_its_run():
    run_here(equation(0, "x", diffusion=0, domain={"x": (0, "L", 8)}, end=1, step=0.5) | {"sweep": {"L": [2, 50]}})
    made, original = [], Figure.__init__

    def remember(self, *arguments, **options):
        original(self, *arguments, **options)
        made.append(self)

    with mock.patch.object(Figure, "__init__", remember):
        assert call("movie", "out", "--point", "L=50", "--out", "a.gif").code == 0
    np.testing.assert_allclose(made[0].axes[0].lines[0].get_xdata(), (np.arange(8) + 0.5) * 50 / 8)


@pytest.mark.extended
def test_each_figure_can_be_had_as_pdf_and_as_svg():
    study = equation("r", "x", end=1, step=0.5) | {"sweep": {"r": [1, 2]}}
    run_here(study)
    assert call("figures", "out").code == 2
    run_here(study, until="report")
    assert call("figures", "out").code == call("figures", "out", "--format", "svg").code == 0
    pictures = list(Path("out/figures").glob("*.png"))
    assert len(pictures) >= 3
    for picture in pictures:
        assert picture.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
        assert ElementTree.parse(picture.with_suffix(".svg")).getroot().tag.endswith("svg")
    run_here(study | {"sweep": {"r": [1, 3]}})
    assert call("figures", "out").code == call("figures", "out", "--format", "gif").code == 2


@pytest.mark.parametrize(("name", "lacks_a_font"), [("κορυφή Волк", False), ("\u1d81", False), ("狼", True)])
@pytest.mark.extended
def test_a_name_that_no_font_can_draw_gets_a_remark(name, lacks_a_font):
    """With only the fonts that come with Matplotlib, of which STIX alone has the second name."""
    own = [(family, path) for family, path in fonts._fonts() if "mpl-data" in path]
    study = equation(0, 1, end=1, step=0.5) | {"initial_conditions": {name: {"u": "x"}, "flat": {"u": 1}}}
    fonts._family_with.cache_clear()
    with mock.patch.object(fonts, "_fonts", lambda: own):
        run_here(study | {"sweep": {"initial_condition": [name, "flat"]}}, until="report")
        said = call("figures", "out").out
    remark = f"No font on this machine has the characters {name}"
    assert (remark in Path("out/report.html").read_text()) == (remark in said) == lacks_a_font
