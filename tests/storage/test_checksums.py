import json
import os
import shutil
import subprocess
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
import zarr

from fracrd_core import RunWarning, open_study, simulate
from fracrd_core.storage import unchanged
from tests.support import assert_as_if_unbroken, call, equation, logs, run_here, small_study, write_study


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    np.save(folder / "u.npy", np.linspace(1, 1.5, 16))
    study = equation("r*u^2", str(folder / "u.npy"), end=2, step=0.01, save={"every": 0.5})
    run_here(study | {"sweep": {"r": [-1, 1]}}, folder / "out")
    return folder / "out/study.zarr"


@pytest.fixture
def copy(original):
    return shutil.copytree(original, Path("copy.zarr"))


def flip_a_bit(path, share=0.5):
    content = bytearray(path.read_bytes())
    content[int(share * len(content))] ^= 1
    path.write_bytes(content)


def test_a_whole_copy_says_so_with_the_state_of_its_runs(copy):
    found = call("status", copy)
    assert "1 done, 0 running, 1 diverged" in found.out and "copy.zarr matches its checksums" in found.out
    assert "diverged: r=1: u turned NaN" in found.out and "damaged" not in found.out


@pytest.mark.parametrize("damage", [Path.unlink, lambda path: os.truncate(path, 9)], ids=["missing", "cut"])
def test_the_loss_of_any_chunk_is_noticed(copy, damage):
    chunks = [path for path in copy.rglob("*") if path.is_file() and path.name != "zarr.json"]
    chunks = [path for path in chunks if "fracrd_records" not in path.parts]  # they can be pieced together again
    assert len(chunks) > 15
    for path in chunks:
        content = path.read_bytes()
        damage(path)
        found = call("status", copy)
        assert found.code == 1 and "is damaged" in found.out, path
        path.write_bytes(content)


@pytest.mark.parametrize(
    "name", ["u/c.0.0.0", "statistics/c.1.0.0.0", "fracrd_probes/c.0.0.0.0", "last_finite/c.1.0.0"]
)
def test_one_changed_bit_is_noticed_by_status_and_on_opening(copy, name):
    flip_a_bit(copy / name)
    assert f"damaged: r={2 * int(name.split('.')[1]) - 1}: its values are not those" in call("status", copy).out
    with pytest.warns(RunWarning, match="damaged or was edited"):
        open_study(copy)


def test_a_large_store_is_not_read_on_opening_but_a_missing_chunk_is_seen(copy):
    (copy / "u/c.0.0.0").unlink()
    with mock.patch("fracrd_core.storage.checksums._QUICK_BYTES", 0), pytest.warns(RunWarning, match="'u' is missing"):
        open_study(copy)


@pytest.mark.parametrize(("name", "value"), [("r", 3.0), ("status", "ok"), ("x", 0.0), ("final_rate", 0.0)])
def test_an_edit_to_a_small_variable_is_noticed(copy, name, value):
    zarr.open_array(copy / name, mode="r+")[-1] = value
    assert f"damaged: the variable '{name}' is missing or was changed" in call("status", copy).out


def test_an_edit_to_the_study_is_noticed(copy):
    metadata = json.loads((copy / "zarr.json").read_text())
    metadata["attributes"]["fracrd_study"] = metadata["attributes"]["fracrd_study"].replace("r*u^2", "r*u^3")
    (copy / "zarr.json").write_text(json.dumps(metadata))
    assert "damaged: the attribute 'fracrd_study'" in call("status", copy).out


@pytest.mark.parametrize("damage", [Path.unlink, lambda path: os.truncate(path, 900)], ids=["missing", "cut"])
def test_a_store_without_its_index_is_damaged(copy, damage):
    damage(copy / "zarr.json")
    found = call("status", copy)
    assert found.code == 1 and "cannot be read" in found.out


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_the_checksums_hold_for_a_copy_that_xarray_wrote():
    run_here(small_study())
    study = open_study("out")
    study.to_zarr("same.zarr")
    study.assign(v=study["v"].where(study["time"] < 4, 0)).to_zarr("edited.zarr")
    assert call("status", "same.zarr").code == 0
    assert call("status", "edited.zarr").out.count("its values are not those that were computed") == 4


def test_a_damaged_store_in_a_folder_is_mended_from_its_runs():
    run_here(small_study(), "first")
    shutil.copytree("first", "out")
    flip_a_bit(Path("out/study.zarr/u/c.0.1.0.0"))
    found = call("status", "out")
    assert found.code == 1 and "4 done" in found.out and "damaged: alpha=2, initial_condition=B" in found.out
    with mock.patch("fracrd_core.pipeline.driver.run._work") as work:
        call("run", "out", "--until", "gather")
    assert work.called
    run_here("out")
    assert logs().count(" ok after ") == 4 and call("status", "out").code == 0
    assert_as_if_unbroken("out", small_study())


@pytest.mark.parametrize("copying", ["mkdir out && tar cC first . | tar xC out", "cp -r first out"])
def test_the_fields_of_a_copied_folder_are_read_only_once(copying):
    run_here(small_study(), "first")
    subprocess.run(copying, shell=True, check=True)
    reads = []
    for _ in range(2):
        unchanged._remembered.cache_clear()  # as in a new process
        with mock.patch.object(unchanged, "checksum", wraps=unchanged.checksum) as checksum:
            assert call("status", "out").code == 0
        reads.append(checksum.call_count)
    assert reads == [32, 0]
    flip_a_bit(next(Path("out/runs").glob("*/species-0.bin")))
    shutil.rmtree("out/study.zarr")
    assert "1 missing" in call("status", "out").out


def test_a_tar_copy_that_cannot_be_written_in_goes_by_whole_seconds():
    run_here(small_study(), "first")
    subprocess.run("mkdir out && tar cC first . | tar xC out", shell=True, check=True)
    with mock.patch("os.access", lambda _, mode: mode != os.W_OK), mock.patch.object(unchanged, "checksum") as checksum:
        assert "4 done" in call("status", "out").out
    assert not checksum.called


def test_starting_from_a_damaged_store_is_remarked_on(copy):
    study = equation("-u", {"file": str(copy), "select": {"r": -1, "time": 1}}, end=1, step=0.1)
    assert "damaged" not in call("check", write_study("s.yaml", study)).err
    flip_a_bit(copy / "u/c.0.0.0")
    assert "which is damaged or was edited (r=-1" in call("check", "s.yaml").err
    with pytest.warns(RunWarning, match="which is damaged or was edited"):
        simulate(study)


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_a_copy_that_xarray_wrote_is_whole_without_its_starting_fields_but_cannot_be_regenerated(copy):
    open_study(copy).to_zarr("anew.zarr")
    assert "matches its checksums" in call("status", "anew.zarr").out
    assert "was written anew by xarray" in call("run", "anew.zarr", "--out", "again").err
