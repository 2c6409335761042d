"""Study files as people write them."""

import pytest

from tests.study.written import GOOD, identities, loaded, problems


@pytest.mark.parametrize(
    "changes",
    [
        {"0.001": "1e-3", "1000": "1.0e3"},
        {"neumann": "Neumann"},
        {"neumann": "no-flux"},
        {"neumann": "{x: [Zero Flux, no_flux]}"},
        {"  end": "  scheme: ETD–CN\n  end"},
        {"r*u*(1 - u": "r×u·(1 − u"},
        {"{r:": "{λ:", "r*u": "λ*u", "  alpha": "  α"},
        {"{r:": "{lambda:", "r*u": "lambda*u", "K": "I"},
        {
            "name: café": "x-axis: &grid {range: [0, 10], points: 4}",
            "{range: [0, 10], points: 16}": "{<<: *grid, points: 16}",
        },
        {"[2, 1.5]": "{start: 2, stop: 3/2, num: 2}"},
        {"  end": "\xa0\xa0end", "step: ": "step:\t"},
        {"diffusion: 1,": "diffusion: max(1, 0, 0),"},
        {"name: café": "cluster: {kind: slurm, walltime: 12:00:00}"},
    ],
    ids=str,
)
def test_other_spellings_are_the_same_study(changes):
    text = GOOD
    for old, new in changes.items():
        text = text.replace(old, new)
    assert identities(loaded(text)) == identities(loaded(GOOD))


def test_a_list_without_its_brackets_is_told_so():
    (message,) = problems(GOOD, overrides=["sweep.K=1,2,3"])
    assert "as in [1,2,3]" in message
