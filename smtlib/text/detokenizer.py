"""The detokenizer: joins output tokens into a line, with the target language's capitals and spacing."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from itertools import pairwise

from smtlib.text.casing import Recaser, line_cases
from smtlib.text.spacing import Spacing, is_symbol
from smtlib.text.tokenizer import GLUED, SPACE, Tokens, takes_no_spaces

_PATH_STARTS = frozenset("./")


@dataclass(frozen=True)
class Detokenizer:
    """Recases and spaces output tokens, as learned from the target side of the corpus."""

    recaser: Recaser
    spacing: Spacing

    def to_json(self) -> bytes:
        return json.dumps(asdict(self.recaser) | asdict(self.spacing), ensure_ascii=False, indent=0).encode()

    @classmethod
    def from_json(cls, text: bytes) -> "Detokenizer":
        fields = json.loads(text)
        return cls(
            Recaser(tuple(fields["capital_when"])), Spacing(fields["between_kinds"], fields["exceptions"])
        )

    def __call__(
        self,
        words: Sequence[str],
        copied_from: Sequence[int | None],
        source: Tokens,
        terms: Sequence[str] = (),
        language: str = "",
    ) -> list[tuple[int, str]]:
        """Returns each output word, recased, with the gap before it.

        `copied_from` has, for each word that was copied from the one-line `source`, its position there. Such
        a word keeps its case. `terms` is as for `Spacing.gaps`.
        """
        gaps = self.spacing.gaps(words, terms)
        for position, origins in enumerate(pairwise(copied_from), 1):
            gaps[position] = _gap_near_copies(
                words[position - 1 : position + 1], origins, source, gaps[position]
            )
        _keep_paths(words, gaps, source)
        recased = self.recaser(words, gaps, line_cases(source)[0], language)
        return [
            (gap, cased if origin is None else word)
            for gap, word, cased, origin in zip(gaps, words, recased, copied_from, strict=True)
        ]


def _keep_paths(words: Sequence[str], gaps: list[int], source: Tokens) -> None:
    """Glues the `.` of `.bashrc` or the `/` of `/etc` to the word after it, where the source did so."""
    if _PATH_STARTS.isdisjoint(words[:-1]):
        return
    given = source.to_lists()[0]
    paths = {
        (mark, word): source.gaps[n] if n else SPACE
        for n, (mark, word) in enumerate(pairwise(given))
        if mark in _PATH_STARTS
        and word[:1].isalpha()
        and source.gaps[n + 1] == GLUED
        and (not n or source.gaps[n])
    }
    for n, pair in enumerate(pairwise(words)):
        if pair in paths:
            gaps[n + 1] = GLUED
            if n and words[n - 1].isalnum() and not takes_no_spaces(words[n - 1]):
                gaps[n] = paths[pair]


def _gap_near_copies(
    words: Sequence[str], origins: Sequence[int | None], source: Tokens, learned: int
) -> int:
    """The gap between two output words, following the input's spacing where either was copied from it."""
    left, right = origins
    if right is not None and left == right - 1:
        return source.gaps[right]  # They are still neighbours.
    if right is not None and right > 0 and is_symbol(words[1]):
        preceding = source.words[source.lines.values[right - 1]]
        # A symbol keeps the gap that it had before it.
        return _input_gap_or_learned(source.gaps[right], preceding, words[0], learned)
    if left is not None and left + 1 < len(source.gaps) and is_symbol(words[0]):
        following = source.words[source.lines.values[left + 1]]
        # A symbol keeps the gap after it too, if a word follows both here and there.
        if is_symbol(words[1]) or is_symbol(following):
            return learned
        return _input_gap_or_learned(source.gaps[left + 1], following, words[1], learned)
    if learned == GLUED and left is not None and right is not None:
        return source.gaps[right]  # Two copies that were apart do not become one word.
    return learned


def _input_gap_or_learned(gap: int, old_neighbour: str, new_neighbour: str, learned: int) -> int:
    """The input's gap beside a symbol, or the learned one if a script without spaces makes it no guide."""
    is_moot = takes_no_spaces(new_neighbour) or (gap == GLUED and takes_no_spaces(old_neighbour))
    return learned if is_moot else gap
