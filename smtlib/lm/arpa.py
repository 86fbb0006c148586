"""Reads and writes language models in the ARPA text format.

The format cannot tell a `<s>` in the text from the start of a sentence. So a word that looks like one of the
three reserved ones, after any backslashes, is written with one more backslash in front. So is `<UNK>`, which
some tools write for `<unk>`, and KenLM reads as that.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import BinaryIO

import numpy as np

from smtlib.arrays.columns import concatenate
from smtlib.arrays.keys import group, row_keys
from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Ints
from smtlib.corpus.reading.lines import read_lines
from smtlib.errors import InputError
from smtlib.lm.ngrams import NGrams
from smtlib.storage.location import Location
from smtlib.storage.parquet import joined_lines, to_arrow
from smtlib.text.tokenizer import Tokenizer, Tokens
from smtlib.text.vocabulary import END, RESERVED, START, UNKNOWN, Vocabulary, spell

_CAPITAL_UNKNOWN = "<UNK>"
_LOOKS_RESERVED = re.compile(rf"\\*({'|'.join(RESERVED)}|{_CAPITAL_UNKNOWN})").fullmatch
_BATCH_LINES = 100_000
_UNLISTED_UNKNOWN = -100.0  # The log probability of an unknown word under a closed-vocabulary model.


def escaped(word: str) -> str:
    """The word as an ARPA file spells it: with a backslash in front, if it looks like a reserved word."""
    return "\\" + word if _LOOKS_RESERVED(word) else word


def write_arpa(
    stream: BinaryIO,
    sizes: Sequence[int],
    parts: Iterable[NGrams],
    vocabulary: Vocabulary,
    escape: Callable[[str], str] = escaped,
) -> None:
    """Write a model. `sizes` counts each order's n-grams; `parts` rise in order, at least one for each."""
    words = vocabulary.spellings.to_strings()[len(RESERVED) :]
    spellings = Ragged.from_strings([*RESERVED, *map(escape, words)])
    stream.write(("\\data\\\n" + "".join(f"ngram {n}={size}\n" for n, size in enumerate(sizes, 1))).encode())
    written = 0
    for part in parts:
        rows, order = part.words.shape
        if order > written:
            stream.write(f"\n\\{order}-grams:\n".encode())
            written = order
        text = spell(Ragged(part.words.flatten(), np.arange(rows + 1) * order), spellings)
        fields = [to_arrow(part.log_probability), "\t", to_arrow(text)]
        if order < len(sizes):
            fields += ["\t", to_arrow(part.log_backoff)]
        stream.write(joined_lines(fields))
    stream.write(b"\n\\end\\\n")


def read_arpa(file: Location, unescape: bool = True) -> tuple[Vocabulary, list[NGrams]]:
    """Read a model's vocabulary, and its n-grams of each order from unigrams up.

    The file has no word counts, so the vocabulary's counts are ranks by unigram probability, which is all
    that truecasing needs.
    """
    reader = _Reader(file, _unescaped if unescape else str)
    sizes = reader.header()
    vocabulary, unigrams = reader.unigrams(sizes[0])
    model = [unigrams, *(reader.ngrams(order, size, vocabulary) for order, size in enumerate(sizes[1:], 2))]
    reader.expect("\\end\\")
    return vocabulary, model


class _Reader:
    """Parses an ARPA file section by section, counting lines for its error messages."""

    def __init__(self, file: Location, unescape: Callable[[str], str]) -> None:
        self._file, self._lines, self._unescape = file, read_lines(file), unescape
        self._read = 0
        self._pending = ""
        self._reserved = list(RESERVED)  # As this file spells them.

    def header(self) -> list[int]:
        """The number of n-grams of each order, as the header declares them."""
        while self._next() != "\\data\\":  # Any text may come first.
            pass
        sizes: list[int] = []
        while declared := re.fullmatch(rf"ngram\s+{len(sizes) + 1}\s*=\s*(\d+)", line := self._next()):
            sizes.append(int(declared[1]))
        if not sizes or not sizes[0]:
            raise self._error(self._read, "expected the number of words, as in `ngram 1=5000`")
        self._pending = line
        return sizes

    def expect(self, heading: str) -> None:
        if self._next() != heading:
            raise self._error(self._read, f"expected `{heading}`; the counts in the header may be wrong")

    def unigrams(self, size: int) -> tuple[Vocabulary, NGrams]:
        words, parts = [], []
        for tokens, part in self._section(1, size):
            words += [tokens.words[word] for word in part.words[:, 0]]
            parts.append(part)
        _, log_probability, log_backoff = concatenate(parts)
        first_line = self._read - size + 1
        for word in (RESERVED[START], RESERVED[END]):
            if word not in words:
                raise self._error(first_line, f"the unigrams lack `{word}`")
        if RESERVED[UNKNOWN] not in words and _CAPITAL_UNKNOWN in words:
            self._reserved[UNKNOWN] = _CAPITAL_UNKNOWN
        elif RESERVED[UNKNOWN] not in words:
            words.append(RESERVED[UNKNOWN])
            log_probability = np.append(log_probability, np.float32(_UNLISTED_UNKNOWN))
            log_backoff = np.append(log_backoff, np.float32(0))
        ranks = np.unique(log_probability, return_inverse=True)[1] + 1
        ordinary = {
            self._unescape(word): rank
            for word, rank in zip(words, ranks.tolist(), strict=True)
            if word not in self._reserved
        }
        vocabulary = Vocabulary.from_counts(ordinary)
        unigrams = NGrams(self._ids(words, vocabulary)[:, None], log_probability, log_backoff)
        return vocabulary, self._require_distinct(unigrams, first_line)

    def ngrams(self, order: int, size: int, vocabulary: Vocabulary) -> NGrams:
        parts = [NGrams(np.empty((0, order), np.int32), np.empty(0, np.float32), np.empty(0, np.float32))]
        for tokens, part in self._section(order, size):
            used = np.unique(part.words)
            ids = np.zeros(len(tokens.words), np.int32)
            ids[used] = self._ids([tokens.words[word] for word in used], vocabulary)
            if len(unlisted := np.nonzero(ids[part.words] < 0)[0]):
                raise self._error(
                    self._read - len(part.words) + 1 + int(unlisted[0]),
                    "a word is not among the unigrams",
                )
            parts.append(part._replace(words=ids[part.words]))
        return self._require_distinct(concatenate(parts), self._read - size + 1)

    def _section(self, order: int, size: int) -> Iterator[tuple[Tokens, NGrams]]:
        """Batches of lines, with their n-grams as indices into the batch's own words."""
        self.expect(f"\\{order}-grams:")
        for done in range(0, size, _BATCH_LINES):
            wanted, first_line = min(_BATCH_LINES, size - done), self._read + 1
            rows = [line.encode().split() for line in islice(self._lines, wanted)]
            self._read += len(rows)
            numbers = np.empty((len(rows), 2), np.float32)
            for n, fields in enumerate(rows):
                try:
                    numbers[n] = _numbers(fields, order)
                except ValueError:
                    raise self._error(
                        first_line + n, f"expected a log probability, {order} words and perhaps a back-off"
                    ) from None
            if (wrong := ~np.isfinite(numbers).all(axis=1) | (numbers[:, 0] > 0)).any():
                raise self._error(
                    first_line + int(wrong.argmax()), "that is not the logarithm of a probability"
                )
            if len(rows) < wanted:
                raise self._error(self._read, f"the file ends amid its {order}-grams")
            tokens = Tokenizer(tokenized=True)(b" ".join(fields[1 : order + 1]).decode() for fields in rows)
            yield tokens, NGrams(tokens.lines.values.reshape(-1, order), *numbers.T.copy())

    def _ids(self, words: Sequence[str], vocabulary: Vocabulary) -> Ints:
        """The ids of words as the file spells them, with -1 for a word that is not in the vocabulary."""
        ids = vocabulary.ids(list(map(self._unescape, words)))
        ids[ids == UNKNOWN] = -1
        for position, word in enumerate(words):
            if word in self._reserved:
                ids[position] = self._reserved.index(word)
        return ids

    def _require_distinct(self, ngrams: NGrams, first_line: int) -> NGrams:
        groups = group(row_keys(ngrams.words))
        if groups.size < len(ngrams.words):
            repeated = groups.of_row != np.arange(len(ngrams.words))
            raise self._error(first_line + int(repeated.argmax()), "this n-gram is listed twice")
        return ngrams

    def _next(self) -> str:
        """The next line that is not blank."""
        line, self._pending = self._pending, ""
        while not line:
            if (text := next(self._lines, None)) is None:
                raise self._error(
                    self._read, "the file ends without a whole model from `\\data\\` to `\\end\\`"
                )
            line = text.strip()
            self._read += 1
        return line

    def _error(self, line: int, cause: str) -> InputError:
        return InputError(
            f"{self._file}, line {line:,}: {cause}.", "Give a complete language model in ARPA format."
        )


def _numbers(fields: Sequence[bytes], order: int) -> tuple[float, float]:
    """A line's log probability and back-off. ARPA's -99 stands for the logarithm of zero."""
    if len(fields) not in (order + 1, order + 2):
        raise ValueError
    backoff = float(fields[-1]) if len(fields) == order + 2 else 0
    return max(float(fields[0]), -99), max(backoff, -99)


def _unescaped(word: str) -> str:
    return word.removeprefix("\\") if _LOOKS_RESERVED(word) else word
