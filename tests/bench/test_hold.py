"""The long benchmarks, at a scale that shows only that they run and check their answers."""

import pytest

from bench.hold.measures import HOLD_PARTS
from bench.hold.size import copies
from bench.inputs import Scale
from bench.run import Run
from bench.streams import make_stream

TINY = Scale(subscriptions=(20,), triples=(4,), matching=(10,), graph=(1_000,))
EXPECTED = {
    "crowd": "| filtering, 200 `ground` subscriptions |",
    "size": "| a triple among 20,000, after the restart |",
    "hostile": "| a cross product | suspended |",
    "soak": "| Minute | Triples replaced |",
}


@pytest.mark.parametrize("part", HOLD_PARTS)
def test_each_part_reports(part, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("STIP_SHARED", str(tmp_path / "none"))
    Run([part], [], None, TINY, {part: 1}, 1, tmp_path, None).start()
    assert EXPECTED[part] in capsys.readouterr().out


def test_copies_share_their_vocabulary_and_nothing_else(tmp_path):
    stream = make_stream(None, 300, 1, tmp_path)
    triples = copies(stream)
    one, other = ([next(triples).split(b" ", 2) for _ in range(300)] for _ in range(2))
    assert [triple[1] for triple in one] == [triple[1] for triple in other]
    assert not {triple[0] for triple in one} & {triple[0] for triple in other}
    assert not [a for a, b in zip(one, other, strict=True) if a[2] == b[2] and a[2][:1] == b'"']
