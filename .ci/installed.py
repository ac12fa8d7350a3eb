"""Uses an installed STIP. Run it with the Python of the environment to be checked."""

import json
import subprocess
import sys
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

from rdflib import DCTERMS, Literal, URIRef

import stip
from stip.kernel import _compiled


def command(*arguments: object) -> str:
    line = [Path(sys.executable).with_name("stip"), *map(str, arguments)]
    return subprocess.check_output(line, encoding="utf-8")


package = Path(stip.__file__).parent
assert package.is_relative_to(sys.prefix), package
assert _compiled.__file__.endswith(tuple(EXTENSION_SUFFIXES)), _compiled.__file__
assert (package / "py.typed").is_file()
assert (package / "kernel" / "_compiled.pyi").is_file()
for page in ("console/index.html", "visit/index.html", "licences.txt"):
    assert (package / "http" / "static" / page).is_file(), page

assert "Eustache Le Sueur" in command("demo")

streams = package / "streams"
inputs = package / "subscriptions" / "curator" / "wrong-creator.rq", streams / "curator.rdfp"
output = command("match", *inputs, "--initial", streams / "collection.ttl")
alert, withdrawal = map(json.loads, output.splitlines())
assert alert["added"] == withdrawal["removed"] != []

engine = stip.Engine()
engine.subscribe('SELECT ?work { ?work dcterms:title ?title FILTER contains(?title, "war") }')
[note] = engine.publish([(URIRef("urn:work"), DCTERMS.title, Literal("Two Wars"))])
assert note.added == [{"work": URIRef("urn:work")}]
