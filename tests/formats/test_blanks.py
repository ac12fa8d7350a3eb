from random import Random

import pytest

from stip.formats.blanks import old_labels


def forest(random):
    """Trees of blank nodes with few labels, so that many parts are alike."""
    triples = []
    for number in range(30):
        parent = f"_:n{random.randrange(number)}" if number and random.random() < 0.7 else "<s>"
        triples.append((parent, random.choice(["<p>", "<q>"]), f"_:n{number}"))
        if random.random() < 0.3:
            triples.append((f"_:n{number}", "<p>", random.choice(['"a"', '"b"'])))
    return triples


def renamed(triples, labels):
    return [tuple(labels.get(term, term) for term in triple) for triple in triples]


@pytest.mark.parametrize("seed", range(50))
def test_a_shuffled_copy_gets_the_old_labels(seed):
    random = Random(seed)
    old = forest(random)
    names = {f"_:n{a}": f"_:m{b}" for a, b in enumerate(random.sample(range(30), 30))}
    new = random.sample(renamed(old, names), len(old))
    assert set(renamed(new, old_labels(new, old))) == set(old)


def test_only_unchanged_clusters_are_matched_and_each_only_once():
    old = [("_:a", "<p>", '"1"'), ("_:b", "<p>", "_:c"), ("_:c", "<p>", "_:b")]
    new = [("_:x", "<p>", '"1"'), ("_:y", "<p>", '"1"'), ("_:z", "<p>", "_:z")]
    assert old_labels(new, old) == {"_:x": "_:a"}
