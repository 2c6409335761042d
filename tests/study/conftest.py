import logging

import pytest


@pytest.fixture
def notes(caplog, monkeypatch):
    """What fracrd remarks on. The command, once a test has called it, keeps its notes from pytest."""
    logger = logging.getLogger("fracrd")
    monkeypatch.setattr(logger, "handlers", [caplog.handler])
    monkeypatch.setattr(logger, "propagate", False)
    return caplog
