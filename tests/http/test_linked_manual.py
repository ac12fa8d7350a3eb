"""The examples of the pages about search, facets and linked data."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs"
# A command's quotes may span lines.
EXAMPLE = re.compile(r"^\$ ((?:[^'\n]|'[^']*')*)\n((?:[^$`].*\n)*)", re.MULTILINE)


@pytest.mark.parametrize("page", ["search.md", "facets.md", "linked-data.md"])
def test_each_command_prints_what_the_manual_shows(deploy, page):
    text = (DOCS / page).read_text("utf-8")
    examples = EXAMPLE.findall(text)
    assert len(examples) == text.count("\n$ ") > 0
    with deploy(token=None) as server:
        for command, shown in examples:
            script = command.replace("localhost:8470", f"127.0.0.1:{server.port}")
            script = f'stip() {{ "{sys.executable}" -m stip "$@"; }}; {script}'
            environment = os.environ | {"no_proxy": "*"}
            run = subprocess.run(["sh", "-c", script], env=environment, capture_output=True)
            pattern = re.escape(shown.strip()).replace("…", ".+")
            pattern = re.sub(r'(commit":\\ |In\\ ")\d', r"\1\\d+", pattern)  # a cluster's differ
            assert re.fullmatch(pattern, run.stdout.decode().strip()), command
