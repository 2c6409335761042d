"""`--set KEY=VALUE`, carried out on a study's content."""

from fracrd_core.errors import StudyError, suggest
from fracrd_core.study.files.source import Source
from fracrd_core.study.files.yaml_content import parse_yaml


def override(source: Source, assignment: str) -> tuple[str, ...]:
    """Carries out one `--set time.end=200`, and returns the key. The value is YAML; `null` removes the key."""
    name, equals, text = assignment.partition("=")
    key = tuple(name.strip().split("."))
    place = f"--set {assignment}"
    if not equals or not all(key):
        raise StudyError(f"{place}: expected KEY=VALUE, such as time.end=200")
    section = source.content
    for depth, part in enumerate(key[:-1], 1):
        if section.get(part) is None:
            section[part] = {}
            source.places[key[:depth]] = place
        section = section[part]
        if not isinstance(section, dict):
            raise StudyError(f"{place}: '{'.'.join(key[:depth])}' has no keys inside it; set it as a whole")
    if key[:-1] == ("parameters",) and key[-1] not in section:
        source.report(key, f"the study has no such parameter; {suggest(key[-1], section)}", place)
    source.places = {known: line for known, line in source.places.items() if known[: len(key)] != key}
    value = parse_yaml(source, text, key, place)
    if value is not None:
        section[key[-1]] = value
    elif section.pop(key[-1], None) is None:
        source.report(key, "the study has no such key to remove; check the spelling", place)
    return key
