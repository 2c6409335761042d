"""A study file as text, for tests that spell it otherwise or spoil it."""

from pathlib import Path

import pytest

from fracrd_core import StudyError
from fracrd_core.study.loading import load

GOOD = """\
name: café
parameters: {r: 0.001, K: 1000}
species:
  u: {diffusion: 1, reaction: r*u*(1 - u/K)}
domain:
  x: {range: [0, 10], points: 16}
boundary: neumann
initial_conditions:
  A: {u: 1 + x}
time:
  end: 2
  step: 0.1
sweep:
  alpha: [2, 1.5]
"""


def loaded(content, name="study.yaml", overrides=()):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return load(name, overrides)


def identities(study):
    return [study.run(i).id for i in range(study.sweep.size)]


def problems(content, **options):
    with pytest.raises(StudyError) as caught:
        loaded(content, **options)
    return caught.value.problems
