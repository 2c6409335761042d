import shutil
from pathlib import Path

import numpy as np

from fracrd_core import open_study
from fracrd_core.pipeline.shared import receipts
from tests.support import call, run_here, small_study, write_study


def test_the_store_alone_regenerates_a_study_with_its_files():
    np.save("u.npy", np.linspace(0.1, 0.5, 48))
    Path("cases.csv").write_text("c\n0.5\n0.7\n")
    start = {"A": {"u": "u.npy", "v": 0.4}}
    study = small_study(
        initial_conditions=start, sweep={}, cases="cases.csv", time={"end": 1, "step": 0.1, "save": [1]}
    )
    run_here(write_study("study.yaml", study))
    shutil.copytree("out/study.zarr", "kept.zarr")
    shutil.rmtree("out"), Path("u.npy").unlink(), Path("cases.csv").unlink()
    plan = run_here("kept.zarr", "again")
    assert receipts.read(plan, "compare").lines == (
        "Largest difference from the original: 0",
        "Package versions that differ: none",
    )
    assert open_study("again").identical(open_study("kept.zarr"))

    chunk, metadata = Path("kept.zarr/v/c.1.0.0"), Path("kept.zarr/zarr.json")
    (np.fromfile(chunk) + 0.25).tofile(chunk)
    metadata.write_text(metadata.read_text().replace(f'numpy\\": \\"{np.__version__}', 'numpy\\": \\"1.0'))
    lines = receipts.read(run_here("kept.zarr", "again"), "compare").lines
    assert lines == (
        "Largest difference from the original: 0.25 (v, case=2)",
        f"Package versions that differ: numpy 1.0 -> {np.__version__}",
    )
    assert call("run", "again/study.zarr", "--out", "again").code == 2
