"""Runs Peer.java, which is Lucene Monitor matching the same texts."""

import subprocess
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory

from bench.errors import BenchError
from bench.peers.texts import Matches, Wish, stems_of
from local.jars import Jars, LocalError

_HERE = Path(__file__).parent
_JARS = Jars("Lucene", _HERE / "pom.xml")


def read_alike(texts: list[str]) -> list[str]:
    """The two differ in their versions of Snowball, and in how they fold a few characters."""
    theirs = _run(texts)
    return [
        text for text, read in zip(texts, theirs, strict=True) if read.split() == stems_of(text)
    ]


def time_monitor(texts: list[str], wishes: list[Wish]) -> tuple[float, str, Matches]:
    """Also says which set-up was its fastest."""
    seconds, setup, *pairs = _run(texts, (" ".join([kind, *words]) for kind, words in wishes))
    return float(seconds), setup, {(int(text), int(wish)) for text, wish in map(str.split, pairs)}


def _run(texts: list[str], wishes: Iterable[str] | None = None) -> list[str]:
    try:
        command = ["java", "-XX:+UseParallelGC", "-Xms2g", "-cp", _JARS.class_path()]
    except LocalError as error:
        raise BenchError(str(error)) from None
    with TemporaryDirectory() as folder:
        paths = [_write(Path(folder, "texts"), texts), out := Path(folder, "out")]
        paths += [_write(Path(folder, "wishes"), wishes)] if wishes else []
        java = subprocess.run([*command, _HERE / "Peer.java", *paths], capture_output=True)
        if java.returncode:
            raise BenchError(f"Lucene Monitor failed: {java.stderr.decode(errors='replace')}")
        return out.read_text("utf-8").split("\n")[:-1]


def _write(path: Path, lines: Iterable[str]) -> Path:
    path.write_text("".join(f"{line}\n" for line in lines), "utf-8")
    return path
