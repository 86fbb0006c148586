"""Finding the words in a run of letters of a script that is written without spaces.

A manifest names its segmenters, so the rule behind a name must not change. A new rule gets a new name.
"""

from collections.abc import Callable


def _icu_words(run: str) -> list[str]:
    """By ICU's dictionaries, which it chooses by the script."""
    from icu4py.breakers import WordBreaker  # Most languages never need its libraries loaded.

    return list(WordBreaker(run, ""))


SEGMENTERS: dict[str, Callable[[str], list[str]]] = {"icu": _icu_words}

# What a new model of each language gets.
SEGMENTER_OF_LANGUAGE = dict.fromkeys(("ja", "km", "lo", "my", "th", "zh"), "icu")
