import json
import tarfile

import pytest

from tests.support import REPOSITORY


@pytest.fixture(params=sorted(REPOSITORY.glob("tests/data/release-*")), ids=lambda path: path.name)
def release(request):
    return request.param


@pytest.fixture
def pinned(release):
    return json.loads((release / "interface.json").read_text(encoding="utf-8"))


@pytest.fixture
def released_files(release, in_an_empty_folder):
    """Unpacks the studies, the workflow and the results folders that the release wrote."""
    with tarfile.open(release / "files.tar.xz") as archive:
        archive.extractall(filter="data")
