"""Lifts the mark of a keyboard accelerator off a label, as in `_Open` or `Sa&ve`, and puts it back on."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import regex

from smtlib.text.literals import literal_spans

_LETTERS = r"[\p{L}\p{M}]"
_marked_words = regex.compile(
    rf"(?<![\w&~\\.@%$#])(?P<before>{_LETTERS}*+)(?P<mark>[_&~])(?P<after>\p{{L}}{_LETTERS}*+)(?![\w&~(]|\.\w)"
    r"|(?P<gap> ?)\((?P<mark>[_&~])(?P<after>[A-Za-z\d])\)"  # As Chinese and Japanese labels have it.
).finditer
_LONGEST_LABEL = 20  # In words.
_RARER_THAN_ITS_HALVES = 10


class Accelerator(NamedTuple):
    mark: str
    letter: str
    word: str  # That it was on, without it; empty if it stood in brackets.
    is_initial: bool


def lift_accelerator(line: str, count: Callable[[str], int] | None = None) -> tuple[str, Accelerator | None]:
    """The line without its accelerator's mark, and that accelerator. A label has one at most.

    `count` gives a word's frequency, by which `Fahr_rad` is told from a name in code such as `file_name`.
    """
    if not ("_" in line or "&" in line or "~" in line) or len(found := list(_marked_words(line))) != 1:
        return line, None
    match = found[0]
    before, mark, after = match["before"] or "", match["mark"], match["after"]
    if match["gap"] is not None:
        return line[: match.start()] + line[match.end() :], Accelerator(mark, after, "", True)
    place = match.start("mark")
    is_in_literal = any(
        start <= place < end and (start, end) != match.span() for start, end, _ in literal_spans(line, ())
    )
    if is_in_literal or (mark == "&" and before and after[0].isupper()):  # `AT&T` is a name.
        return line, None
    if mark == "_" and (before or after.islower()) and _is_code(line, before, after, count):
        return line, None
    return line[:place] + line[place + 1 :], Accelerator(mark, after[0], before + after, not before)


def with_accelerator(accelerator: Accelerator, words: Sequence[str]) -> tuple[int, str] | None:
    """Which of these words takes the mark, and that word with it; None if they have no letter for it.

    A mark on a word's first letter stays on a first letter. One further in was put there to avoid a clash
    with another label, so it keeps its letter if it can. A letter that is on most keyboards comes first.
    """

    def rank(letter: str, position: int, word: str) -> tuple[int, ...]:
        is_other, is_inside = letter.lower() != accelerator.letter.lower(), position > 0
        order = (is_inside, is_other) if accelerator.is_initial else (is_other, is_inside)
        return not letter.isascii(), *order, -len(word)

    places = [
        (*rank(letter, position, word), number, position)
        for number, word in enumerate(words)
        for position, letter in enumerate(word)
        if letter.isalpha()
    ]
    if not places:
        return None
    number, position = min(places)[-2:]
    return number, words[number][:position] + accelerator.mark + words[number][position:]


def _is_code(line: str, before: str, after: str, count: Callable[[str], int] | None) -> bool:
    words = line.split()
    if len(words) > _LONGEST_LABEL or (len(words) > 2 and line.lstrip("_ ")[0].islower()):
        return True
    if len(before) > 1 and len(after) > 1 and not after.islower():  # `MAX_SIZE`
        return True
    if count is None or min(len(before), len(after)) < 2:
        return False
    return count(before + after) * _RARER_THAN_ITS_HALVES <= min(count(before), count(after))
