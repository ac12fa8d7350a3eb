from math import log, sqrt

import pytest

from stip.text.similarity import similarity


@pytest.mark.parametrize(
    ("text", "other", "language", "expected"),
    [
        ("Oil lamps, bronze", "BRONZE oil lamp", "", 1),
        ("oil lamp", "oil painting", "", 0.5),
        ("war wars war peace", "war", "", (1 + log(3)) / sqrt((1 + log(3)) ** 2 + 1)),
        ("chevaux", "cheval", "fr", 1),
        ("chevaux", "cheval", "en", 0),
        ("", "", "", 0),
    ],
)
def test_cosine(text, other, language, expected):
    assert similarity(text, other, language) == pytest.approx(expected, abs=1e-11)
    assert similarity(other, text, language) == similarity(text, other, language) <= 1
