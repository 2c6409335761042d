import tarfile

import pytest

from tests.releases.interface import RELEASES, pinned_by


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request):
    return request.param


@pytest.fixture
def pinned(release):
    return pinned_by(release)


@pytest.fixture
def released_files(release, in_an_empty_folder):
    """Unpacks the studies, the workflow and the results folders that the release wrote."""
    with tarfile.open(release / "files.tar.xz") as archive:
        archive.extractall(filter="data")


@pytest.fixture
def unpack(release, in_an_empty_folder):
    """Unpacks the files of the studies in `studies.py` whose names start so."""

    def those_of(*names):
        with tarfile.open(release / "features.tar.xz") as archive:
            archive.extractall(members=(one for one in archive if one.name.startswith(names)), filter="data")

    return those_of
