"""What was written against a release keeps working."""

from pathlib import Path

import pytest

from fracrd_core import bundled
from tests.releases import interface


@pytest.mark.parametrize("part", interface.PARTS)
def test_all_that_was_offered_still_is_and_nothing_more_is_demanded(part):
    now, pins = interface.PARTS[part](), [interface.pinned_by(release) for release in interface.RELEASES]
    assert part in pins[-1]
    for then in (pinned[part] for pinned in pins if part in pinned):
        lost = {owner: set(facts) - set(now.offers[owner]) for owner, facts in then["offers"].items()}
        added = {owner: set(now.demands.get(owner, ())) - set(names) for owner, names in then["demands"].items()}
        assert {owner: facts for owner, facts in lost.items() if facts} == {}
        assert {owner: names for owner, names in added.items() if names} == {}


def assert_same_runs(release, path, pinned, *overrides):
    """The first release had only the spectral method. The invasions among its studies now get another by default."""
    if release.name != "release-1":
        assert interface.identities(path) == pinned
        return
    assert interface.identities(path, "numerics.space=spectral", *overrides) == pinned
    changed = {point for point, run_id in interface.identities(path, *overrides).items() if run_id != pinned[point]}
    assert changed <= {"alpha=2", "alpha=2, c=0.6", "alpha=2, c=0.9"}
    assert bool(changed) == (path.stem in ("fisher", "starter"))


@pytest.mark.usefixtures("released_files")
def test_released_study_files_keep_their_run_identities(release, pinned):
    for name, identities in pinned["identities"].items():
        assert_same_runs(release, Path("studies", f"{name}.yaml"), identities)


def test_the_bundled_examples_are_the_runs_that_they_were_but_for_their_working_grids(release, pinned):
    in_the_first = {"paper": ["numerics.grid_tolerance=null"], "starter": ["time.step=0.1"]}
    released = {name: path for name, path in bundled.examples().items() if name in pinned["identities"]}
    assert "paper" in released
    for name, path in released.items():
        assert_same_runs(release, path, pinned["identities"][name], *in_the_first.get(name, ()))


@pytest.mark.usefixtures("released_files")
def test_a_users_copy_of_the_snakefile_and_rules_still_lays_out_a_study(start):
    with Path("Snakefile").open("a") as snakefile:
        snakefile.write('\nrule mine:\n    input: LAYOUT.receipt("analyse")\n    output: touch("mine.txt")\n')
    arguments = ("all", "mine", "--dry-run", "--configfile", "studies/fisher.yaml", "--config", "out=elsewhere")
    planned = start(*arguments, program="snakemake").succeeds().out
    assert planned.count("rule simulate:") == 4 and "elsewhere/.fracrd/done/report.json" in planned
    assert all(f"rule {name}:" in planned for name in ("gather", "measure", "analyse", "plot", "report", "mine"))
