import gzip
from itertools import islice

from bench.search import measures
from bench.search.asking import draw, labels_in
from bench.synthetic import museum


def test_questions_are_typed_letter_by_letter_from_english_labels():
    line = '<urn:a> <http://schema.org/name> "%s .\n'
    lines = [(line % text).encode() for text in ('Of War"', 'Of War"@en', 'Vom Krieg"@de')]
    questions = draw(labels_in(lines), 1, seed=1)
    assert questions.prefixes == ["o", "of", "of w", "of wa", "of war"]
    assert [len(each.split()) for each in questions.keywords] == [1, 2]
    assert questions.common_words == ["of"]


def test_a_run_measures_every_target(tmp_path):
    lines = list(islice(museum(1), 900))
    for start, name in enumerate(measures.DATASETS):
        (tmp_path / f"{name}.nt.gz").write_bytes(gzip.compress(b"".join(lines[start::3])))
    caption, found = measures.measure_search(tmp_path, False, 1, 1, tmp_path)
    assert caption.startswith("900 triples")
    assert [each.most for each in found if each.most] == [25, 25, 20, 100, 150, 200]
    assert all(each.figure.median > 0 for each in found if each.unit == "ms")
