import pytest

from stip.kernel import Batch, Reader, Scanner
from stip.matching.matcher import Matcher


def commit(matcher, patch, time=0):
    batch = Batch(matcher.graph)
    scanner = Scanner(batch, "patch")
    scanner.feed(f"TX .\n{patch}\nTC .\n".encode())
    scanner.finish()
    list(matcher.apply(batch, time))


def keeping(limit):
    matcher = Matcher()
    matcher.graph.past.keep(limit)
    return matcher, matcher.graph.past


def test_a_removal_outlives_its_quad():
    matcher, past = keeping(10_000)
    commit(matcher, 'A <u:s> <u:p> "é" <u:g> .\nA <u:t> <u:p> <u:s> .\nA <u:t> <u:s> <u:o> .', 10)
    commit(matcher, 'D <u:s> <u:p> "é" <u:g> .\nD <u:t> <u:s> <u:o> .', 20)
    commit(matcher, "D <u:t> <u:p> <u:s> .\nA <u:t> <u:p> <u:s> .\nD <u:s> <u:p> <u:no> .", 30)
    commit(matcher, "D <u:t> <u:p> <u:s> .", 40)
    commit(matcher, "", 50)
    first = (("<u:s>", "<u:p>", '"é"', "<u:g>"), 1, 10, 2, 20)
    second = (("<u:t>", "<u:p>", "<u:s>", ""), 1, 10, 4, 40)
    assert matcher.graph.usage()["terms"] == 0
    assert past.about("<u:s>", 5, 9) == [second, first]
    assert past.about("<u:s>", 5, 1) == [second]
    assert past.about("<u:s>", 3, 9) == [first]


def test_nothing_is_kept_unless_asked_for():
    matcher = Matcher()
    commit(matcher, "A <u:s> <u:p> <u:o> .")
    commit(matcher, "D <u:s> <u:p> <u:o> .")
    assert (matcher.graph.past.size, matcher.graph.past.save(2)) == (0, {})


def test_an_undone_commit_leaves_no_trace():
    matcher, past = keeping(10_000)
    commit(matcher, "A <u:s> <u:p> <u:o> .")
    with Reader(matcher.graph):
        commit(matcher, "D <u:s> <u:p> <u:o> .")
        matcher.rewind(1)
    assert (past.size, past.about("<u:s>", 9, 9)) == (0, [])


def test_under_churn_its_size_is_bounded_and_it_says_where_it_starts():
    matcher, past = keeping(2000)
    for number in range(1, 400):
        commit(matcher, f'A <u:s> <u:p> "{number}" .\nD <u:s> <u:p> "{number - 1}" .')
        removed = [each[3] for each in past.about("<u:s>", number, 999)]
        assert removed == list(range(number, max(past.since, 1), -1))
        assert (1900 if past.since else 0) <= past.size <= 4000
    assert past.since > 300


def test_it_is_saved_as_of_a_commit():
    matcher, past = keeping(10_000)
    commit(matcher, "A <u:s> <u:p> <u:a> .\nA <u:s> <u:p> <u:b> .")
    commit(matcher, "D <u:s> <u:p> <u:a> .")
    commit(matcher, "D <u:s> <u:p> <u:b> .")
    arrays, (_, loaded) = past.save(2), keeping(10_000)
    loaded.load(arrays, 2)
    assert (loaded.since, loaded.about("<u:s>", 9, 9)) == (0, past.about("<u:s>", 2, 9))
    for name, data in arrays.items():
        for damaged in (data[:-8], data + bytes(8)):
            with pytest.raises(ValueError, match="damaged"):
                keeping(1)[1].load({**arrays, name: damaged}, 2)
