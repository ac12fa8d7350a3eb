"""The demo's three stories: their subscriptions, and their commits."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from stip.formats.examples import examples
from stip.formats.subscriptions import read_subscriptions

_COMMIT = re.compile(r"((?:^#.*\n)+)(H time .*\n(?:.*\n)*?TC \.\n)", re.MULTILINE)


class Story(NamedTuple):
    audience: str
    title: str
    subscriptions: tuple[str, ...]
    source: str  # what a server is told that its commits come from

    @property
    def stream(self) -> Path:
        return examples("streams") / f"{self.audience}.rdfp"

    def query_file(self, name: str) -> Path:
        return examples("subscriptions") / self.audience / f"{name}.rq"

    def fields(self, name: str) -> dict[str, Any]:
        [entry] = read_subscriptions(self.query_file(name))
        return entry.fields

    def commits(self) -> Iterator[tuple[str, str]]:
        """Each transaction of its patch, with the comment above it as its caption."""
        for comment, patch in _COMMIT.findall(self.stream.read_text("utf-8")):
            yield " ".join(comment.replace("#", "").split()), patch


STORIES = [
    Story(
        "visitor",
        "A visitor follows the Second World War",
        ("events-nearby", "related-works"),
        "Public programme",
    ),
    Story(
        "researcher",
        "A researcher waits for a new interpretation",
        ("new-interpretation",),
        "Journal feed",
    ),
    Story(
        "curator",
        "A curator watches for wrong attributions",
        ("wrong-creator",),
        "Nightly import",
    ),
]
