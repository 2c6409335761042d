"""report.html in a real browser, and the files beside it."""

import csv
import shutil
from pathlib import Path

import imageio_ffmpeg
import numpy as np
import pytest
from matplotlib import colormaps
from PIL import Image

from fracrd_core import open_study
from fracrd_core.analysis import cycles, habitat
from fracrd_core.report.fields import panel_figure
from fracrd_core.storage.datasets import study_of
from tests.report.browser import browsing, choose, colour_at, point_at, settle
from tests.support import call, equation, run_here

HOSTILE = "=1+1 </script><img src=x onerror=document.title='run'> {{7*7}} $\\x$ \"a/../b\""


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """u rises from its start at the rate r, unless r is 9, when it turns NaN."""
    study = equation(
        "r + 0*log(9 - r)",
        0,
        diffusion=0,
        domain={"x": (0, 3, 12), "y": (0, 1, 4)},
        end=1,
        step=0.25,
        save={"every": 0.5},
    )
    study |= {"name": HOSTILE, "initial_conditions": {HOSTILE: {"u": "y > 0.5"}, "flat": {"u": 0}}}
    study["sweep"] = {"r": [1, 9, -1], "initial_condition": [HOSTILE, "flat"]}
    return run_here(study, tmp_path_factory.mktemp("report") / "out", until="report").folder.path


def test_the_page_shows_trouble_first_and_its_viewer_shows_the_chosen_field(results):
    def colour_of(value):
        return pytest.approx([255 * part for part in colormaps["viridis"]((value + 1) / 3)[:3]], abs=5)

    with browsing(results / "report.html") as page:
        assert page.inner_text("h1") == HOSTILE and page.title() == f"{HOSTILE}: fracrd report"
        text = page.inner_text("body")
        assert (
            text.index("u turned NaN")
            < text.index("started non-negative")
            < text.index("r + 0*log(9 - r)")
            < text.index("numpy")
        )
        assert (colour_at(page, 0), colour_at(page, 3)) == (colour_of(2), colour_of(1))  # y points up
        assert point_at(page, 0.9, 0.9) == "x = 2.625, y = 0.875, t = 1: u = 2"
        choose(page, r="-1", initial_condition="flat")
        page.fill("#time", "1")
        assert page.inner_text("#clock") == "t = 0.5" and colour_at(page, 0) == colour_of(-0.5)
        choose(page, r="9")
        assert page.inner_text("#note").startswith("diverged") and colour_at(page, 0) == [221] * 3
        assert point_at(page, 0.1, 0.1).endswith("u = no value")


def test_the_contents_lead_to_each_section_and_the_findings_come_first(results):
    with browsing(results / "report.html") as page:
        titles = page.locator("h2").all_inner_texts()
        assert page.locator("nav a").all_inner_texts() == titles and titles[:2] == ["Findings", "Explore"]
        assert "u_mean_late goes from -0.875 at r=-1, initial_condition=flat to 1.375" in page.inner_text("#statements")
        page.click("nav >> text=All runs")
        assert page.inner_text("h2:target") == "All runs"


def test_play_goes_through_the_snapshots_and_stops_at_the_last(results):
    with browsing(results / "report.html") as page:
        page.clock.install()
        page.clock.pause_at("2100-01-01")
        page.click("#play")
        seen = []
        for _ in range(4):
            seen.append((page.inner_text("#clock"), page.inner_text("#play")))
            page.clock.run_for(500)
        assert seen == [("t = 0", "Pause"), ("t = 0.5", "Pause"), ("t = 1", "Play"), ("t = 1", "Play")]


@pytest.mark.extended
def test_the_equations_show_each_kind_of_movement_as_it_was_written():
    species = {
        "a": {"transport": "-dx(a)*(1<b)", "reaction": "-a"},
        "b": {"diffusion": "1 + b"},
        "c": {"diffusion": 2, "alpha": 1.5, "transport": "-dx(c)", "reaction": "-c", "boundary": "hostile"},
        "d": {"diffusion": 0},
    }
    study = equation(0, 0, domain={"x": (0, 9, 16)}, end=0.1, step=0.01)
    study |= {"species": species, "initial_conditions": {"start": dict.fromkeys(species, "sin(pi*x/9)^2")}}
    study["events"] = [{"every": 0.05, "set": {"a": "a/2"}}]
    with browsing(run_here(study, until="report").folder.path / "report.html") as page:
        assert page.locator(".equation").all_inner_texts() == [
            "∂a/∂t = -dx(a)*(1<b) + -a neumann",
            "∂b/∂t = ∇·((1 + b) ∇b) neumann",
            "∂c/∂t = −2 (−Δ)(1.5)/2 c + -dx(c) + -c hostile",
            "∂d/∂t = 0 neumann",
        ]
        assert "is lost" in page.inner_text("#hostile") and "a ← a/2" in page.inner_text("#data-and-events")


def test_the_page_says_once_why_a_metric_is_missing_from_many_runs(results):
    page = (results / "report.html").read_text()
    assert page.count(cycles.STILL) == 1 and f"<td>u_period</td><td>all</td><td>{cycles.STILL}</td>" in page
    assert f"<td>r=-1, initial_condition=flat</td><td>{habitat.NEVER_OCCUPIED}</td>" in page


def test_the_summary_has_a_row_for_each_run_and_no_formula(results):
    with (results / "summary.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [(row["r"], row["status"]) for row in rows[1::2]] == [("1.0", "ok"), ("9.0", "diverged"), ("-1.0", "ok")]
    assert rows[0]["initial_condition"] == f"'{HOSTILE}"
    assert float(rows[5]["u_mean_late"]) == pytest.approx(-0.875) and rows[3]["u_mean_late"] == ""


def test_figures_stay_in_their_folder_and_share_a_scale_at_the_true_aspect(results):
    assert len(list(results.glob("figures/fields-*.png"))) == 2 and not list(results.glob("figures/*/"))
    dataset = open_study(results).isel(initial_condition=0).load()
    figure = panel_figure(study_of(dataset), {str(i): dataset.isel(r=i) for i in (0, 2)}, "u", (-1, 2), "")
    figure.draw_without_rendering()
    panels = [panel for panel in figure.axes if panel.images]
    assert len(panels) == 6 and {panel.images[0].get_clim() for panel in panels} == {(-1, 2)}
    np.testing.assert_allclose([panel.bbox.width / panel.bbox.height for panel in panels], 3, rtol=1e-6)


def test_movies_have_a_frame_for_each_snapshot(results):
    for name in ("a.gif", "a.mp4"):
        assert call("movie", results, "--point", "r=-1,initial_condition=flat", "--out", name).code == 0
    with Image.open("a.gif") as gif:
        assert gif.n_frames == 3
    assert imageio_ffmpeg.count_frames_and_secs("a.mp4")[0] == 3
    assert call("movie", results, "--out", "a.avi").code == call("movie", results, "--species", "w").code == 2


@pytest.mark.extended
def test_a_thousand_noisy_runs_make_under_20_mb_and_the_page_says_what_it_left_out():
    study = equation(
        0,
        "2 + a*noise()",
        diffusion=0,
        domain={"x": (0, 1, 128), "y": (0, 1, 128)},
        end=1,
        step=0.1,
        save={"every": 0.1},
    )
    study |= {
        "sweep": {"a": {"start": 0.9, "stop": 1, "num": 40}, "seed": list(range(25))},
        "numerics": {"precision": "float32"},
    }
    run_here(study, until="report")
    assert 5e6 < Path("out/report.html").stat().st_size < 20e6
    with browsing(Path("out/report.html")) as page:
        assert "it has only the last snapshot" in page.inner_text("#omitted")
        page.select_option("select[name=a]", index=3)
        settle(page)
        assert page.locator("#frames figure").count() == 1 and "only for its last snapshot" in page.inner_text("#note")
        assert float(point_at(page, 0.5, 0.5).split("u = ")[1].split()[0]) == pytest.approx(2, abs=0.7)
    shutil.rmtree("out")


@pytest.mark.parametrize(("stepping", "used"), [({"step": 0.05}, "etdrk2"), ({"tolerance": 1e-3}, "etdrk4")])
def test_the_page_says_which_scheme_ran_in_place_of_the_one_asked_for(stepping, used):
    np.save("soil.npy", np.linspace(1, 2, 16))
    study = equation(0, "1 + x", diffusion="soil*u", end=0.1, extra={"data": {"soil": "soil.npy"}}, **stepping)
    plan = run_here(study, until="report")
    assert f"etd-cn runs as {used}" in plan.folder.report.read_text()


def test_the_page_names_the_scheme_of_fourth_order_that_undamped_waves_take():
    study = equation("v", "cos(pi*x)", diffusion=0, end=0.1, step=0.01)
    study["species"]["v"] = {"transport": "laplacian(u)", "reaction": 0}
    study["initial_conditions"]["start"]["v"] = 0
    assert "etd-cn runs as etdrk4" in run_here(study, until="report").folder.report.read_text()


@pytest.mark.extended
def test_snapshots_past_the_trusted_time_are_marked():
    """A switch that is first met at t = log(2) leaves an error that the budget cannot remove."""
    study = equation("1 - u + (u > 0.5)", "x/100", diffusion=0.01, end=2, save=[0, 0.5, 2])
    run_here(study | {"accuracy": 1e-9, "numerics": {"max_work": 3e7}}, until="report")
    assert open_study("out")["trusted_until"] == 0.5 and Path("out/figures/errors.png").exists()
    with browsing(Path("out/report.html")) as page:
        assert "In 1 it holds until t = 0.5" in page.inner_text("#accuracy")
        assert "past the time up to which" in page.inner_text("#error") and page.locator("#viewer.past").count()
        page.fill("#time", "1")
        assert page.inner_text("#error").startswith("estimated error") and not page.locator("#viewer.past").count()
