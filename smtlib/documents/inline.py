"""Text with inline codes, such as formatting and links, and the stand-ins that a model sees in their place.

    Ein **roter** Ball mit `ls`  ->  Ein <smt-code-0>roter</smt-code-0> Ball mit {smt-code-1}

The decoder keeps a pair of tags around its words, moves a placeholder as it does a word, and moves no word
past a lone tag. All else that it writes is text, so neither a glossary nor the phrase table can add markup.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate, groupby
from typing import Literal, NamedTuple

from smtlib.documents.segments import Attempt, Passage
from smtlib.text.tokenizer import has_letter_or_digit


class Code(NamedTuple):
    """Markup within a passage.

    One that `opens` pairs with the one of the same `name` that `closes` it. A `word`, such as a piece of
    program code, may move. One that is `fixed`, such as a picture, may not; nor may half of a pair. A `gap`,
    such as a tab or a line break, is fixed and also parts words and sentences as a space does.
    """

    markup: str
    role: Literal["opens", "closes", "word", "fixed", "gap"]
    name: str = ""


Piece = str | Code

_FORMS = {
    "opens": "<smt-code-{}>",
    "closes": "</smt-code-{}>",
    "fixed": "<smt-code-{}/>",
    "word": "{{smt-code-{}}}",
}
_STAND_IN = re.compile(r"(</?smt-code-\d+/?>|\{smt-code-\d+\})")
_SPACES = re.compile(r"[ \t\n\f\r]+")


class StandIns:
    """Some pieces as `text` for a model. The codes and the space around all of the text are left out."""

    def __init__(self, pieces: Iterable[Piece]) -> None:
        parts = list(_with_space_apart(pieces))
        closers = _pairs(parts)
        first, last = _inner_range(parts, closers)
        self._before, self._after = parts[:first], parts[last:]
        self._originals: dict[str, Piece] = {}
        self._spaced: set[str] = set()  # The stand-ins of gaps that are shown with a space after them.
        names: dict[int, str] = {}
        shown = []
        for place, piece in enumerate(parts[first:last], first):
            if isinstance(piece, str) and not _STAND_IN.fullmatch(piece):
                shown.append(piece)
                continue
            number = len(self._originals)
            if place in closers:
                names[place], names[closers[place]] = (_FORMS[n].format(number) for n in ("opens", "closes"))
            is_word = isinstance(piece, str) or piece.role == "word"
            shown.append(names.get(place) or _FORMS["word" if is_word else "fixed"].format(number))
            self._originals[shown[-1]] = piece
            if (
                isinstance(piece, Code)
                and piece.role == "gap"
                and not joined(parts[place + 1 : place + 2]).isspace()
            ):
                self._spaced.add(shown[-1])
                shown.append(" ")
        self.text = "".join(shown)

    def restored(self, translation: str) -> list[Piece] | None:
        """A translation with its codes, or None unless each came through once, nested as it was."""
        parts = _STAND_IN.split(translation)
        if _structure(parts[1::2]) != _structure(self._originals):
            return None
        for n in range(1, len(parts), 2):
            if parts[n] in self._spaced:
                parts[n + 1] = parts[n + 1].removeprefix(" ")
        inner = (self._originals[each] if n % 2 else each for n, each in enumerate(parts))
        return merged([*self._before, *inner, *self._after])


def inline_passage(
    line: int, pieces: Sequence[Piece], write: Callable[[list[Piece]], str], tokenized: bool
) -> Passage | None:
    """A passage of running text, or None if it has no words. `write` puts pieces into the file's format.

    If the model knows no tags, or loses one, the text between the codes is translated stretch by stretch.
    """
    if not any(isinstance(piece, str) and has_letter_or_digit(piece) for piece in pieces):
        return None

    def by_stretches() -> Attempt:
        parts = list(_with_space_apart(pieces))
        texts = {
            n: each for n, each in enumerate(parts) if isinstance(each, str) and has_letter_or_digit(each)
        }

        def join(translations: list[str]) -> str:
            new = dict(zip(texts, map(_one_line, translations), strict=True))
            return write(merged(new.get(n, each) for n, each in enumerate(parts)))

        return Attempt(list(map(_one_line, texts.values())), join)

    if tokenized:
        return Passage(line, by_stretches())
    stand_ins = StandIns(pieces)

    def join_whole(translations: list[str]) -> str | None:
        restored = stand_ins.restored(_one_line(translations[0]))
        return None if restored is None else write(restored)

    return Passage(line, Attempt([_one_line(stand_ins.text)], join_whole), by_stretches)


def joined(pieces: Iterable[Piece], escape: Callable[[str], str] = str) -> str:
    """Writes pieces one after another: each text escaped, and each code as it was."""
    return "".join(escape(each) if isinstance(each, str) else each.markup for each in pieces)


def merged(pieces: Iterable[Piece]) -> list[Piece]:
    """The same pieces, with texts that are side by side made one."""
    result: list[Piece] = []
    for is_text, group in groupby(filter(None, pieces), lambda each: isinstance(each, str)):
        alike = list(group)
        result += [joined(alike)] if is_text else alike
    return result


def wrapped(
    pieces: Sequence[Piece], breaks: Sequence[str], may_start: Callable[[str], object]
) -> list[Piece]:
    """Turns some spaces into line breaks, so that a translation has its source's number of lines.

    The lines are about equally long. `may_start` says whether a line may start with a word or a code.
    """
    words = [
        word
        for each in pieces
        for word in (re.split("( +)", each) if isinstance(each, str) else [each])
        if word
    ]
    ends = list(accumulate(len(each) if isinstance(each, str) else 0 for each in words))
    spaces = [
        n
        for n in range(1, len(words) - 1)
        if words[n] == " " and may_start(joined([words[n + 1]])) and "\n" not in joined([words[n - 1]])
    ]
    taken = 0
    for number, markup in enumerate(breaks, 1):
        if taken == len(spaces):
            break
        wanted = ends[-1] * number / (len(breaks) + 1)
        while taken + 1 < len(spaces) and ends[spaces[taken]] + ends[spaces[taken + 1]] < 2 * wanted + 1:
            taken += 1
        words[spaces[taken]] = Code(markup, "fixed")
        taken += 1
    return merged(words)


def _one_line(text: str) -> str:
    return _SPACES.sub(" ", text)


def _with_space_apart(pieces: Iterable[Piece]) -> Iterator[Piece]:
    """Cuts the space off each text's ends, and cuts out any text that could be mistaken for a stand-in."""
    for piece in merged(pieces):
        if isinstance(piece, Code):
            yield piece
            continue
        for text in _STAND_IN.split(piece):
            yield from filter(None, text.partition(text.strip()) if text.strip() else [text])


def _pairs(pieces: Sequence[Piece]) -> dict[int, int]:
    """The place of each code that opens, and of the one that closes it. Pairs never overlap."""
    pairs = {}
    unclosed: list[int] = []
    by_name: dict[str, list[int]] = {}
    for place, piece in enumerate(pieces):
        if isinstance(piece, Code) and piece.role == "opens":
            unclosed.append(place)
            by_name.setdefault(piece.name, []).append(place)
        elif isinstance(piece, Code) and piece.role == "closes" and by_name.get(piece.name):
            opener = by_name[piece.name].pop()
            if unclosed and unclosed[-1] == opener:
                pairs[unclosed.pop()] = place
            else:
                unclosed.clear()
    return pairs


def _inner_range(pieces: Sequence[Piece], closers: dict[int, int]) -> tuple[int, int]:
    """The range that is left without the space, the lone codes and the enclosing pairs at the ends."""
    paired, first, last = {*closers, *closers.values()}, 0, len(pieces)

    def is_outer(place: int) -> bool:
        piece = pieces[place]
        return piece.isspace() if isinstance(piece, str) else piece.role != "word" and place not in paired

    while first < last:
        if is_outer(first):
            first += 1
        elif is_outer(last - 1):
            last -= 1
        elif closers.get(first) == last - 1:
            first, last = first + 1, last - 1
        else:
            break
    return first, last


def _structure(stand_ins: Iterable[str]) -> tuple[list[tuple[str, str]], list[str]]:
    """Each stand-in with the opening one that it is directly inside, and the lone ones in their order."""
    inside, lone, unclosed = [], [], [""]
    for each in stand_ins:
        inside.append((each, unclosed[-1]))
        if each.endswith("/>"):
            lone.append(each)
        elif each.startswith("</"):
            unclosed = unclosed[:-1] or [""]
        elif each.startswith("<"):
            unclosed.append(each)
    return sorted(inside), lone
