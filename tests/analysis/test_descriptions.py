from pathlib import Path
from unittest import mock

import pytest
import xarray as xr
from matplotlib.text import Text

from fracrd_core import analysis, open_analysis, open_study
from fracrd_core.report import gallery
from fracrd_core.study.loading import load
from tests.support import call, equation, quietly, run_here, small_study, write_study

UNITS = {"space": "km", "time": "days", "species": "kg/km", "v": "$wolves$", "c": "1/day", "overlap": "kg^2"}
LABELLED = small_study(units=UNITS, analysis={"metrics": {"overlap": "mean(u*v)"}})


def unnamed(dataset):
    return [name for name, variable in dataset.variables.items() if not variable.attrs.get("long_name")]


@pytest.mark.extended
def test_every_stored_variable_has_a_long_name():
    study = equation("r*u^2", "1 + 0.1*noise()", domain={"x": (0, 1, 8), "y": (0, 1, 8)}, end=1)
    study["cases"] = [{"r": -1, "note": "calm"}, {"r": 50, "note": "wild"}]
    study["sweep"] = {"alpha": [2, 1], "seed": [1, 2], "step": [0.1, 0.05, 0.025]}
    run_here(study, until="analyse", verify=([0], 0.01))
    stores = [xr.open_zarr(f"out/{name}.zarr") for name in ("study", "analysis", "trust")]
    assert "last_finite" in stores[0] and "observed_order" in stores[1] and "seed_mean" in stores[1]
    assert [unnamed(store) for store in stores] == [[], [], []]


def test_units_follow_from_those_of_space_time_and_the_species():
    run = quietly(LABELLED, alpha=2, initial_condition="A", c=0.5)
    measured, stability = analysis.measure(run), analysis.stability(LABELLED)
    assert unnamed(run) == unnamed(measured) == unnamed(stability) == []
    expected = {"u_mean": "kg/km", "u_total": "kg", "v_total": "$wolves$ km", "u_wavelength": "km", "u_period": "day"}
    expected |= {"u_front_speed": "km/days", "u_front_acceleration": "1/days", "wavenumber": "1/km", "c": "1/day"}
    expected |= {"overlap": "kg^2", "u_spectrum": None, "metrics": None, "regime": None}
    assert {name: measured[name].attrs.get("units") for name in expected} == expected
    assert analysis.spectra(run)["v_correlation_length"].attrs["units"] == "km"
    assert stability["growth"].attrs["units"] == "1/days"


@pytest.mark.extended
def test_figures_and_the_page_show_units_and_times_stay_numbers():
    words = set()

    def read(figure, file, kind, save=gallery.save):
        save(figure, file, kind)
        words.update(text.get_text() for text in figure.findobj(Text))

    with mock.patch.object(gallery, "save", read):
        run_here(LABELLED | {"sweep": {"c": [0.5, 0.6], "initial_condition": ["A"]}}, until="report")
    assert {"x (km)", "t (days)", "u (kg/km)", r"v (\$wolves\$)", "c (1/day)", "|k| (1/km)", "kg^2"} <= words
    assert '"units":{"time":"days","space":"km"}' in Path("out/report.html").read_text()
    for dataset in (open_study("out"), open_analysis("out"), xr.open_zarr("out/study.zarr", decode_timedelta=True)):
        assert dataset["time"].dtype == float


def test_units_change_no_run():
    assert load(LABELLED).run(0).id == load(small_study()).run(0).id and "units" not in load(small_study()).document


@pytest.mark.parametrize(
    ("units", "advice"),
    [
        ({"tim": "yr"}, "did you mean 'time'?"),
        ({"x": "km"}, "call this 'space'"),
        ({"time": "days since 2000-01-01"}, "give the unit alone"),
        ("km", "expected 'key: value' pairs"),
    ],
)
def test_units_that_cannot_be_used_are_refused(units, advice):
    refused = call("check", write_study("s.yaml", small_study(units=units)))
    assert refused.code == 2 and advice in refused.err
