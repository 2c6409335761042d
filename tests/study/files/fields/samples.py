"""A field with no symmetry, and a study that reads it."""

import numpy as np
import pytest

from fracrd_core import StudyError
from fracrd_core.study.loading import load
from tests.support import equation

FIELD = np.array([[0.5, 7, 2.25, 0], [4, 1.5, 9, 3], [8, 6, 0.125, 5]])
X, Y = np.array([0.5, 1.5, 2.5, 3.5]), np.array([10.5, 11.5, 12.5])
BOX = {"x": (0, 4, 4), "y": (10, 13, 3)}


def study(file, domain=BOX, boundary="neumann", **keys):
    start = {"file": file, **keys} if keys else file
    return equation(0, start, diffusion=0, domain=domain, boundary=boundary, end=1, step=1)


def read(file, **keys):
    return load(study(file, **keys)).initial["start"]["u"].values


def refusal(file, **keys):
    with pytest.raises(StudyError) as caught:
        read(file, **keys)
    (message,) = caught.value.problems
    assert "initial_conditions.start.u: " in message and file in message and "; " in message
    return message
