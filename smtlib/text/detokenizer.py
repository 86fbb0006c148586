"""Output tokens to a line of text, with capitals and spacing as the target language has them."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from itertools import pairwise

from smtlib.text.casing import Recaser, line_cases
from smtlib.text.spacing import Spacing, is_symbol
from smtlib.text.tokenizer import GAPS, GLUED, Tokens


@dataclass(frozen=True)
class Detokenizer:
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

    def __call__(self, words: Sequence[str], copied_from: Sequence[int | None], source: Tokens) -> str:
        """`copied_from` has the position in the one-line `source` of each word that passed through.

        Such a word keeps its case. It keeps its spacing too, if it is a symbol or still has its neighbour.
        """
        recased = self.recaser(words, line_cases(source)[0])
        gaps = self.spacing.gaps(words)
        for position, (left, right) in enumerate(pairwise(copied_from), 1):
            if right and (left == right - 1 or is_symbol(words[position])):
                gaps[position] = source.gaps[right]
            elif left is not None and left + 1 < len(source.gaps) and is_symbol(words[position - 1]):
                following = source.words[source.lines.values[left + 1]]
                if not is_symbol(words[position]) and not is_symbol(following):
                    gaps[position] = source.gaps[left + 1]
            elif gaps[position] == GLUED and left is not None and right is not None:
                gaps[position] = source.gaps[right]
        return "".join(
            GAPS[gap] + (cased if origin is None else word)
            for gap, word, cased, origin in zip(gaps, words, recased, copied_from, strict=True)
        )
