"""Study files as people save them."""

import json

import pytest

from fracrd_core.study.schema.cluster_keys import seconds
from tests.study.written import GOOD, identities, loaded


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_the_encoding_and_line_ends_make_no_difference(encoding, line_end):
    study = loaded(GOOD.replace("\n", line_end).encode(encoding), "mes études/à moi.yaml")
    assert study.name == "café" and identities(study) == identities(loaded(GOOD))


def test_json_with_tabs_is_the_same_study():
    assert identities(loaded(json.dumps(loaded(GOOD).document, indent="\t"), "study.json")) == identities(loaded(GOOD))


def test_yaml_keeps_its_hands_off_names_and_times():
    text = GOOD.replace("  A: {u: 1 + x}", "  no: {u: 1}\n  007: {u: 2}\n  1.10: {u: 3}")
    study = loaded(text + "  initial_condition: [no, 007, 1.10]\ncluster: {kind: slurm, walltime: 12:00:00}")
    assert study.sweep.dimensions[1].labels == ("no", "007", "1.10")
    assert seconds(study.keys.cluster.walltime) == 43200
