"""Learns from the target text where spaces go between output tokens, so that no language needs rules.

Each token has a kind: a symbol is its own kind, and a word is one of a few (word, number, ideograph…). The
gap between two tokens is the one most often seen between their kinds, unless the corpus shows that this very
pair of tokens is an exception.
"""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import regex

from smtlib.arrays.ragged import offsets_of
from smtlib.text.tokenizer import (
    APOSTROPHES,
    GAPS,
    GLUED,
    SPACE,
    UNSPACED_SCRIPT,
    Tokens,
    has_letter_or_digit,
    is_unspaced,
)

GapCounts = Counter[tuple[str, str, int]]

_WORD, _NUMBER, _IDEOGRAPH = "a", "0", "字"
_SEGMENT = "文"  # Any token that a segmenter cut. Tables with this kind come from segmented text.
_STRAIGHT_QUOTES = ('"', "'")
_CLOSING = "\t"  # Marks every second straight quote of a line; no token contains it.
_CLEAR_MAJORITY = 0.9
_is_ideograph = regex.compile(UNSPACED_SCRIPT).match


@lru_cache(maxsize=1 << 16)
def _kind(token: str, segmented: bool) -> str:
    if segmented and is_unspaced(token):
        return _SEGMENT
    if _is_ideograph(token):
        return _IDEOGRAPH
    if not has_letter_or_digit(token):
        return token
    if token[0] in APOSTROPHES:
        return "'" + _WORD
    if token[-1] in APOSTROPHES:
        return _WORD + "'"
    if token[0] == "<":
        return "</a>" if token[1] == "/" else "<a>"
    return _NUMBER if token[0].isdigit() else _WORD


def is_symbol(token: str) -> bool:
    """Whether a token is punctuation, a tag or a placeholder, as opposed to a word or a number."""
    return not token[0].isalnum()


def _with_closing_quotes(tokens: Tokens) -> Tokens:
    """Gives every second straight quote of a line a word of its own, since it is spaced differently."""
    words, values = list(tokens.words), tokens.lines.values.copy()
    for quote in set(_STRAIGHT_QUOTES).intersection(words):
        quotes = tokens.flagged(word == quote for word in tokens.words)
        before = offsets_of(quotes)
        in_line = before[:-1] - np.repeat(before[tokens.lines.offsets[:-1]], tokens.lines.lengths)
        values[quotes & (in_line % 2 == 1)] = len(words)
        words.append(quote + _CLOSING)
    return Tokens(words, tokens.lines.with_values(values), tokens.gaps)


def count_gaps(tokens: Tokens, segmented: bool = False) -> GapCounts:
    """Counts (left token, right token, gap). All pairs of plain words, the bulk of any text, share a key."""
    words, lines, gaps, _ = _with_closing_quotes(tokens)
    plain = np.array([_kind(word, segmented) == _WORD and not is_symbol(word) for word in words], bool)
    right = np.flatnonzero(lines.positions() > 0)
    triples = np.stack([lines.values[right - 1], lines.values[right], gaps[right]])
    triples[:2, plain[triples[0]] & plain[triples[1]]] = len(words)
    words.append(_WORD)
    shape = (len(words), len(words), len(GAPS))
    codes, counts = np.unique(np.ravel_multi_index(tuple(triples), shape), return_counts=True)
    columns = (column.tolist() for column in (*np.unravel_index(codes, shape), counts))
    counted: GapCounts = Counter()
    for first, second, gap, n in zip(*columns, strict=True):
        counted[words[first].lower(), words[second].lower(), gap] += n
    return counted


@dataclass(frozen=True)
class Spacing:
    """The detokenizer's model of spacing. Both tables map "left right" to an index in GAPS."""

    between_kinds: dict[str, int]
    exceptions: dict[str, int]

    @classmethod
    def learn(cls, counts: GapCounts, segmented: bool = False) -> "Spacing":
        """Takes the commonest gap for each pair of kinds, and lists the pairs of tokens that differ."""
        by_kinds: dict[str, list[int]] = defaultdict(lambda: [0] * len(GAPS))
        by_tokens: dict[tuple[str, str], list[int]] = defaultdict(lambda: [0] * len(GAPS))
        for (left, right, gap), n in counts.items():
            by_kinds[f"{_kind(left, segmented)} {_kind(right, segmented)}"][gap] += n
            by_tokens[left, right][gap] += n
        between_kinds = {kinds: seen.index(max(seen)) for kinds, seen in sorted(by_kinds.items())}
        exceptions = {}
        for (left, right), seen in by_tokens.items():
            kinds = f"{_kind(left, segmented)} {_kind(right, segmented)}"
            lead = max(seen) - seen[between_kinds[kinds]]
            # One sighting against a clear rule is more likely a typing error than a convention.
            if lead > (max(by_kinds[kinds]) > _CLEAR_MAJORITY * sum(by_kinds[kinds])):
                exceptions[f"{left} {right}"] = seen.index(max(seen))
        return cls(between_kinds, dict(sorted(exceptions.items())))

    @cached_property
    def _is_segmented(self) -> bool:
        return any(_SEGMENT in kinds for kinds in self.between_kinds)

    def gaps(self, words: Sequence[str], terms: Sequence[str] = ()) -> list[int]:
        """The gap before each word of a line.

        Where a word is the first token of a glossary term's translation, `terms` has that whole translation.
        """
        ends = marked = _with_closing_quotes(Tokens.of_line(words)).to_lists()[0]
        if terms and self._is_segmented:
            ends = list(map(_ending, marked, terms))
        between = [
            self._gap(left.lower(), right.lower()) for left, right in zip(ends, marked[1:], strict=False)
        ]
        return [GLUED, *between] if words else []

    def _gap(self, left: str, right: str) -> int:
        if (gap := self.exceptions.get(f"{left} {right}")) is not None:
            return gap
        left, right = _kind(left, self._is_segmented), _kind(right, self._is_segmented)
        if (gap := self.between_kinds.get(f"{left} {right}")) is not None:
            return gap
        if self._is_segmented and not {left, right} <= {_WORD, _NUMBER}:
            after_left = self.between_kinds.get(f"{left} {_SEGMENT}", GLUED)
            before_right = self.between_kinds.get(f"{_SEGMENT} {right}", GLUED)
        else:
            after_left = self.between_kinds.get(f"{left} {_WORD}", GLUED if _opens(left) else SPACE)
            before_right = self.between_kinds.get(f"{_WORD} {right}", GLUED if _closes(right) else SPACE)
        return after_left if before_right == SPACE else before_right


def _ending(word: str, term: str) -> str:
    """What decides the gap after a term: its last character if it changes script, like `Spark 集群`."""
    return term[-1] if is_unspaced(term[-1:]) != is_unspaced(word) else word


def _opens(kind: str) -> bool:
    return kind in (*_STRAIGHT_QUOTES, "¿", "¡", _WORD + "'") or unicodedata.category(kind[0]) in ("Ps", "Pi")


def _closes(kind: str) -> bool:
    return (
        kind[0] in ".,:;!?…%"
        or kind.endswith((_CLOSING, "'" + _WORD))
        or unicodedata.category(kind[0]) in ("Pe", "Pf")
    )
