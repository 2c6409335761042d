import logging
import os

import pytest
from hypothesis import settings

from tests.support import REPOSITORY, Command, small_study, write_study

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=150)
settings.load_profile("seeded")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("FRACRD_CACHE", str(REPOSITORY / ".pytest_cache" / "fracrd"))


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def study_file(tmp_path):
    return write_study(tmp_path / "study.yaml", small_study())


@pytest.fixture
def start():
    """Starts `fracrd` as a real process, and leaves nothing of it behind."""
    started = []

    def begin(*arguments, **options):
        started.append(Command(*arguments, **options))
        return started[-1]

    yield begin
    for command in started:
        command.destroy()


@pytest.fixture
def notes(caplog, monkeypatch):
    """What fracrd remarks on. The command, once a test has called it, keeps its notes from pytest."""
    logger = logging.getLogger("fracrd")
    monkeypatch.setattr(logger, "handlers", [caplog.handler])
    monkeypatch.setattr(logger, "propagate", False)
    return caplog
