"""From a line of input to the decoder's lattice: tokens, terms, tags, and the constraints that they set."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np

from smtlib.arrays.keys import row_keys
from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Ints
from smtlib.corpus.lattices import PARSERS
from smtlib.decode.lattice import EDGE, FIXED, ORDINARY, PROTECTED, ZONE, Lattice
from smtlib.decode.options.sentence_pairs import SentencePair
from smtlib.factors.tokens import Names, factors_of, surface
from smtlib.inference.translate.loading.input_factors import Factoring
from smtlib.text.arcs import Arc, Kind, sentence_arcs, tokenized_arcs, tokens_of, without_empty_arcs
from smtlib.text.casing import encode, lowered, sentence_starts
from smtlib.text.markup import Markup, separate
from smtlib.text.protected import is_positional
from smtlib.text.respelling import Respeller
from smtlib.text.terms import Terms, term_key
from smtlib.text.tokenizer import Tokenizer, is_unspaced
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
    pairs: Sequence[SentencePair] = ()  # Translation options for this line alone.


@dataclass(frozen=True)
class SourceReader:
    source_tokenizer: Tokenizer
    target_tokenizer: Tokenizer
    source_respeller: Respeller
    target_respeller: Respeller
    terms: Terms
    input_format: str
    factoring: Factoring

    @property
    def source_words(self) -> Vocabulary:
        return self.source_respeller.vocabulary

    @property
    def target_words(self) -> Vocabulary:
        return self.target_respeller.vocabulary

    @property
    def is_raw(self) -> bool:
        return not self.source_tokenizer.tokenized

    def __call__(self, text: str) -> Source:
        if self.input_format == "text":
            arcs = self.terms.recut(sentence_arcs(text, self.source_tokenizer), self.source_tokenizer)
        else:
            arcs = without_empty_arcs(tokenized_arcs(PARSERS[self.input_format](text), self.source_tokenizer))
        with_tags = self.source_respeller.arcs(self.terms.marked(self.factoring.split(arcs)))
        arcs, markup = separate(with_tags) if self.is_raw else (with_tags, Markup([], []))
        output_words = OutputWords(self.target_words)
        lattice = self._lattice(arcs, output_words)
        if self.is_raw and self.input_format == "text":
            lattice = constrained(lattice, arcs, markup)
        return Source(arcs, lattice, markup, with_tags, output_words)

    def tokens(self, lines: Sequence[str]) -> list[list[Names]]:
        """Lines as training would have read them. A token has all the factors that the model reads."""
        tokens, factoring = self.source_tokenizer(lines), self.factoring
        written = [word for line in tokens.to_lists() for word in line]
        if len(factoring.scheme.source) == 1:
            written = self._as_known(written, encode(tokens, self.source_words, self.is_raw).values)
        given = [factors_of(word, factoring.scheme.source) for word in written]
        rows = factoring.source.rows(factoring.scheme.source_factors(), given)
        return [self._respelled(rows[start:end]) for start, end in pairwise(tokens.lines.offsets.tolist())]

    def _respelled(self, line: list[Names]) -> list[Names]:
        readings = self.source_respeller.readings([token[0] for token in line])
        parts: dict[str, list[Names]] = {
            word: [(each.word,) for each in own] for word, own in readings.items()
        }
        return [part for token in line for part in parts.get(token[0], [token])]

    def reference(self, text: str, source: Source) -> tuple[list[str], Ints]:
        """A translation's tokens, and for each a row of the ids it may have: the usual one, and one more."""
        text = surface(text, self.factoring.scheme.target)
        arcs, _ = separate(self._kept_whole(source).marked(sentence_arcs(text, self.target_tokenizer)))
        arcs = [arc._replace(word=arc.read_as or arc.word) for arc in self.target_respeller.arcs(arcs)]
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
        words = [arc.word for arc in source.arcs if arc.kind is Kind.WORD]
        mixed = [word for word in words if not word.isalpha()]
        whole = list(compress(mixed, self.source_words.ids(mixed) == UNKNOWN))
        if not self.target_tokenizer.reads_unspaced_text:  # It would cut them into characters.
            whole += filter(is_unspaced, words)
        return Terms.of({key: "" for word in whole if len(key := term_key(word, self.target_tokenizer)) > 1})

    def _lattice(self, arcs: Sequence[Arc], output_words: OutputWords) -> Lattice:
        words = [arc.word for arc in arcs]
        keys = row_keys(Ragged.from_strings(words))
        edges = np.array(
            [(arc.log_probability, arc.start, arc.end, _EDGE_KINDS[arc.kind]) for arc in arcs], EDGE
        )
        ids, factoring = self.source_words.ids_of_keys(keys), self.factoring
        if self.is_raw:
            ids = np.where(edges["kind"] == ORDINARY, self._truecased(arcs), ids)
        if respelled := [n for n, arc in enumerate(arcs) if arc.read_as]:
            ids[respelled] = self.source_words.ids([arcs[n].read_as for n in respelled])
        views = ids.reshape(-1, 1)
        if factoring.views:
            views = np.stack(
                [ids, *factoring.ids(factoring.tokens(arcs, self._as_known(words, ids)))], axis=1
            )
        if self.input_format == "text" and not self.terms.translations and not factoring.further:
            ids = output_words.ids(words, self.target_words.ids_of_keys(keys))
            return Lattice.unconstrained(edges, views, Ragged(ids, np.arange(len(words) + 1)))
        spelled = [self._copy(arc) for arc in arcs]
        origins = [
            token for token, each in zip(factoring.tokens(arcs, words), spelled, strict=True) for _ in each
        ]
        ids = output_words.ids(factoring.copied([word for each in spelled for word in each], origins))
        lengths = np.array(list(map(len, spelled)), np.int64) * (1 + len(factoring.further))
        return Lattice.unconstrained(edges, views, Ragged.from_lengths(ids, lengths))

    def _as_known(self, words: Sequence[str], ids: Ints) -> list[str]:
        known = zip(words, ids.tolist(), self.source_words.words(ids), strict=True)
        return [word if n == UNKNOWN else spelling for word, n, spelling in known]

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
