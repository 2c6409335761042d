"""The manual's snippets, run page by page in an empty folder.

`sh` and `python` blocks are run. A block whose first line is `# NAME.EXT` is written to that file. A `text` block
straight after a command is output, and each of its lines must appear in what the command printed. `console` blocks
are for what cannot be done here, such as cloning the repository or using a site's queue.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from fracrd_core.expressions import parser, tree
from fracrd_core.expressions.operations import FUNCTIONS
from fracrd_core.study import size_limits
from tests.support import BIN, REPOSITORY

PAGES = [REPOSITORY / "README.md", *sorted(REPOSITORY.glob("docs/*.md"))]


def blocks(page):
    return re.findall(r"(?ms)^```(\w+)\n(.*?)^```$", page.read_text())


RUNNABLE = [page for page in PAGES if any(language in ("sh", "python") for language, _ in blocks(page))]


@pytest.mark.extended
@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.name)
def test_the_snippets_of_a_page_work(page):
    environment = os.environ | {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}", "MPLBACKEND": "agg"}
    programs, printed = {"sh": ["bash", "-ec"], "python": [sys.executable, "-c"]}, None
    for language, code in blocks(page):
        if file := re.match(r"# (\S+\.\w+)\n", code):
            Path(file[1]).write_text(code)
        elif language in programs:
            done = subprocess.run([*programs[language], code], env=environment, capture_output=True, text=True)
            assert done.returncode == 0, f"{code}\n{done.stdout}{done.stderr}"
            printed = done.stdout + done.stderr
            continue
        elif language == "text" and printed is not None:
            assert [line for line in code.splitlines() if line.removesuffix("...") not in printed] == [], printed
        printed = None


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in PAGES[0].read_text()] == []


def test_the_manual_states_each_limit_and_function():
    stated = (REPOSITORY / "docs/limits.md").read_text()
    values = [value for name, value in vars(size_limits).items() if name.isupper()]
    assert [v for v in [*values, parser.MAX_LENGTH, tree.MAX_TERMS, tree.MAX_DEPTH] if f"{v:,}" not in stated] == []
    assert set(FUNCTIONS) <= set(re.findall(r"\w+", (REPOSITORY / "docs/study-file.md").read_text()))
