import copy
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fracrd_core import StudyError
from fracrd_core.study.loading import load, restore
from tests.support import small_study

FULL = small_study(
    definitions={"h": "u*c"},
    boundary={"x": ["neumann", "dirichlet"]},
    numerics={"threshold": 0, "precision": "float32"},
    cases=[{"case": "a", "c": 1}, {"case": "b", "c": 2}],
    analysis={"metrics": {"m": "mean(h)"}, "occupied": {"u": 0.1}, "window": 0.5},
    cluster={"kind": "slurm", "cores": 2, "setup": ["true"], "memory": "1GB"},
)


def paths(content, at=()):
    for key, value in content.items() if isinstance(content, dict) else enumerate(content):
        yield (*at, key)
        if isinstance(value, dict | list):
            yield from paths(value, (*at, key))


JUNK = [
    None,
    "",
    "x",
    "u",
    "alpha",
    "1/0",
    "noise()",
    "a.npy",
    -1,
    0,
    3,
    1e300,
    float("nan"),
    True,
    [],
    [[]],
    [1, 1],
    ["A"],
    {},
    {"x": 1},
    {"file": 3},
    {"start": 1},
    "remove",
    "rename",
]


@pytest.mark.extended
@settings(max_examples=1200)
@given(st.lists(st.tuples(st.sampled_from(list(paths(FULL))), st.sampled_from(JUNK)), min_size=1, max_size=2))
def test_a_damaged_study_is_refused_cleanly_or_is_whole(damage):
    study = copy.deepcopy(FULL)
    for path, junk in sorted(damage, key=lambda pair: -len(pair[0])):
        section = study
        for key in path[:-1]:
            section = section[key]
        if junk in ("remove", "rename") and isinstance(section, dict):
            section |= {"other": section.get(path[-1])} if junk == "rename" else {}
            section.pop(path[-1], None)
        else:
            section[path[-1]] = copy.deepcopy(junk)
    try:
        loaded = load(study)
    except StudyError as error:
        assert error.problems and all(";" in problem for problem in error.problems)
    else:
        last, restored = loaded.sweep.size - 1, restore(loaded.document, {})
        assert restored.run(last).id == loaded.run(last).id
        assert json.dumps(restored.document) == json.dumps(loaded.document)  # receipts compare them as text
