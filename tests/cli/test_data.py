import asyncio
import gzip
import json
import re
import subprocess
import sys
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from shlex import quote

import pyoxigraph as ox
import pytest

from stip.formats.syntax import Syntax
from stip.service.publications import read_publication
from stip.service.requests import ADMIN
from stip.service.service import serving
from stip.service.settings import Settings
from tests.service.calls import draft, patch

ROOT = Path(__file__).parents[2]
QUADS = r"""
<urn:s> <urn:p> "01"^^<http://www.w3.org/2001/XMLSchema#int> .
<urn:s> <urn:p> "01"^^<http://www.w3.org/2001/XMLSchema#int> <urn:g> .
<urn:é> <urn:p> "quote \" slash \\ %s \n \r \t \u0000 \u2028 \U0001F3FA"@el-gr _:g .
_:a.b <urn:q> "" .
_:1 <urn:q> _:a.b .
""" + "".join(f'<urn:s{number}> <urn:r> "{number}" .\n' for number in range(9000))


def parsed(text):
    return sorted(map(str, ox.parse(text, ox.RdfFormat.N_QUADS)))


@pytest.fixture(autouse=True)
def data(tmp_path):
    async def fill():
        async with serving(Settings(tmp_path / "stip-data")) as service:
            rows = "".join(f"A {line}\n" for line in QUADS.strip().split("\n"))
            await service.publish(patch("A gone"))
            await service.publish(
                read_publication(BytesIO(rows.encode()), Syntax.PATCH, limit=10**6)
            )
            await service.publish(patch("D gone"))
            drafts = [
                draft(id="strict", default_graph="strict"),
                draft(id="hook", deliver=[{"type": "webhook", "url": "http://127.0.0.1:9/"}]),
                replace(draft(id="socket"), transient=True),
            ]
            await service.subscribe(drafts, ADMIN)

    asyncio.run(fill())


def test_an_export_holds_each_quad_once_as_it_was_sent(stip):
    code, output, errors = stip("export")
    assert (code, errors) == (0, "")
    assert parsed(output) == parsed(QUADS)


def test_match_reads_what_a_restored_backup_exports(stip, tmp_path):
    summary = "commit 6 (quads: 9,005; subscriptions: 2)"
    assert stip("backup", "b") == (0, "", f"stip: saved {summary} in b\n")
    assert stip("restore", "b", "--data", "new") == (0, "", f"stip: restored {summary} in new\n")
    (tmp_path / "stip-data").rename(tmp_path / "old")
    arguments = ["export", "all.nq.gz", "--subscriptions", "all.jsonl"]
    assert stip(*arguments, env={"STIP_DATA": "new"}) == (0, "", "")
    assert parsed(gzip.decompress((tmp_path / "all.nq.gz").read_bytes())) == parsed(QUADS)
    notes = map(json.loads, stip("match", "all.jsonl", "all.nq.gz")[1].splitlines())
    assert {note["subscription"]: len(note["added"]) for note in notes} == {"strict": 1, "hook": 2}


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ("backup b --data absent", 1, "absent: this is not a data folder"),
        ("backup absent/b", 1, "absent/b: No such file or directory"),
        ("backup stip-data --force", 1, "stip-data: this is a folder"),
        ("backup -", 2, "it must name a file"),
        ("restore absent --data new", 1, "absent: No such file or directory"),
        ("export all.rq --subscriptions s.jsonl", 1, "all.rq: this file exists"),
        ("export a --subscriptions ./a", 2, "a file each"),
    ],
)
def test_a_mistake_is_named_and_leaves_nothing(stip, tmp_path, arguments, code, message):
    status, output, errors = stip(*arguments.split())
    assert (status, output) == (code, "")
    assert message in errors
    assert {path.name for path in tmp_path.iterdir()} == {"all.rq", "stip-data"}


def test_an_export_ends_quietly_when_its_reader_does(start, tmp_path):
    process = start("export", "--subscriptions", "all.jsonl")
    assert process.stdout.readline().endswith(b" .\n")
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == (b"", 0)
    assert len((tmp_path / "all.jsonl").read_text().splitlines()) == 2


def test_the_manuals_examples_print_what_it_shows(tmp_path):
    manual = (ROOT / "docs" / "data.md").read_text("utf-8")
    examples = re.findall(r"^\$ (.*)\n((?:[^$`].*\n)*)", manual, re.MULTILINE)
    assert len(examples) >= manual.count("```console") > 0
    stip = f'stip() {{ PYTHONPATH={quote(str(ROOT))} {quote(sys.executable)} -m stip "$@"; }}'
    for command, shown in examples:
        script = f"exec 2>&1; unset STIP_DATA; {stip}; {command}"
        run = subprocess.run(["sh", "-c", script], cwd=tmp_path, capture_output=True, check=True)
        assert re.fullmatch(re.escape(shown).replace("…", ".+"), run.stdout.decode()), command
