"""Reads and writes factored tokens, such as `word|lemma|pos`, in the user's text and in tables."""

import re
from collections.abc import Iterable, Sequence

from smtlib.errors import LineError

Names = tuple[str, ...]  # The names of factors, in order.

_FURTHER_FACTORS = re.compile(r"\|\S*", re.ASCII)
_ESCAPES = {"|": r"\p", "\\": "\\\\"}


def factors_of(token: str, names: Names) -> list[str]:
    """Split a token into one value for each name, or raise LineError. With one name, `|` is plain text."""
    if len(names) == 1:
        return [token]
    values = token.split("|")
    if len(values) != len(names) or not all(values):
        fault = f"{len(values)} factor{'s' * (len(values) > 1)}" if all(values) else "an empty factor"
        raise LineError(
            f"`{token}` has {fault}, but every token must be `{'|'.join(names)}`.",
            "Tag the text as the settings say, with `&#124;` for a `|` inside a factor.",
        )
    return values


def surface(line: str, names: Names) -> str:
    """The line with each token cut down to its first factor, the word."""
    return _FURTHER_FACTORS.sub("", line) if len(names) > 1 else line


def printed(values: Iterable[str]) -> str:
    """Join factors into a token for the user, in the input's notation: a `|` inside one is `&#124;`."""
    return "|".join(value.replace("|", "&#124;") for value in values)


def joined(values: Sequence[str]) -> str:
    """Join factors into one word of a table. `parted` undoes it.

    Raw text may have any character in a word, so a `|` or a backslash inside a factor is escaped.
    """
    if len(values) == 1:
        return values[0]
    word = "|".join(values)
    if "\\" in word or word.count("|") >= len(values):
        return "|".join(value.translate(str.maketrans(_ESCAPES)) for value in values)
    return word


def parted(word: str, count: int) -> list[str]:
    """Split a table's word into its `count` factors: the reverse of `joined`."""
    values = word.split("|") if count > 1 else [word]
    if count > 1 and "\\" in word:
        originals = {escape: mark for mark, escape in _ESCAPES.items()}
        return [re.sub(r"\\[p\\]", lambda match: originals[match[0]], value) for value in values]
    return values
