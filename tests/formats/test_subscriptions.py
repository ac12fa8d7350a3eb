import gzip
import json

import pytest

from stip.errors import QueryError, StipError
from stip.formats.subscriptions import read_subscriptions
from stip.matching.plan import make_plan
from stip.matching.spec import Spec

QUERY = 'ASK {\n  ?s ?p "Café"\n}'


def fields(path):
    return [entry.fields for entry in read_subscriptions(path)]


def failure(path, data=None):
    """The first error in reading a file and validating its entries."""
    if data is not None:
        path.write_bytes(data.encode(errors="surrogateescape"))
    try:
        for entry in read_subscriptions(path):
            try:
                make_plan(Spec.from_fields(entry.fields))
            except QueryError as error:
                return entry.locate(error)
    except StipError as error:
        return error
    pytest.fail("nothing was refused")


def test_leading_options_become_json_values(tmp_path):
    text = (
        "# About it.\n#+ initial: False\n\n#+ inference: rdfs, sameas\n#+window:PT1H\n"
        '#+ deliver: {"type": "channel", "name": "a"}\nASK {}\n#+ isomorphic: true'
    )
    (tmp_path / "a.b.rq").write_text(text)
    assert fields(tmp_path / "a.b.rq") == [
        {
            "id": "a.b",
            "initial": False,
            "inference": ["rdfs", "sameas"],
            "window": "PT1H",
            "deliver": [{"type": "channel", "name": "a"}],
            "query": text,
        }
    ]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_untidy_files_read_like_clean_ones(encoding, newline, pack, tmp_path):
    expected = {"id": "Q", "query": QUERY}
    lines = f"\n{json.dumps(expected, ensure_ascii=False)}\n\n"
    for name, text in {"Q.RQ": QUERY, "all.JSONL": lines, "all.txt": lines}.items():
        (tmp_path / name).write_bytes(pack(text.replace("\n", newline).encode(encoding)))
        assert fields(tmp_path / name) == [expected]


def test_a_folder_tree_is_read_in_order_without_hidden_files(tmp_path):
    for name in ["z.rq", "b/c.RQ", "a.rq", "b/._c.rq", ".git/d.rq", "notes.txt"]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("ASK {}")
    assert [entry["id"] for entry in fields(tmp_path)] == ["a", "c", "z"]
    (tmp_path / "b/a.rq").write_text("ASK {}")
    message = f"{tmp_path}/b/a.rq: the id 'a' is already used by {tmp_path}/a.rq"
    assert str(failure(tmp_path)) == message


def test_an_empty_folder_is_refused(tmp_path):
    assert "no .rq files" in failure(tmp_path).cause


@pytest.mark.parametrize(
    ("name", "text", "line", "column"),
    [
        ("a.rq", "#+ initial: true\r\n\r\nASK { ?s no:p ?o }", 3, 10),
        ("a.rq", '# é\nASK { ?s ?p "é caf\udce9" }', 2, 19),
        ("a.rq", "# a\n#+ initial: maybe\nASK {}", 2, None),
        ("a.rq", "#+ initial: true\n#+ colour: red\nASK {}", 2, None),
        ("a.rq", "#+ initial: true\n#+ initial: false\nASK {}", 2, None),
        ("a.rq", "#+ initial false\nASK {}", 1, None),
        ("a.rq", "#+ deliver: [\nASK {}", 1, None),
        ("a.jsonl", '{"query": "ASK {}"}\n\n{"query" 1}', 3, 10),
        ("a.jsonl", '{"query": "ASK {}"}\n[]', 2, None),
        ("a.jsonl", "[" * 100_000, 1, None),
        ("a.jsonl", '\n{"query": "ASK {}", "initial": 1}', 2, None),
        ("a.jsonl", '{"id": "a", "query": "ASK {}"}\n' * 2, 2, None),
    ],
    ids=range(12),
)
def test_errors_are_placed_in_the_file(name, text, line, column, tmp_path):
    error = failure(tmp_path / name, text)
    assert (error.source, error.line, error.column) == (str(tmp_path / name), line, column)


def test_a_query_error_is_placed_in_its_escaped_json_string(tmp_path):
    line = json.dumps({"id": "query", "query": 'ASK {\n ?s ?p "é𝄞" . ?s no:p ?o }'})
    error = failure(tmp_path / "a.jsonl", f"\n{line}\n")
    assert (error.line, error.column) == (2, line.index("no:p") + 1)
