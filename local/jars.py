"""Kafka's jars, which Maven fetches once."""

import fcntl
import hashlib
import shutil
import subprocess
from pathlib import Path

_POM = Path(__file__).with_name("pom.xml")
_DIGEST = hashlib.sha256(_POM.read_bytes()).hexdigest()[:12]
_FOLDER = _POM.parents[1] / "build" / f"kafka-{_DIGEST}"


class LocalError(Exception):
    """Part of the local cluster did not start. The message says why."""


def missing() -> str | None:
    """What this machine lacks to run a broker."""
    if not shutil.which("java"):
        return "a local Kafka broker needs Java 17 or later, and there is no `java`"
    version = subprocess.run(["java", "--version"], capture_output=True, text=True, check=False)
    words = version.stdout.replace(".", " ").replace("-", " ").split()
    if next((int(word) for word in words if word.isdigit()), 0) < 17:
        return "a local Kafka broker needs Java 17 or later, and this `java` is older"
    if not _FOLDER.is_dir() and not shutil.which("mvn"):
        return "a local Kafka broker is fetched by Maven, and there is no `mvn`"
    return None


def class_path() -> str:
    if not _FOLDER.is_dir():
        _FOLDER.parent.mkdir(exist_ok=True)
        with _POM.open() as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not _FOLDER.is_dir():
                _fetch()
    return str(_FOLDER / "*")


def _fetch() -> None:
    partial = _FOLDER.with_suffix(".partial")
    shutil.rmtree(partial, ignore_errors=True)
    goal = ["dependency:copy-dependencies", f"-DoutputDirectory={partial}"]
    command = ["mvn", "--batch-mode", "--quiet", "--file", str(_POM), *goal]
    maven = subprocess.run(command, capture_output=True, text=True, check=False)
    if maven.returncode:
        raise LocalError(f"Maven could not fetch Kafka:\n{maven.stdout}{maven.stderr}")
    partial.rename(_FOLDER)
