import gzip
import json
import re
import subprocess
import sys
from collections import Counter
from itertools import islice
from pathlib import Path

import pyoxigraph
import pytest
import Stemmer

from bench.generate import main
from bench.generator import KINDS, Generator, Recipe
from bench.streams import make_stream
from bench.synthetic import museum

STEM = Stemmer.Stemmer("english").stemWord
TRIPLE = re.compile(r'(\S+) (<\S+>) ("[^"]*"\S*|\S+) (?:\.|FILTER|\})')


@pytest.fixture(scope="module")
def stream(tmp_path_factory):
    return make_stream(None, 2000, 1, tmp_path_factory.mktemp("stream"))


@pytest.fixture(scope="module")
def generator(stream):
    return Generator(stream)


def load(path):
    store = pyoxigraph.Store()
    store.load(path=path, format=pyoxigraph.RdfFormat.N_TRIPLES)
    return store


def has_word(term, word):
    words = term.value.lower().split() if isinstance(term, pyoxigraph.Literal) else []
    return pyoxigraph.Literal(STEM(word.value) in map(STEM, words))


def oracle_rows(store, query):
    functions = {pyoxigraph.NamedNode("urn:has"): has_word}
    result = store.query(query.replace("contains(", "<urn:has>("), custom_functions=functions)
    return int(bool(result)) if query.startswith("ASK") else len(list(result))


def degrees(query):
    return Counter(end for s, _, o in TRIPLE.findall(query) for end in (s, o))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("size", "share"), [(4, 5), (5, 10), (6, 15)])
def test_sizes_rows_and_share_agree_with_oxigraph(stream, generator, kind, size, share):
    drawn = list(generator.generate(Recipe(kind, 100, (size,), share, 1)))
    store = load(stream.path)
    rows = [oracle_rows(store, query) for query, _ in drawn]
    assert rows == [claimed for _, claimed in drawn]
    assert sum(map(bool, rows)) == share
    assert max(rows) <= 100
    assert {len(set(TRIPLE.findall(query))) for query, _ in drawn} == {size}


@pytest.mark.parametrize("kind", KINDS)
def test_shapes_variables_and_text(generator, kind):
    queries = [query for query, _ in generator.generate(Recipe(kind, 600, (6,), 5, 1))]
    assert 35 < sum("contains(" in query for query in queries) < 85
    hubs = Counter(max(degrees(query).values()) for query in queries)
    assert min(hubs[2], hubs[6], hubs[3] + hubs[4] + hubs[5]) > 100  # chains, stars, others
    for query in queries:
        variables = {end for end in degrees(query) if end[0] == "?"}
        if kind == "ground":
            assert variables == set(re.findall(r"contains\((\?\w+)", query))
        else:
            assert variables >= {end for end, degree in degrees(query).items() if degree > 1}
            assert "contains(" in query or variables < set(degrees(query))


def test_near_misses_use_only_constants_seen_with_their_predicates(stream, generator):
    triples = TRIPLE.findall(stream.path.read_text())
    seen = {(s, p, None) for s, p, _ in triples} | {(None, p, o) for _, p, o in triples}
    for query, _ in generator.generate(Recipe("joins", 200, (4,), 0, 1)):
        for s, p, o in TRIPLE.findall(query):
            assert s[0] == "?" or (s, p, None) in seen
            assert o[0] == "?" or (None, p, o) in seen


def test_only_the_recipe_decides(stream, generator, tmp_path):
    list(generator.generate(Recipe("joins", 30, (4, 5, 6), 50, 7)))  # must leave no trace
    here = [query for query, _ in generator.generate(Recipe("joins", 60, (4, 5, 6), 5, 7))]
    other = [query for query, _ in generator.generate(Recipe("joins", 60, (4, 5, 6), 5, 8))]
    output = tmp_path / "joins.jsonl"
    command = ["-m", "bench.generate", stream.path, output, "--subscriptions=60", "--seed=7"]
    subprocess.run([sys.executable, *command], check=True, cwd=Path(__file__).parents[2])
    assert [json.loads(line)["query"] for line in output.read_text().splitlines()] == here != other


def test_the_museum_is_seeded_distinct_and_skewed(stream):
    lines = stream.path.read_bytes().splitlines(keepends=True)
    assert lines == list(islice(museum(1), 2000)) != list(islice(museum(2), 2000))
    store = load(stream.path)
    assert len(store) == 2000
    works = Counter(quad.object for quad in store if quad.predicate.value.endswith("/by"))
    assert max(works.values()) > 3 * works.total() / len(works)


@pytest.mark.parametrize(
    "save",
    [
        gzip.compress,
        lambda data: b"\xef\xbb\xbf# a comment\r\n\r\n" + data.replace(b"\n", b"\r\n"),
        bytes.rstrip,
    ],
)
def test_a_file_gives_the_same_stream_however_it_was_saved(stream, tmp_path, save):
    (tmp_path / "data").write_bytes(save(stream.path.read_bytes()))
    assert make_stream(tmp_path / "data", None, 1, tmp_path).digest == stream.digest


def test_a_graph_of_blank_stars_without_text(tmp_path, capsys):
    data, output = tmp_path / "data.nt", tmp_path / "out.jsonl"
    data.write_text("".join(f"_:s{n // 5} <urn:p{n % 5}> <urn:o{n}> .\n" for n in range(50)))
    main([str(data), str(output), "--kind=ground", "--subscriptions=20", "--triples=4"])
    assert "too rare here: chain" in capsys.readouterr().err
    store = load(data)
    entries = map(json.loads, output.read_text().splitlines())
    rows = {entry["id"]: oracle_rows(store, entry["query"]) for entry in entries}
    assert +Counter(rows) == json.loads((tmp_path / "out.rows.json").read_text()) == {"s19": 1}


@pytest.mark.parametrize(
    ("text", "flag", "message"),
    [
        ("# nothing\n", "--seed=1", "has no triples"),
        ("\n<urn:a> <urn:b> .\n", "--seed=1", "data.nt, line 2"),
        ("<urn:a> <urn:b> <urn:c> .\n", "--triples=4", "too small"),
        ("", "--matching=101", "0 to 100"),
        ("", "--triples=0", "1 to 20 triples"),
    ],
)
def test_bad_input_is_explained(tmp_path, text, flag, message):
    (tmp_path / "data.nt").write_text(text)
    with pytest.raises(SystemExit, match=message):
        main([str(tmp_path / "data.nt"), str(tmp_path / "out.jsonl"), flag])
    assert not (tmp_path / "out.jsonl").exists()
