"""The real datasets, each loaded once. Mark a test with the `xdist_group` of the one it uses."""

import gzip

import pytest

from stip.kernel import Batch, Scanner
from stip.matching.matcher import Matcher


def load(path):
    matcher = Matcher()
    batch = Batch(matcher.graph)
    scanner = Scanner(batch, "ntriples")
    with gzip.open(path) as file:
        while chunk := file.read(1 << 20):
            scanner.feed(chunk)
    scanner.finish()
    list(matcher.apply(batch))
    return matcher.graph


@pytest.fixture(scope="session")
def museum(shared):
    return load(shared / "data" / "museum.nt.gz")


@pytest.fixture(scope="session")
def thesaurus(shared):
    return load(shared / "data" / "thesaurus.nt.gz")


@pytest.fixture(scope="session")
def collection(shared):
    return load(shared / "data" / "collection.nt.gz")
