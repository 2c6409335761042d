"""Writes the commit into wheels and source archives, which have no repository to ask."""

import runpy
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class CommitHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        origin = runpy.run_path(str(Path(self.root, "fracrd_core", "origin.py")))
        target = f"fracrd_core/{origin['COMMIT_FILE']}"
        if version != "editable" and not Path(self.root, target).exists() and (commit := origin["commit"]()):
            self._scratch = TemporaryDirectory()
            file = Path(self._scratch.name, "commit")
            file.write_text(commit, encoding="ascii")
            build_data["force_include"][str(file)] = target
