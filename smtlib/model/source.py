"""From a line of input to the decoder's lattice: tokens, terms, tags, and the constraints that they set."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

import numpy as np

from smtlib.arrays.keys import row_keys
from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Ints
from smtlib.corpus.lattices import PARSERS
from smtlib.decode.lattice import EDGE, FIXED, ORDINARY, PROTECTED, ZONE, Lattice
from smtlib.text.arcs import Arc, Kind, sentence_arcs, tokenized_arcs, tokens_of, without_empty_arcs
from smtlib.text.casing import encode, lowered, sentence_starts
from smtlib.text.markup import Markup, separate
from smtlib.text.protected import is_positional
from smtlib.text.terms import Terms, term_key
from smtlib.text.tokenizer import Tokenizer
from smtlib.text.vocabulary import UNKNOWN, Vocabulary

_EDGE_KINDS = {Kind.WORD: ORDINARY, Kind.PROTECTED: PROTECTED, Kind.TERM: FIXED}


class OutputWords:
    """The target vocabulary, with further ids for the words of one line that it lacks."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self._unseen: dict[str, int] = {}

    def ids(self, words: Sequence[str], known: Ints | None = None) -> Ints:
        """`known` are their ids in the vocabulary, if those are at hand."""
        ids = self._vocabulary.ids(words) if known is None else known
        for n in (ids == UNKNOWN).nonzero()[0].tolist():
            ids[n] = self._unseen.setdefault(words[n], self._vocabulary.size + len(self._unseen))
        return ids

    def words(self, ids: Ints) -> list[str]:
        size, unseen = self._vocabulary.size, list(self._unseen)
        if not unseen:
            return self._vocabulary.words(ids)
        known = self._vocabulary.words(np.minimum(ids, size - 1))
        return [word if n < size else unseen[n - size] for n, word in zip(ids.tolist(), known, strict=True)]


class Source(NamedTuple):
    arcs: list[Arc]  # One for each edge.
    lattice: Lattice
    markup: Markup
    with_tags: list[Arc]  # The arcs before the tags were taken out.
    output_words: OutputWords


@dataclass(frozen=True)
class SourceReader:
    source_tokenizer: Tokenizer
    target_tokenizer: Tokenizer
    source_words: Vocabulary
    target_words: Vocabulary
    terms: Terms
    input_format: str

    @property
    def is_raw(self) -> bool:
        return not self.source_tokenizer.tokenized

    def __call__(self, text: str) -> Source:
        if self.input_format == "text":
            arcs = sentence_arcs(text, self.source_tokenizer)
        else:
            arcs = without_empty_arcs(tokenized_arcs(PARSERS[self.input_format](text), self.source_tokenizer))
        with_tags = self.terms.marked(arcs)
        arcs, markup = separate(with_tags) if self.is_raw else (with_tags, Markup([], []))
        output_words = OutputWords(self.target_words)
        lattice = self._lattice(arcs, output_words)
        if self.is_raw and self.input_format == "text":
            lattice = constrained(lattice, arcs, markup)
        return Source(arcs, lattice, markup, with_tags, output_words)

    def tokens(self, lines: Sequence[str]) -> list[list[str]]:
        """Lines as training would have read them."""
        tokens = self.source_tokenizer(lines)
        ids = encode(tokens, self.source_words, self.is_raw)
        spelled = iter(zip(ids.values.tolist(), self.source_words.words(ids.values), strict=True))
        return [
            [word if n == UNKNOWN else known for word, (n, known) in zip(line, spelled, strict=False)]
            for line in tokens.to_lists()
        ]

    def reference(self, text: str, source: Source) -> tuple[list[str], Ints]:
        """A translation's tokens, and for each a row of the ids it may have: the usual one, and one more."""
        arcs, _ = separate(self._kept_whole(source).marked(sentence_arcs(text, self.target_tokenizer)))
        words = [arc.word for arc in arcs]
        usual = other = source.output_words.ids(words)
        if self.is_raw and words:
            tokens = tokens_of(arcs)
            usual = source.output_words.ids(words, encode(tokens, self.target_words, True).values)
            initial = np.logical_or(*sentence_starts(tokens)) & (usual == other)
            other = np.where(initial, source.output_words.ids([lowered(word) for word in words]), other)
        return words, np.stack([usual, other], axis=1)

    def _kept_whole(self, source: Source) -> Terms:
        """A word that is copied stays one token, though the target language may split such words."""
        words = [arc.word for arc in source.arcs if arc.kind is Kind.WORD and not arc.word.isalpha()]
        unknown = compress(words, self.source_words.ids(words) == UNKNOWN)
        return Terms.of(
            {key: "" for word in unknown if len(key := term_key(word, self.target_tokenizer)) > 1}
        )

    def _lattice(self, arcs: Sequence[Arc], output_words: OutputWords) -> Lattice:
        words = [arc.word for arc in arcs]
        keys = row_keys(Ragged.from_strings(words))
        edges = np.array(
            [(arc.log_probability, arc.start, arc.end, 0, _EDGE_KINDS[arc.kind]) for arc in arcs], EDGE
        )
        edges["word"] = self.source_words.ids_of_keys(keys)
        if self.is_raw:
            edges["word"] = np.where(edges["kind"] == ORDINARY, self._truecased(arcs), edges["word"])
        if self.input_format == "text" and not self.terms.translations:
            ids = output_words.ids(words, self.target_words.ids_of_keys(keys))
            copies = Ragged(ids, np.arange(len(words) + 1))
        else:
            spelled = [self._copy(arc) for arc in arcs]
            ids = output_words.ids([word for each in spelled for word in each])
            copies = Ragged.from_lengths(ids, np.array(list(map(len, spelled)), np.int64))
        return Lattice.unconstrained(edges, copies)

    def _truecased(self, arcs: Sequence[Arc]) -> Ints:
        tokens = tokens_of(arcs)
        if self.input_format != "text":  # Any word of a lattice may be the first.
            tokens = tokens._replace(lines=Ragged(tokens.lines.values, np.arange(len(arcs) + 1)))
        return encode(tokens, self.source_words, True).values

    def _copy(self, arc: Arc) -> list[str]:
        if arc.kind is Kind.TERM:
            return [token.word for token in sentence_arcs(arc.translation, self.target_tokenizer)]
        return [arc.word]


def constrained(lattice: Lattice, arcs: Sequence[Arc], markup: Markup) -> Lattice:
    """No phrase crosses a tag, no jump a fixed one or an entity, and `%s` and the like keep their order."""
    nodes, zones = lattice.nodes, [(0, lattice.length, 0)]
    for element in markup.elements:
        zones.append((element.start, element.end, nodes["zone"][element.start]))
        nodes["zone"][element.start : element.end] = len(zones) - 1
    walls = [tag.position for tag in markup.fixed]
    if cuts := [*walls, *(position for zone in zones[1:] for position in zone[:2])]:
        nodes["phrase_limit"] = _next(cuts, lattice.length, 0)
    protected = [arc for arc in arcs if arc.kind is Kind.PROTECTED]
    # An entity is a mark or a letter that the model cannot read, so it has no ground to move it.
    if walls := [*walls, *(node for arc in protected if arc.word[0] == "&" for node in (arc.start, arc.end))]:
        nodes["wall"] = _next(walls, lattice.length, 0)
    # A jump may take the first placeholder after the gap, but not the second.
    if ends := [arc.end for arc in protected if is_positional(arc.word)]:
        second = _next(ends, lattice.length, 1, lattice.length + 1) - 1
        nodes["wall"] = np.minimum(nodes["wall"], second)
    return lattice._replace(zones=np.array(zones, ZONE))


def _next(marks: Sequence[int], length: int, skipped: int, beyond: int | None = None) -> Ints:
    """For each node, the first mark after it but for `skipped` ones."""
    ordered = np.array([*sorted(marks), *[beyond or length] * (skipped + 1)])
    return ordered[ordered[: len(marks)].searchsorted(np.arange(length + 1), "right") + skipped]
