"""Escapes the words that Moses would misread, and no others."""

from collections.abc import Callable

from smtlib.lm.arpa import escaped as escaped_for_arpa
from smtlib.text.vocabulary import UNKNOWN, Vocabulary


def escaper(vocabulary: Vocabulary) -> Callable[[str], str]:
    """A function that escapes a word, never into another word of the vocabulary.

    In Moses `|` separates factors, `[x]` is a label, and `<s>` is the start of a sentence.
    """

    def escaped(word: str) -> str:
        safe = escaped_for_arpa(word).replace("|", "&#124;")
        if len(safe) > 1 and safe[0] + safe[-1] == "[]":
            safe = f"&#91;{safe[1:-1]}&#93;"
        while safe != word and "&" in safe and vocabulary.ids([safe])[0] != UNKNOWN:
            safe = safe.replace("&", "&amp;")
        return safe

    return escaped
