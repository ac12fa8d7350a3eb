"""The examples of the README and docs/command-line.md."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("page", ["README.md", "docs/command-line.md"])
def test_each_command_prints_what_the_manual_shows(page, tmp_path):
    manual = (ROOT / page).read_text("utf-8")
    examples = re.findall(r"^\$ (.*)\n((?:[^$`].*\n)*)", manual, re.MULTILINE)
    assert len(examples) >= manual.count("```console") > 0
    stip = f'stip() {{ {shlex.quote(sys.executable)} -X utf8 -m stip "$@"; }}'
    for command, shown in examples:
        script = f"{stip}; " + f"{command} 2>&1".replace(" /tmp/", ' "$SCRATCH"/')
        environment = os.environ | {"SCRATCH": str(tmp_path)}
        run = subprocess.run(["sh", "-c", script], cwd=ROOT, env=environment, capture_output=True)
        assert re.fullmatch(re.escape(shown).replace("…", ".+"), run.stdout.decode()), command
