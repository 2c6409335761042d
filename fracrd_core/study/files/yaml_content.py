"""YAML, JSON or a Python mapping to plain content.

Scalars in a file stay text until the schema says what they are. That is why `no`, `1e-3`, `12:00:00` and `007`
all mean what their author meant.
"""

import json
import os
import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, MappingNode, ScalarNode, SequenceNode, YAMLError

from fracrd_core.errors import StudyError
from fracrd_core.study import size_limits
from fracrd_core.study.files.encodings import read_text
from fracrd_core.study.files.source import Key, Source

StudyLike = str | os.PathLike[str] | Mapping[str, Any]


def read(study: StudyLike) -> Source:
    if isinstance(study, Mapping):
        source = Source("study", Path.cwd())
        source.content = _copy(study, 0)
        return source
    path = Path(study)
    source = Source(str(path), path.absolute().parent)
    content = parse_yaml(source, read_text(path, size_limits.FILE_BYTES))
    if not isinstance(content, dict):
        raise StudyError(f"{path}:1: expected lines of the form 'key: value'; 'fracrd init' writes an example")
    source.content = content
    return source


def parse_yaml(source: Source, text: str, key: Key = (), place: str | None = None) -> Any:
    """The content of `text`, which stands at `key` in the study. Its problems are blamed on `place`, or their line."""
    return _Reader(source, text, place).document(key)


def _copy(value: Any, depth: int) -> Any:
    if depth > size_limits.NESTING:
        raise StudyError(f"study: nested deeper than the limit of {size_limits.NESTING} levels; check for a cycle")
    if isinstance(value, Mapping):
        return {str(key): _copy(item, depth + 1) for key, item in value.items()}
    if getattr(getattr(value, "dtype", None), "kind", "") == "M":  # `tolist` would make a number of NumPy's date
        return value.astype(str).tolist()
    if hasattr(value, "tolist"):  # NumPy's arrays and scalars
        return value.tolist()
    if isinstance(value, Sequence) and not isinstance(value, str | bytes):
        return [_copy(item, depth + 1) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


class _Reader:
    def __init__(self, source: Source, text: str, place: str | None) -> None:
        self.source, self.text, self.fixed_place = source, text, place
        self.values = 0

    def place(self, line: int) -> str:
        return self.fixed_place or f"{self.source.label}:{line + 1}"

    def document(self, key: Key) -> Any:
        self.untab()
        try:
            with warnings.catch_warnings(action="ignore"):
                root = YAML(typ="safe", pure=True).compose(self.text)
        except RecursionError:
            raise self.too_deep(0) from None
        except YAMLError as error:
            self.explain(error)
            self.source.finish()
        return None if root is None else self.convert(root, key)

    def untab(self) -> None:
        """Odd spaces become plain ones. A tab in YAML's indentation has no known width, so that is a problem."""
        self.text = re.sub("[\xa0\u2000-\u200a\u202f\u3000]", " ", self.text)
        try:
            json.loads(self.text)
        except (ValueError, RecursionError):
            for number, line in enumerate(self.text.split("\n")):
                if re.match(r" *\t\s*[^\s#]", line):
                    self.source.report((), "indented with a tab; indent with spaces", self.place(number))
        self.text = re.sub(r"(?m)^[ \t]+", lambda indent: indent[0].replace("\t", "  "), self.text).replace("\t", " ")

    def explain(self, error: YAMLError) -> None:
        mark, start = getattr(error, "problem_mark", None), getattr(error, "context_mark", None)
        line = mark.line if mark else self.text.count("\n", 0, getattr(error, "position", 0))
        cause = getattr(error, "problem", None) or str(error).splitlines()[0]
        if start and start.line != line:
            cause += f", {getattr(error, 'context', '')} that starts on line {start.line + 1}"
        remedy = "check the indentation and brackets, and put quotes round text that holds ': ' or starts with a symbol"
        self.source.report((), f"not valid YAML ({cause}); {remedy}", self.place(line))

    def too_deep(self, line: int) -> StudyError:
        return StudyError(
            f"{self.place(line)}: nested deeper than the limit of {size_limits.NESTING} levels; "
            "remove the extra brackets, or the alias that contains itself"
        )

    def convert(self, node: Any, key: Key, depth: int = 0) -> Any:
        place = self.source.places.setdefault(key, self.place(node.start_mark.line))
        self.values += 1
        if self.values > size_limits.VALUES:
            raise StudyError(
                f"{place}: aliases expand past the limit of {size_limits.VALUES:,} values; use fewer of them"
            )
        if depth > size_limits.NESTING:
            raise self.too_deep(node.start_mark.line)
        kind = str(node.tag).removeprefix("tag:yaml.org,2002:")
        if kind not in ("str", "int", "float", "bool", "null", "timestamp", "value", "map", "seq"):
            self.source.report(key, f"the YAML tag '{kind}' is not allowed; write a plain value")
        if isinstance(node, MappingNode):
            return self.mapping(node, key, depth + 1)
        if isinstance(node, SequenceNode):
            self.check_commas(node, key)
            return [self.convert(item, (*key, i), depth + 1) for i, item in enumerate(node.value)]
        return None if kind == "null" else _joined_surrogates(node.value)

    def mapping(self, node: MappingNode, key: Key, depth: int) -> dict[str, Any]:
        content: dict[str, Any] = {}
        lines: dict[str, int] = {}
        pairs = self.rejoined(node) if node.flow_style else node.value
        for name_node, value in pairs:
            line = name_node.start_mark.line
            if not isinstance(name_node, ScalarNode):
                self.source.report(key, "a key must be plain text; remove its brackets", self.place(line))
            elif (name := _joined_surrogates(name_node.value)) in lines:
                message = f"repeats the key on line {lines[name] + 1}; keep one of them"
                self.source.report((*key, name), message, self.place(line))
            elif name != "<<":
                lines[name] = line
                self.source.places[*key, name] = self.place(line)
                content[name] = self.convert(value, (*key, name), depth)
        for name_node, value in pairs:
            if name_node.value == "<<":
                for parent in value.value if isinstance(value, SequenceNode) else [value]:
                    if isinstance(parent, MappingNode):
                        content |= self.convert(parent, key, depth) | content
                    else:
                        self.source.report(key, "'<<' merges mappings only; give it an alias of one")
        return content

    def rejoined(self, node: MappingNode) -> list[tuple[Any, Any]]:
        """Inside {...}, YAML cuts `max(u, 0)` and `0,5` at the comma. This puts the pieces together again."""
        pairs: list[tuple[Any, Any]] = []
        for name, value in node.value:
            last = pairs[-1][1] if pairs else None
            if _is_plain(last) and _is_plain(name) and _is_plain(value) and not value.value:
                assert last
                gap = self.text[last.end_mark.index : name.start_mark.index]
                if last.value.count("(") > last.value.count(")") or (gap == "," and name.value[:1].isdigit()):
                    whole = ScalarNode(
                        "tag:yaml.org,2002:str", last.value + gap + name.value, last.start_mark, name.end_mark
                    )
                    pairs[-1] = (pairs[-1][0], whole)
                    continue
            pairs.append((name, value))
        return pairs

    def check_commas(self, node: SequenceNode, key: Key) -> None:
        """In [0,5, 1,5] the commas without a space are decimal ones. In [0,900] there is no telling, and no doubt."""
        if not node.flow_style or not all(map(_is_plain, node.value)):
            return
        text = self.text[node.start_mark.index : node.end_mark.index]
        found = re.search(r"(?<![\w.])([0-9]+),([0-9]+)(?![0-9]*\.)", text)
        if found and re.search(r", +\S|;", text) and "." not in text:
            self.source.report(
                key,
                f"'{found[0]}' looks like a decimal comma; write {found[1]}.{found[2]}, or '{found[1]}, {found[2]}'",
            )
            self.source.replace(key)


def _is_plain(node: Any) -> bool:
    return isinstance(node, ScalarNode) and not node.style


def _joined_surrogates(text: str) -> str:
    """JSON writes characters beyond U+FFFF as two escapes, which the YAML reader leaves apart."""
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
