"""The README's three curl commands, and the links of the whole manual."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.support.server import Server

ROOT = Path(__file__).parents[1]


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is not installed")
def test_subscribe_publish_and_receive(tmp_path):
    commands = re.findall(r"^curl .*", (ROOT / "README.md").read_text("utf-8"), re.MULTILINE)
    with Server(tmp_path) as server:
        address = server.url.removeprefix("http://")
        made, published, received = (
            json.loads(subprocess.check_output(line.replace("localhost:8470", address), shell=True))
            for line in commands
        )
    assert (made["id"], published["added"]) == ("war", 1)
    [note] = received["notifications"]
    assert note["added"] == [{"work": {"type": "uri", "value": "urn:goya"}}]


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name
)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]
            assert anchor in slugs, f"{path}#{anchor}"
