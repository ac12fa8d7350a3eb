import re
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stip.text.words import words

ASSIGNED = st.characters(max_codepoint=0x1FFFF, exclude_categories=("Cn", "Cs", "Co"))
TRICKY = st.sampled_from("aиЙйǽİıßẞσςΣ東かｶﾞกิ한 ²ﬁ\u0301\u0306\u0323\u0345\u3099\u094d\ufe0f")
TEXTS = st.text(ASSIGNED | TRICKY, max_size=12)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Still-life, no. 5_b", "still life no 5 b"),
        ("Jean-François’s CAFÉ", "jean francois s cafe"),
        (
            "Łódź Ærø Đakovo Œuvre Straße İstanbul ılık",
            "lodz aero dakovo oeuvre strasse istanbul ilik",
        ),
        ("ΠΌΛΕΜΟΣ πόλεμος", "πολεμοσ πολεμοσ"),
        ("МУЗЕЙ музеи\u0306 ёлка за\u0301мок", "музей музей елка замок"),
        ("שָׁלוֹם בית־ספר", "שלום בית ספר"),
        ("مُحَمَّد كتـــاب", "محمد كتاب"),
        ("हिन्दी कला", "हिन्दी कला"),
        ("東京タワーがabc", "東 京 タ ワ ー が abc"),
        ("abc東ｶﾞ", "abc 東 ガ"),
        ("กินข้าว", "กิ น ข้ า ว"),
        ("한국어 미술", "한국어 미술"),
        ("ﬁne ＡＲＴ m²", "fine art m2"),
        ("… \u0301 ❤\ufe0f", ""),
    ],
)
def test_words(text, expected):
    assert words(text) == expected.split()


@given(st.text(st.characters(max_codepoint=127)))
def test_ascii_is_cut_as_the_kernel_cuts_it(text):
    expected = re.findall("[a-z0-9]+", text.lower())
    assert words(text) == expected
    assert words(text + " 東") == [*expected, "東"]


def test_a_word_does_not_depend_on_the_scripts_around_it():
    for code in range(0x2100):
        assert words(f"a{chr(code)}b 東") == [*words(f"a{chr(code)}b"), "東"]


@given(TEXTS)
def test_folding_twice_changes_nothing(text):
    for word in words(text):
        assert words(word) == [word]


@given(TEXTS, st.sampled_from(["NFC", "NFD", "NFKC", "NFKD"]))
def test_case_and_normal_form_never_matter(text, form):
    assert words(unicodedata.normalize(form, text)) == words(text)
    decomposed = unicodedata.normalize("NFKD", text)
    assert words(decomposed.upper()) == words(decomposed.lower()) == words(text)


def test_a_flood_of_marks_is_one_word():
    assert words("a" + "\u0301\u0323" * 200_000 + "b") == ["ab"]
