"""Exact matches: `memory.json` holds the sentence pairs of a small corpus, and corrections.

A few sentences are too little evidence to align, so their phrases cannot be trusted to spell them again.
"""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from smtlib.corpus.formats.inline_codes import CODE_NAME
from smtlib.memory.tags import SLOT, filled, slots_of, split_at_tags, with_slots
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
            text = replace(target, literals=False)([target_line]).to_text()
            tidied.update(dict.fromkeys(_entries(source, source_line, text), times))
        return cls(source, dict(pair for pair, _ in reversed(tidied.most_common())))

    @classmethod
    def read(cls, model: Location, tokenizer: Tokenizer) -> "Memory":
        try:
            return cls(tokenizer, dict(json.loads((model / MEMORY).read())))
        except (OSError, ValueError, TypeError) as error:
            raise damaged(model / MEMORY, error) from None

    def corrected(self, pairs: Iterable[tuple[str, str]]) -> "Memory":
        """The memory with these pairs added. Of several for one source, the last counts."""
        corrections = dict(entry for pair in pairs for entry in _entries(self.tokenizer, *pair))
        # A sentence's old translation must not come back when the sentence has tags.
        kept = {
            key: text
            for key, text in self.translations.items()
            if " ".join(SLOT.sub("", key).split()) not in corrections
        }
        return Memory(self.tokenizer, kept | corrections)

    def write(self, model: Location) -> None:
        text = json.dumps(self.translations, ensure_ascii=False, indent=0, sort_keys=True)
        (model / MEMORY).write(text.encode())

    def recall(self, line: str) -> str | None:
        """The stored translation of a line, with the line's own tags, if there is one."""
        if not self.translations:
            return None
        if (
            text := self.translations.get(_key(self.tokenizer, line))
        ) is not None or self.tokenizer.tokenized:
            return text
        if len(parts := split_at_tags(line)) == 1:
            return None
        if (text := self.translations.get(_slotted_key(self.tokenizer, parts))) is not None:
            return filled(text, parts[1::2])
        # Tags that only stand around a sentence need no place in its translation.
        if len(inner := [n for n in range(0, len(parts), 2) if parts[n].strip()]) == 1:
            before, bare, after = parts[inner[0]].partition(parts[inner[0]].strip())
            if (text := self.translations.get(_key(self.tokenizer, bare))) is not None:
                return "".join([*parts[: inner[0]], before, text, after, *parts[inner[0] + 1 :]])
        return None


def _entries(tokenizer: Tokenizer, source: str, target: str) -> Iterator[tuple[str, str]]:
    """What is stored of a pair: itself, and if it has tags, its form with slots."""
    parts = [source] if tokenizer.tokenized else split_at_tags(source)
    if not any(tag.lstrip("</").startswith(CODE_NAME) for tag in parts[1::2]):
        yield _key(tokenizer, source), target
    if len(parts) > 1 and (text := with_slots(target, parts[1::2])) is not None:
        yield _slotted_key(tokenizer, parts), text


def _slotted_key(tokenizer: Tokenizer, parts: list[str]) -> str:
    """A slot is one word of the key, which no tokens of a line can spell."""
    words = [_key(tokenizer, part) for part in parts]
    words[1::2] = slots_of(parts[1::2])
    return " ".join(filter(None, words))


def _key(tokenizer: Tokenizer, line: str) -> str:
    return " ".join(word for word, _ in tokenizer.split(line))
