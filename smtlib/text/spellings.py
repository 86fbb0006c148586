"""The ways in which one word may be typed, so that all of them reach the same entry of a table."""

import unicodedata

import regex

# Soft hyphens, direction marks and word joiners: none of them is seen, or changes a word.
INVISIBLE = "\u00ad\u061c\u200e\u200f\u2060\ufeff"
_WITHOUT_INVISIBLE = dict.fromkeys(map(ord, INVISIBLE))
_ARABIC_LETTERS, _PERSIAN_LETTERS = "\u064a\u0643", "\u06cc\u06a9"  # Yeh and kaf.
_TO_PERSIAN = str.maketrans(_ARABIC_LETTERS, _PERSIAN_LETTERS)
_TO_ARABIC = str.maketrans(_PERSIAN_LETTERS, _ARABIC_LETTERS)
# Keyboards for one of these languages type the other's letters.
_OWN_LETTERS = {"ar": _TO_ARABIC} | dict.fromkeys(("azb", "ckb", "fa", "prs", "ur"), _TO_PERSIAN)
_ligatures = regex.compile("[\u0132\u0133\ufb00-\ufb4f\ufb50-\ufdef\ufe70-\ufefc]").sub
_vowel_marks = regex.compile("(?<=.)[\u0591-\u05bd\u05bf\u05c1\u05c2\u05c7\u0640\u064b-\u0652\u0670]").sub
_white_space = regex.compile(r"\s").sub


def standard_spelling(token: str, language: str) -> str:
    """How a vocabulary spells a token: with no ligature and nothing invisible, in the language's own letters.

    Spaces inside a literal become no-break spaces, since a table parts its words by plain ones.
    """
    if token.isascii() and token.isprintable():
        return token.replace(" ", "\xa0")
    token = _ligatures(lambda found: unicodedata.normalize("NFKC", found[0]).strip(), token) or token
    token = token.translate(_WITHOUT_INVISIBLE) or token
    return _white_space("\xa0", token.translate(_OWN_LETTERS.get(language, {})))


def without_vowel_marks(word: str) -> str:
    """Arabic and Hebrew script may be written with or without them."""
    return word if word.isascii() else _vowel_marks("", word)


def spellings(word: str, language: str) -> list[str]:
    """The spellings that a vocabulary may have for a word, the standard one first."""
    standard = standard_spelling(word, language)
    bare = without_vowel_marks(standard)
    foreign = [bare.translate(_TO_ARABIC)] if _OWN_LETTERS.get(language) is _TO_PERSIAN else []
    return list(dict.fromkeys([standard, bare, word, *foreign]))
