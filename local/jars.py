"""Jars that Maven fetches once."""

import fcntl
import hashlib
import shutil
import subprocess
from pathlib import Path

_BUILD = Path(__file__).parents[1] / "build"


class LocalError(Exception):
    """Part of the local cluster did not start. The message says why."""


class Jars:
    def __init__(self, name: str, pom: Path) -> None:
        digest = hashlib.sha256(pom.read_bytes()).hexdigest()[:12]
        self._name, self._pom, self.folder = name, pom, _BUILD / f"{name.lower()}-{digest}"

    def class_path(self) -> str:
        if not self.folder.is_dir():
            _BUILD.mkdir(exist_ok=True)
            with self._pom.open() as lock:
                fcntl.flock(lock, fcntl.LOCK_EX)
                if not self.folder.is_dir():
                    self._fetch()
        return str(self.folder / "*")

    def _fetch(self) -> None:
        partial = self.folder.with_suffix(".partial")
        shutil.rmtree(partial, ignore_errors=True)
        goal = ["dependency:copy-dependencies", f"-DoutputDirectory={partial}"]
        command = ["mvn", "--batch-mode", "--quiet", "--file", str(self._pom), *goal]
        maven = subprocess.run(command, capture_output=True, text=True, check=False)
        if maven.returncode:
            raise LocalError(f"Maven could not fetch {self._name}:\n{maven.stdout}{maven.stderr}")
        partial.rename(self.folder)


KAFKA = Jars("Kafka", Path(__file__).with_name("pom.xml"))


def missing() -> str | None:
    """What this machine lacks to run a broker."""
    if not shutil.which("java"):
        return "a local Kafka broker needs Java 17 or later, and there is no `java`"
    version = subprocess.run(["java", "--version"], capture_output=True, text=True, check=False)
    words = version.stdout.replace(".", " ").replace("-", " ").split()
    if next((int(word) for word in words if word.isdigit()), 0) < 17:
        return "a local Kafka broker needs Java 17 or later, and this `java` is older"
    if not KAFKA.folder.is_dir() and not shutil.which("mvn"):
        return "a local Kafka broker is fetched by Maven, and there is no `mvn`"
    return None
