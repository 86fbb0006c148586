"""Word segmentation for scripts that are written without spaces, such as Chinese, Japanese and Thai.

A manifest names its segmenters, so the rule behind a name must not change. A new rule gets a new name.
"""

from collections.abc import Callable


def _icu_words(run: str) -> list[str]:
    """Splits a run of letters into words with ICU's dictionary for their script."""
    from icu4py.breakers import WordBreaker  # Most languages never need its libraries loaded.

    return list(WordBreaker(run, ""))


SEGMENTERS: dict[str, Callable[[str], list[str]]] = {"icu": _icu_words}

# The segmenter that a newly trained model uses for each language.
SEGMENTER_OF_LANGUAGE = dict.fromkeys(("ja", "km", "lo", "my", "th", "zh"), "icu")
