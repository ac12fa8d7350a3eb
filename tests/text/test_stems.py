from concurrent.futures import ThreadPoolExecutor
from itertools import product
from string import ascii_lowercase

import pytest
import Stemmer

from stip.text.stems import STEMMERS, stem, stemmer_name
from stip.text.words import words

PLURALS = {
    "": "war/Wars city/cities café/cafés",
    "fr": "musée/musées tableau/tableaux cheval/chevaux œuvre/œuvres société/sociétés",
    "de-CH": "Haus/Häuser Straße/Straßen Bild/Bilder Künstlerin/Künstlerinnen",
    "es": "canción/canciones exposición/exposiciones galería/galerías país/países",
    "it": "quadro/quadri chiesa/chiese affresco/affreschi",
    "nl": "schilderij/schilderijen huis/huizen tekening/tekeningen",
    "el": "πόλεμος/πόλεμοι μουσείο/μουσεία άγαλμα/αγάλματα",
    "RU": "музей/музеи война/войны новый/новые",
}


@pytest.mark.parametrize("language", PLURALS)
def test_plurals_meet_after_folding(language):
    for pair in PLURALS[language].split():
        one, many = (stem(word, stemmer_name(language)) for word in words(pair))
        assert one == many, pair


def test_every_snowball_language_has_a_tag():
    named = {stemmer_name(a + b) for a, b in product(ascii_lowercase, repeat=2)}
    assert named - {""} == set(STEMMERS) == set(Stemmer.algorithms()) - {"porter", "dutch_porter"}


def test_other_languages_are_not_stemmed():
    assert stem("wars", stemmer_name("ja")) == "wars"


def test_a_stem_is_never_empty():
    endings = ["".join(letters) for letters in product("αειοστνμ", repeat=3)]
    assert all(stem(word, "greek") for word in endings)


def test_threads_get_the_same_stems():
    texts = ["".join(letters) + "ings" for letters in product("abcdefgh", repeat=3)]
    with ThreadPoolExecutor(4) as pool:
        stems = list(pool.map(lambda word: stem(word, "english"), texts))
    assert stems == Stemmer.Stemmer("english").stemWords(texts)
