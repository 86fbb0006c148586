"""From a decoded translation to a line of text, and to links between its words and the input's."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, product
from typing import NamedTuple

from smtlib.arrays.types import Ints
from smtlib.decode.protocol import Decoder
from smtlib.decode.results.derivation import COPIED, Rule
from smtlib.decode.results.nbest import NBest
from smtlib.decode.senses import NO_ANCHOR
from smtlib.factors.tokens import printed
from smtlib.inference.translate.finishing import Provenance, finished
from smtlib.inference.translate.input_lattice import Source, SourceReader
from smtlib.inference.translate.order_constraints import COLONS
from smtlib.text.arcs import Arc, Kind, tokens_of
from smtlib.text.compounds import joins_previous, merged
from smtlib.text.detokenizer import Detokenizer
from smtlib.text.markup import Piece, restore
from smtlib.text.meaning.numbers import is_number
from smtlib.text.tokenizer import GAPS, GLUED, SPACE
from smtlib.text.vocabulary import UNKNOWN


class Phrase(NamedTuple):
    """A run of output words that one rule of the derivation produced."""

    number: int  # The rule's.
    rule: Rule
    words: list[str]  # A term's translation is one, whatever is in it.
    factors: Ints  # A row of ids for each word, with the word's own first.
    origins: Sequence[int | None]  # For each word, the edge that it came through from, if it did.

    @property
    def edges(self) -> list[int]:
        return self.rule.edges

    @property
    def is_copied(self) -> bool:
        return self.rule.origin == COPIED


@dataclass(frozen=True)
class Renderer:
    decoder: Decoder
    read: SourceReader
    detokenizer: Detokenizer | None  # None for tokenised text.
    shown: tuple[int, ...] = ()  # The factors to write, if more than the word.
    merges: bool = False  # Whether the target's compounds were cut up.

    def text(self, source: Source, candidates: NBest, rank: int) -> str:
        if self.detokenizer is None and not self.shown and not self.merges:
            return " ".join(source.output_words.words(candidates.words_of(rank)))
        return written(self.pieces(source, self.phrases(source, candidates, rank)))

    def phrases(self, source: Source, candidates: NBest, rank: int) -> list[Phrase]:
        factors, rules, runs = candidates.derivation(rank)
        words = (
            self._with_factors(source, factors) if self.shown else source.output_words.words(factors[:, 0])
        )
        phrases, first = [], 0
        for number, word_count in runs:
            own, first = slice(first, first + word_count), first + word_count
            phrase = Phrase(number, rules[number], words[own], factors[own], [None] * word_count)
            phrases.append(
                self._with_input_words(source, phrase) if phrase.edges and not self.shown else phrase
            )
        return phrases

    def _with_input_words(self, source: Source, phrase: Phrase) -> Phrase:
        """Terms, copies and protected words are written as their arcs say, and not as the vocabulary does."""
        first = source.arcs[phrase.edges[0]]
        if first.kind is Kind.TERM:
            words = [first.translation] if first.translation else []
            is_kept = first.translation == first.word
            return phrase._replace(words=words, origins=[phrase.edges[0] if is_kept else None] * len(words))
        if phrase.is_copied:
            return phrase._replace(words=[first.translation or first.word], origins=phrase.edges)
        if self.read.fidelity is None or all(source.arcs[edge].kind is Kind.WORD for edge in phrase.edges):
            return phrase
        anchors, senses = source.lattice.senses["anchor"], self.read.fidelity.senses.by_target_id
        waiting = [edge for edge in phrase.edges if anchors[edge] != NO_ANCHOR]
        words, origins = list(phrase.words), list(phrase.origins)
        for n, word in enumerate(phrase.factors[:, 0].tolist()):
            if waiting and word < len(senses) and senses["anchor"][word] == anchors[waiting[0]]:
                arc = source.arcs[edge := waiting.pop(0)]
                if arc.kind is Kind.PROTECTED and bool(is_number(arc.word)) == bool(is_number(words[n])):
                    words[n], origins[n] = arc.translation or arc.word, edge
        return phrase._replace(words=words, origins=origins)

    def pieces(self, source: Source, phrases: Sequence[Phrase]) -> list[Piece]:
        """The output with its tags. Words are numbered through the phrases."""
        words = [word for phrase in phrases for word in phrase.words]
        joins = [False] * len(words)
        if self.merges:
            copied = (phrase.is_copied for phrase in phrases for _ in phrase.words)
            unlisted = {n for n, is_copied in enumerate(copied) if is_copied}
            joins, words = joins_previous(words, unlisted), merged(words, unlisted)
            unmarked = iter(words)
            phrases = [each._replace(words=list(islice(unmarked, len(each.words)))) for each in phrases]
        spaced = [(SPACE, word) for word in words]
        if self.detokenizer is not None and words:
            spaced = list(self._detokenized(self.detokenizer, source, phrases))
        pieces = [Piece(GLUED if joins[n] else gap, word, n) for n, (gap, word) in enumerate(spaced)]
        if self.detokenizer is not None and words:
            by_word = [each for phrase in phrases for each in self._provenance(source, phrase)]
            pieces = finished(pieces, by_word, source, self.read.target_tokenizer, self.detokenizer.spacing)
        if not any(source.markup):
            return pieces
        remaining = iter(pieces)
        placed = (
            (min(phrase.edges, default=None), [next(remaining) for _ in phrase.words]) for phrase in phrases
        )
        restored = restore(source.markup, placed)
        return [piece._replace(gap=SPACE) for piece in restored] if self.shown else restored

    def links(
        self, source: Source, phrases: Sequence[Phrase], output: Sequence[Piece]
    ) -> list[tuple[int, int]]:
        """Between white-space-separated words; those of a lattice are counted along the path taken."""
        path = path_of(source, phrases)
        arcs, edges = source.with_tags if any(source.markup) else [source.arcs[n] for n in path], iter(path)
        given = [Piece(arc.gap, arc.word, None if arc.kind is Kind.TAG else next(edges)) for arc in arcs]
        source_words, target_words = _spaced_words(given), _spaced_words(output)
        links: set[tuple[int, int]] = set()
        first = 0
        for phrase in phrases:
            for i, j in self._inner_links(phrase):
                links.update(product(source_words[phrase.edges[i]], target_words[first + j]))
            first += len(phrase.words)
        return sorted(links)

    def _provenance(self, source: Source, phrase: Phrase) -> Iterator[Provenance]:
        matters = source.accelerator or any(source.arcs[edge].in_capitals for edge in phrase.edges)
        links = self._inner_links(phrase) if matters else []
        for n, origin in enumerate(phrase.origins):
            yield Provenance([phrase.edges[i] for i, j in links if j == n] or phrase.edges, origin)

    def _with_factors(self, source: Source, factors: Ints) -> list[str]:
        columns = (source.output_words.words(factors[:, factor]) for factor in self.shown)
        return list(map(printed, zip(*columns, strict=True)))

    def _inner_links(self, phrase: Phrase) -> list[tuple[int, int]]:
        """If it has none on record, as in some imported tables, all of its words are linked."""
        listed = self.decoder.links(phrase.rule) if phrase.rule.origin >= 0 else []
        return listed or list(product(range(len(phrase.edges)), range(len(phrase.words))))

    def _detokenized(
        self, detokenizer: Detokenizer, source: Source, phrases: Sequence[Phrase]
    ) -> Iterator[tuple[int, str]]:
        """A term is spaced and cased by its first word, which takes a capital only if it is a known one."""
        path = {edge: n for n, edge in enumerate(path_of(source, phrases))}
        origins = [
            path[edge] if edge is not None and _keeps_its_gaps(source.arcs[edge], phrase) else None
            for phrase in phrases
            for edge in phrase.origins
        ]
        words = [(word.partition(" "), phrase.is_copied) for phrase in phrases for word in phrase.words]
        spaced = detokenizer(
            [parts[0] for parts, _ in words],
            origins,
            tokens_of([source.arcs[n] for n in path]),
            ["".join(parts) for parts, _ in words],
            self.read.target_tokenizer.primary_language,
        )
        for (gap, cased), ((first, space, rest), unlisted) in zip(spaced, words, strict=True):
            keeps_case = unlisted and cased != first and self.read.target_words.ids([first])[0] == UNKNOWN
            yield gap, (first if keeps_case else cased) + space + rest


def written(pieces: Sequence[Piece]) -> str:
    return "".join(GAPS[piece.gap if n else GLUED] + piece.text for n, piece in enumerate(pieces))


def path_of(source: Source, phrases: Sequence[Phrase]) -> list[int]:
    """The edges that were translated, but for empty ones."""
    return sorted(edge for phrase in phrases for edge in phrase.edges if source.arcs[edge].word)


def _keeps_its_gaps(arc: Arc, phrase: Phrase) -> bool:
    """Around a colon, and a number in a phrase, the target language's own spacing is known to be better."""
    return arc.word not in COLONS and (phrase.is_copied or not is_number(arc.word))


def _spaced_words(pieces: Sequence[Piece]) -> dict[int, range]:
    """For each numbered piece, the white-space-separated words of the line that it is part of."""
    ranges, word = {}, 0
    for n, piece in enumerate(pieces):
        first = word + (n > 0 and piece.gap != GLUED)
        word = first + max(len(piece.text.encode().split()) - 1, 0)
        if piece.number is not None:
            ranges[piece.number] = range(first, word + 1)
    return ranges
