"""Studies that are large in one respect, each taken as far as its size could matter."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from fracrd_core import RunWarning, StudyError, analysis, open_analysis, open_study
from fracrd_core.report.across_runs import across_runs
from fracrd_core.report.chosen_metrics import in_brief
from fracrd_core.report.of_runs import of_runs
from fracrd_core.report.selection import Selection
from fracrd_core.study.loading import load
from tests.report.browser import browsing, point_at, settle
from tests.support import call, equation, run_here, write_study


def community(count, reaction, start=lambda i: 1, **rest):
    names = [f"s{i}" for i in range(count)]
    species = {name: {"diffusion": 1, "reaction": reaction(i)} for i, name in enumerate(names)}
    starts = {"start": {name: start(i) for i, name in enumerate(names)}}
    return (
        equation(0, 0, domain={"x": (0, 1, 8)}, end=1, step=0.25)
        | {"species": species, "initial_conditions": starts}
        | rest
    )


@pytest.mark.extended
def test_the_report_and_the_movie_show_every_one_of_many_species():
    run_here(community(8, lambda i: 0, lambda i: f"{i} + K", sweep={"K": [1, 3]}), until="report")
    names, chosen = [f"s{i}" for i in range(8)], Selection(open_study("out"), open_analysis("out"))
    figures = {stem: figure for _, stem, figure in (*of_runs(chosen), *across_runs(chosen))}
    for stem in ("fields-3", "series"):
        assert [panel.get_title() for panel in figures[stem].axes] == names
    assert [panel.lines[1].get_ydata()[-1] for panel in figures["series"].axes] == pytest.approx(np.arange(8) + 3)
    shares = figures["species"].axes[0].images[0].get_array()
    np.testing.assert_allclose(shares, [[(i + 1) / (i + 3), 1] for i in range(8)])
    assert call("movie", "out").code == 0
    with Image.open("out/figures/movie.gif") as movie:
        assert 0.5 < movie.width / movie.height < 2
    with browsing(Path("out/report.html")) as page:
        page.select_option("#species", label="s6, s7")
        settle(page)
        assert point_at(page, 0.5, 0.5, panel=1).endswith("s7 = 8")
        assert "period of all species" in page.text_content("#metric-notes")


def test_a_long_list_of_metrics_names_each_kind_once():
    study = load(community(12, lambda i: 0))
    metrics = [f"s{i}_period" for i in range(12)] + [f"s{i}_std_late" for i in range(5)] + ["s1_min_late", "own"]
    assert in_brief(study, metrics) == "period of all species, std_late of 5 species, s1_min_late, own"


@pytest.mark.extended
def test_stability_finds_where_twenty_competitors_settle(tmp_path):
    """Of a million equilibria, only that with all species is stable, since their competition is weak."""
    ring = community(20, lambda i: f"s{i}*(1 - s{i} - 0.25*s{(i + 1) % 20})", lambda i: 0.1 + i / 20)
    with pytest.warns(RunWarning, match="more equilibria"):
        found = analysis.stability(ring)
    assert found["state"][found["kind"] == "stable"].to_numpy() == pytest.approx(np.full((1, 20), 0.8))
    said = call("stability", write_study(tmp_path / "s.yaml", ring)).out
    assert "20 of 20 species: stable\n    s0=0.8, s1=0.8" in said and max(map(len, said.splitlines())) < 120


def test_one_ill_posed_species_is_found_among_a_hundred():
    web = community(100, lambda i: f"s{i}*(1 - s{(i + 1) % 100})")
    web["species"]["s57"]["transport"] = "-1.5*laplacian(s57)"
    with pytest.raises(StudyError, match=r"species\.s57\.transport: the equation is ill-posed"):
        load(web)


def with_axes(count, space="xyz"):
    names = [f"a{i}" for i in range(count)]
    study = equation(0, " + ".join(names), domain=dict.fromkeys(space, (0, 1, 4)), end=1, step=0.5)
    return study | {"sweep": {name: [1] for name in names} | {"a0": [1, 2]}}


@pytest.mark.extended
@pytest.mark.parametrize(("count", "space"), [(30, "x"), (28, "xyz")])
def test_a_sweep_may_have_as_many_axes_as_the_limit_says(count, space):
    run_here(with_axes(count, space), until="report")
    means = open_analysis("out")["metrics"].sel(metric="u_mean_late")
    assert means.to_numpy().ravel() == pytest.approx([count, count + 1])


@pytest.mark.parametrize("count", [29, 70])
def test_more_axes_are_refused_with_a_remedy(count):
    with pytest.raises(StudyError, match=f"sweep: has {count} axes, past the limit of 28; move those"):
        load(with_axes(count))


def test_a_sum_that_is_too_long_is_accepted_in_brackets():
    with pytest.raises(StudyError, match="groups in brackets"):
        load(equation("+".join(["u"] * 200), 1, end=1, step=1))
    load(equation("+".join([f"({'+'.join(['u'] * 20)})"] * 10), 1, end=1, step=1))
