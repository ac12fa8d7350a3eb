"""The examples and tables of the pages about the server."""

import os
import re
import subprocess
from pathlib import Path

import pytest
import typer

from stip.cli.app import app
from stip.http.problems import KINDS
from tests.http.calls import TOKEN
from tests.support.visitors import VISITORS

DOCS = Path(__file__).parents[2] / "docs"


def rows(page, pattern):
    return re.findall(pattern, (DOCS / page).read_text("utf-8"), re.MULTILINE)


@pytest.mark.parametrize(
    ("page", "token"),
    [
        ("http.md", None),
        ("server.md", None),
        ("alerts.md", None),
        ("access.md", TOKEN),
        ("visitors.md", TOKEN),
    ],
)
def test_each_command_prints_what_the_manual_shows(deploy, page, token, tmp_path):
    examples = rows(page, r"^\$ ((?:.*\\\n)*.*)\n((?:[^$`].*\n)*)")
    assert len(examples) >= len(rows(page, "^```console")) > 0
    environment = os.environ | {"STIP_TOKEN": TOKEN, "no_proxy": "*"}
    with deploy(*(VISITORS if page == "visitors.md" else ()), token=token) as server:
        for command, shown in examples:
            script = command.replace("localhost:8470", f"127.0.0.1:{server.port}")
            run = subprocess.run(
                ["sh", "-c", script], env=environment, capture_output=True, cwd=tmp_path
            )
            pattern = re.escape(shown.strip()).replace("…", ".+")
            assert re.fullmatch(pattern, run.stdout.decode().strip()), command


def test_every_flag_is_listed_with_its_default():
    flags = typer.main.get_command(app).commands["serve"].params
    listed = dict(rows("server.md", r"^\| `(--[\w-]+)` \| (?:`(.*?)` )?\|"))
    assert listed == {flag.opts[0]: str(flag.default or "") for flag in flags}
    assert all(flag.envvar == f"STIP_{flag.name.upper()}" for flag in flags)


def test_every_kind_of_problem_is_listed():
    listed = rows("http.md", r"^\| (\d+) \| `([\w-]+)`")
    assert listed == [(str(status), name) for status, name, _ in KINDS.values()]


def test_every_metric_is_listed(http):
    pages = ["server.md", *["cluster.md"] * ("shards" in http.get("/health").json())]
    served = set(re.findall(r"^# TYPE (stip_\w+)", http.get("/metrics").text, re.MULTILINE))
    listed = {name for page in pages for name in rows(page, r"^\| `(stip_\w+)`")}
    assert listed == {name for name in served if not name.endswith("_created")}
