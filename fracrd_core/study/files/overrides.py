"""`--set KEY=VALUE`, carried out on a study's content."""

from collections.abc import Collection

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


def settle_the_stepping(source: Source, changed: Collection[tuple[str, ...]]) -> None:
    """An accuracy and a step are two ways to say one thing, so overriding either sets the file's other aside."""
    content, time = source.content, source.content.get("time")
    if "accuracy" not in content or not isinstance(time, dict):
        return
    steps = {(section, name) for section in ("time", "sweep") for name in ("step", "tolerance")}
    given = {key for key in steps.intersection(changed) if key[1] in (content.get(key[0]) or ())}
    if ("accuracy",) in changed and not given:
        for name in ("step", "tolerance"):
            time.pop(name, None)
    elif given and ("accuracy",) not in changed:
        del content["accuracy"]
        time.setdefault("scheme", "etdrk4")  # as it was with the accuracy
