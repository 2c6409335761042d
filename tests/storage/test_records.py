import shutil
from pathlib import Path

import pytest

from tests.support import call, equation, run_here

STUDY = equation("-u", 1, end=1, step=0.1)


def edit_the_record(old, new):
    run_here(STUDY)
    shutil.rmtree("out/study.zarr")  # which has a copy of it
    (path,) = Path("out/runs").glob("*/run.json")
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.parametrize("key", ["files", "outcome", "seconds", "snapshots", "time", "status"])
def test_a_record_that_has_lost_a_key_is_damaged_and_its_run_recomputed(key):
    edit_the_record(f'"{key}"', '"other"')
    assert "its files are damaged" in call("status", "out").out
    run_here(STUDY)
    assert "1 done" in call("status", "out").out


def test_a_measurement_that_is_not_known_leaves_the_run_finished():
    edit_the_record('"tail"', '"novel":[1],"tail"')
    assert "1 done" in call("status", "out").out
