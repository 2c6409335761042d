import jsonschema
import pytest
from ruamel.yaml import YAML

from fracrd_core import bundled
from fracrd_core.study.schema import doc_generator
from tests.support import REPOSITORY, call, small_study


@pytest.mark.parametrize(("file", "options"), [("study.schema.json", []), ("keys.md", ["--markdown"])])
def test_the_published_reference_is_made_from_the_schema(file, options):
    assert (REPOSITORY / "docs" / file).read_text() == call("schema", *options).out, "run `make reference`"


def test_the_json_schema_accepts_the_examples_and_refuses_a_slip():
    validator = jsonschema.Draft202012Validator(doc_generator.json_schema())
    for path in bundled.examples().values():
        validator.validate(YAML(typ="safe", pure=True).load(path))
    assert validator.is_valid(small_study())
    for slip in ({"swep": {}}, {"boundary": "noyman"}, {"time": {"step": 1}}):
        assert not validator.is_valid(small_study(**slip))
