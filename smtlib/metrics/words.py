"""The tokenizers of the metrics. They do not depend on a model, so any systems' scores are comparable."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import chain, repeat
from typing import NamedTuple

import regex
from babel.core import get_global
from sacrebleu.tokenizers.tokenizer_13a import Tokenizer13a
from sacrebleu.tokenizers.tokenizer_zh import TokenizerZh

from smtlib.arrays.ragged import Ragged
from smtlib.metrics.metric import References

# Languages written without spaces, and sacreBLEU's tokenizer for each that needs no dictionary.
_UNSPACED = {"zh": "zh", "yue": "zh", "ja": "char", "th": "char", "lo": "char", "km": "char", "my": "char"}
_UNSPACED_RUN = regex.compile(r"[\p{Han}\p{Hiragana}\p{Katakana}\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}]{8,}")
_MTEVAL, _CHINESE = Tokenizer13a(), TokenizerZh()


def base_language(code: str) -> str:
    """The language of a code, without script or region: `zh-Hant`, `ZH_tw` and `zho` are all `zh`."""
    base = regex.split("[-_]", code.strip().lower())[0]
    return str(get_global("language_aliases").get(base, base)).partition("_")[0]


def tokenizer_name(language: str, spaced: str) -> str:
    """The key of TOKENIZERS for a language. `spaced` is the metric's choice for text with spaces."""
    return _UNSPACED.get(base_language(language), spaced)


def needs_language(lines: Sequence[str], language: str) -> bool:
    """Whether much of the text is written without spaces, although `language` does not say so.

    A whole clause would then be scored as one word.
    """
    sample = "".join(lines[:200])
    unspaced = sum(map(len, _UNSPACED_RUN.findall(sample)))
    return base_language(language) not in _UNSPACED and unspaced > len(sample) / 10


def _mteval_words(line: str) -> list[str]:
    """Tokenise as mteval-v13a does, caching the result for each chunk between spaces.

    No rule of 13a looks across a space, and an n-best list has few distinct chunks.
    """
    return list(chain.from_iterable(map(_split_chunk, line.split())))


@lru_cache(maxsize=1 << 16)
def _split_chunk(chunk: str) -> list[str]:
    return _MTEVAL(chunk).split()


def _chinese_words(line: str) -> list[str]:
    return _CHINESE(line).split()


def _characters(line: str) -> list[str]:
    return list("".join(line.split()))


TOKENIZERS: dict[str, Callable[[str], list[str]]] = {
    "none": str.split,
    "13a": _mteval_words,
    "zh": _chinese_words,
    "char": _characters,
}


class EncodedLine(NamedTuple):
    """One line's references and candidates as word ids. Words that no reference has all get the id 0."""

    references: Ragged
    candidates: Ragged

    @classmethod
    def of_line(
        cls, references: References, line: int, candidates: Sequence[str], split: Callable[[str], list[str]]
    ) -> "EncodedLine":
        ids: dict[str, int] = {}
        wanted = [[ids.setdefault(word, len(ids) + 1) for word in split(each[line])] for each in references]
        found = [list(map(ids.get, split(candidate), repeat(0))) for candidate in candidates]
        return cls(Ragged.from_lists(wanted), Ragged.from_lists(found))
