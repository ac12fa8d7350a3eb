import html
import random
import re

import pytest

from stip.text.excerpt import excerpt, excerpt_spans
from stip.text.expression import And, Not, phrase


@pytest.mark.parametrize(
    ("text", "wanted", "language", "expected"),
    [
        ("Wars, not Edward", ["war"], "", "<b>Wars</b>, not Edward"),
        ("Les CHEVAUX", ["cheval"], "fr", "Les <b>CHEVAUX</b>"),
        ("Cafe\u0301 Straße", ["strasse café"], "", "<b>Cafe\u0301</b> <b>Straße</b>"),
        ("Alexander", ["alex*"], "", "<b>Alexander</b>"),
        ("古代の青銅鏡", ["青銅"], "ja", "古代の<b>青銅</b>鏡"),
        ("<b>a & 'amp'", ["b", "amp"], "", "&lt;<b>b</b>&gt;a &amp; &#x27;<b>amp</b>&#x27;"),
        (
            "war wars peace",
            And((phrase("war", True), Not(phrase("peace")))),
            "",
            "<b>war</b> wars peace",
        ),
        ("", ["war"], "", ""),
    ],
)
def test_hits_are_marked(text, wanted, language, expected):
    assert excerpt(text, wanted, language) == expected


def test_the_stretch_with_most_words_is_shown():
    text = "oil " + "filler " * 50 + "an oil and bronze lamp of " + "filler " * 50
    assert excerpt(text, ["oil lamp"], length=36) == "…an <b>oil</b> and bronze <b>lamp</b> of…"
    assert excerpt(text, ["wick"], length=20) == "oil filler filler…"


def test_the_text_stays_text():
    rng = random.Random(1)
    pieces = ["<script>", "</b>", "&lt;", '"', " ", " ", "war", "wars", "x" * 70, "鏡", "\n"]
    for _ in range(500):
        text = "".join(rng.choices(pieces, k=rng.randrange(40)))
        arguments = text, ["war", "script", "鏡", "xxx*"], "", 50
        shown, spans = excerpt_spans(*arguments)
        bare = re.sub("<b>([^<>]+)</b>", r"\1", excerpt(*arguments))
        assert not set(bare) & set('<>"')
        assert html.unescape(bare) == shown
        assert shown.strip("…") in text
        assert len(shown.strip("…")) <= 50
        assert all(0 <= start < end <= len(shown) for start, end in spans)
