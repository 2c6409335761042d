"""What is in a run's identity, and what is not."""

import pytest

from fracrd_core.study.loading import load
from tests.support import small_study


def identities(*overrides, study=None):
    loaded = load(study or small_study(), overrides)
    return [loaded.run(i).id for i in range(loaded.sweep.size)]


@pytest.mark.parametrize(
    "override",
    [
        "name=other",
        "cluster.threads=2",
        "seed=5",
        "analysis.window=0.5",
        "parameters.c=6/10",
        "species.u.signed=true",
        "definitions.spare=u",
        "time.save=[0, 1, 2, 3, 4]",
    ],
)
def test_what_does_not_decide_the_numbers_is_not_in_the_identity(override):
    assert identities(override) == identities()


def test_the_order_of_keys_is_not_in_the_identity():
    study = dict(reversed(small_study().items()))
    study["species"] = dict(reversed(study["species"].items()))
    assert identities(study=study) == identities()


@pytest.mark.parametrize(
    "override",
    [
        *(
            "parameters.c=0.61",
            "species.v.diffusion=0.4",
            "species.v.alpha=1",
            "species.u.reaction=u",
            "boundary=periodic",
        ),
        *("domain.x.points=50", "domain.x.range=[0, 41]", "time.end=5", "time.step=0.04", "time.scheme=etdrk2"),
        *(
            "time.save.every=2",
            "time.statistics.every=1",
            "numerics.threshold=0",
            "numerics.precision=float32",
            "numerics.dealias=yes",
        ),
    ],
)
def test_whatever_decides_the_numbers_is_in_the_identity(override):
    assert not set(identities(override)) & set(identities())


def test_a_change_to_one_initial_condition_touches_only_its_runs():
    changed = identities("initial_conditions.B.u=0.31")
    assert [a == b for a, b in zip(changed, identities(), strict=True)] == [True, False, True, False]
