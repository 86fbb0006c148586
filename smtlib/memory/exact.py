"""Exact matches: `memory.json` holds the sentence pairs of a small corpus, and corrections.

A few sentences are too little evidence to align, so their phrases cannot be trusted to spell them again.
"""

import json
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from smtlib.model.layout import MEMORY
from smtlib.model.manifest import damaged
from smtlib.storage.location import Location
from smtlib.text.tokenizer import Tokenizer

# In an n-best list a remembered translation has this feature alone, which outweighs all the others.
REMEMBERED, REMEMBERED_WEIGHT = "remembered", 1000.0


def count_pairs(pairs: Iterable[tuple[str, ...]], most: int) -> Counter[tuple[str, ...]]:
    """How often each pair of lines occurs; nothing, as soon as there are more than `most` distinct ones."""
    counts: Counter[tuple[str, ...]] = Counter()
    for pair in pairs:
        counts[pair] += 1
        if len(counts) > most:
            return Counter()
    return counts


@dataclass(frozen=True)
class Memory:
    """Source sentences with the translation that each must get."""

    tokenizer: Tokenizer
    translations: Mapping[str, str]  # By the source's tokens, so that its spacing does not matter.

    @classmethod
    def learn(cls, counts: Counter[tuple[str, ...]], source: Tokenizer, target: Tokenizer) -> "Memory":
        """A memory in which each source has its most frequent translation, or among equals the first."""
        tidied: Counter[tuple[str, str]] = Counter()
        for (source_line, target_line), times in counts.items():
            tidied[_key(source, source_line), replace(target, literals=False)([target_line]).to_text()] += (
                times
            )
        return cls(source, dict(pair for pair, _ in reversed(tidied.most_common())))

    @classmethod
    def read(cls, model: Location, tokenizer: Tokenizer) -> "Memory":
        try:
            return cls(tokenizer, dict(json.loads((model / MEMORY).read())))
        except (OSError, ValueError, TypeError) as error:
            raise damaged(model / MEMORY, error) from None

    def corrected(self, pairs: Iterable[tuple[str, str]]) -> "Memory":
        """The memory with these pairs added. Of several for one source, the last counts."""
        corrections = {_key(self.tokenizer, source): target for source, target in pairs}
        return Memory(self.tokenizer, {**self.translations, **corrections})

    def write(self, model: Location) -> None:
        text = json.dumps(self.translations, ensure_ascii=False, indent=0, sort_keys=True)
        (model / MEMORY).write(text.encode())

    def recall(self, line: str) -> str | None:
        """The stored translation of a line, if there is one."""
        return self.translations.get(_key(self.tokenizer, line)) if self.translations else None


def _key(tokenizer: Tokenizer, line: str) -> str:
    return " ".join(word for word, _ in tokenizer.split(line))
