from pathlib import Path

from tests.support import call


def test_what_cannot_fit_is_refused_with_the_figures(study_file):
    disk = call("run", study_file, "--set", "domain.x.points=4e6", "--set", "time.save.every=5e-5")
    assert disk.code == 2 and "need 20.5 TB of disk" in disk.err
    memory = call("run", study_file, "--set", "domain.x.points=4e6", "--set", "cluster={kind: slurm, memory: 500MB}")
    assert memory.code == 2 and "1.4 GB of memory" in memory.err and "500.0 MB" in memory.err
    assert not Path("results").exists()
