import re
from pathlib import Path

from fracrd_core.cli import computing
from fracrd_core.pipeline.shared.stages import MAIN_LINE, STAGES
from fracrd_core.pipeline.worker import jobs
from tests.support import REPOSITORY

RULES = "".join(path.read_text() for path in REPOSITORY.glob("workflow/rules/*.smk"))


def test_each_stage_has_a_rule_and_each_rule_a_job():
    rules = set(re.findall(r"(?m)^rule (\w+):", RULES))
    assert rules == {path.stem for path in Path(jobs.__file__).parent.glob("[!_]*.py")}
    assert rules == {*STAGES, "simulate", "measure", "draw"}


def test_the_rules_take_each_stages_inputs_from_the_table():
    assert sorted(re.findall(r'LAYOUT\.inputs\("(\w+)"\)', RULES)) == sorted(STAGES)


def test_each_stage_stands_after_those_that_it_needs():
    names = list(STAGES)
    assert all(set(stage.needs) <= set(names[:i]) for i, stage in enumerate(STAGES.values()))


def test_until_offers_only_stages_of_the_main_line():
    assert set(computing.Stage) <= {stage.name for stage in MAIN_LINE}
