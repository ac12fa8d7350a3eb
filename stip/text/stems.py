"""Snowball stems of folded words, by language."""

import threading

from Stemmer import Stemmer

_ALGORITHMS = {
    "": "english",
    "ar": "arabic",
    "ca": "catalan",
    "cs": "czech",
    "da": "danish",
    "de": "german",
    "el": "greek",
    "en": "english",
    "eo": "esperanto",
    "es": "spanish",
    "et": "estonian",
    "eu": "basque",
    "fa": "persian",
    "fi": "finnish",
    "fr": "french",
    "ga": "irish",
    "hi": "hindi",
    "hu": "hungarian",
    "hy": "armenian",
    "id": "indonesian",
    "it": "italian",
    "lt": "lithuanian",
    "nb": "norwegian",
    "ne": "nepali",
    "nl": "dutch",
    "nn": "norwegian",
    "no": "norwegian",
    "pl": "polish",
    "pt": "portuguese",
    "ro": "romanian",
    "ru": "russian",
    "sr": "serbian",
    "st": "sesotho",
    "sv": "swedish",
    "ta": "tamil",
    "tr": "turkish",
    "yi": "yiddish",
}
STEMMERS = tuple(sorted(set(_ALGORITHMS.values())))

# No language has longer words, and some algorithms are quadratic in the length.
_LONGEST_STEMMED = 100


class _Stemmers(threading.local):
    """A Snowball stemmer works in a buffer of its own, so threads cannot share one."""

    def __init__(self) -> None:
        self.by_name: dict[str, Stemmer] = {}


_stemmers = _Stemmers()


def stemmer_name(language_tag: str) -> str:
    """The Snowball algorithm for a language: English when untagged, "" where there is none."""
    return _ALGORITHMS.get(language_tag.partition("-")[0].lower(), "")


def stem(word: str, stemmer: str) -> str:
    if not stemmer or len(word) > _LONGEST_STEMMED or (word.isdigit() and word.isascii()):
        return word
    known = _stemmers.by_name
    if stemmer not in known:
        known[stemmer] = Stemmer(stemmer, 0)  # stemming is cheaper than PyStemmer's cache
    # Some algorithms strip a word that is all ending, and such words must not match each other.
    return known[stemmer].stemWord(word) or word
