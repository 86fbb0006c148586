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
from smtlib.decode.lattice import EDGE, FIXED, ORDINARY, PROTECTED, Lattice
from smtlib.decode.options.sentence_pairs import SentencePair
from smtlib.factors.tokens import Names, factors_of, surface
from smtlib.inference.translate.loading.fidelity import Fidelity
from smtlib.inference.translate.loading.input_factors import Factoring
from smtlib.inference.translate.order_constraints import constrained
from smtlib.text.accelerators import Accelerator, lift_accelerator
from smtlib.text.arcs import Arc, Doubt, Kind, sentence_arcs, tokenized_arcs, tokens_of, without_empty_arcs
from smtlib.text.casing import encode, lowered, sentence_starts
from smtlib.text.markup import Markup, separate, with_whole_words
from smtlib.text.meaning.paired_marks import Marks
from smtlib.text.respelling import Respeller
from smtlib.text.spellings import spellings
from smtlib.text.terms import Terms, term_key
from smtlib.text.tokenizer import Tokenizer, Tokens, is_unspaced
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
    marks: Sequence[Marks] = ()
    accelerator: Accelerator | None = None
    forbidden: Sequence[str] = ()  # What the glossary does not allow in its translation.

    def barring(self, words: Sequence[str], vocabulary: Vocabulary) -> "Source":
        """The same input, for which no phrase may give one of these words in any case."""
        ids = vocabulary.ids([form for word in words for form in (word, word.lower(), word.capitalize())])
        barred = np.union1d(self.lattice.barred, ids[ids != UNKNOWN]).astype(np.int32)
        return self._replace(lattice=self.lattice._replace(barred=barred))


@dataclass(frozen=True)
class SourceReader:
    """Turns a line into the decoder's input."""

    source_tokenizer: Tokenizer
    target_tokenizer: Tokenizer
    source_respeller: Respeller
    target_respeller: Respeller
    terms: Terms
    input_format: str
    factoring: Factoring
    fidelity: Fidelity | None  # None for tokenised text, in which every token is just a word.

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
        is_sentence, fidelity, accelerator = self.input_format == "text", self.fidelity, None
        if fidelity and is_sentence:
            text, accelerator = lift_accelerator(text, self.source_respeller.count_in_any_case)
        with_tags = self._arcs(text)
        arcs, markup = separate(with_tags) if fidelity else (with_tags, Markup([], []))
        arcs, marks = fidelity.forms(arcs, is_sentence) if fidelity else (arcs, [])
        output_words = OutputWords(self.target_words)
        lattice = self._lattice(arcs, output_words)
        if fidelity:
            lattice = lattice._replace(senses=fidelity.senses(arcs, lattice.words[:, 0], is_sentence))
        if fidelity and is_sentence:
            lattice = constrained(lattice, arcs, markup, marks)
        source = Source(arcs, lattice, markup, with_tags, output_words, (), marks, accelerator)
        return self._with_forbidden(source) if self.terms.forbidden else source

    def forbidden_in(self, translation: str, source: Source) -> list[str]:
        """The forbidden expressions that a translation of this input has."""

        def tokens(text: str) -> str:
            return "".join(f" {word.lower()}" for word in term_key(text, self.target_tokenizer)) + " "

        given = tokens(translation) if source.forbidden else ""
        return [text for text in source.forbidden if tokens(text) in given]

    def _arcs(self, text: str) -> list[Arc]:
        """The input's tokens, with its terms marked and each word in the spelling to look up."""
        if self.input_format == "text":
            arcs = sentence_arcs(text, self.source_tokenizer)
            arcs = with_whole_words(arcs, lambda word: self.source_respeller.count_in_any_case(word) > 0)
            arcs = self.terms.recut(arcs, self.source_tokenizer)
        else:
            arcs = without_empty_arcs(tokenized_arcs(PARSERS[self.input_format](text), self.source_tokenizer))
        if self.is_raw:
            arcs = [
                arc if arc.word.isalnum() and max(arc.word) < "\u0100" else self._spelled(arc) for arc in arcs
            ]
        arcs = self.terms.marked(self.factoring.split(arcs))
        if self.fidelity and self.input_format == "text":
            arcs = self.fidelity.capitals(arcs)
        return self.source_respeller.arcs(arcs)

    def _spelled(self, arc: Arc) -> Arc:
        forms = spellings(arc.word, self.source_tokenizer.primary_language)
        usual = max(forms, key=self.source_respeller.count_in_any_case) if forms[1:] else arc.word
        return arc if usual == arc.word else arc._replace(read_as=usual)

    def _with_forbidden(self, source: Source) -> Source:
        """Bars the forbidden translations of one word. A longer one shows only in the output."""
        words = [word for arc in source.arcs for word, _ in self.source_tokenizer.split(arc.spelling)]
        whole = self.terms.forbidden_for(words)
        single = [key[0] for text in whole if len(key := term_key(text, self.target_tokenizer)) == 1]
        return source._replace(forbidden=whole).barring(single, self.target_words)

    def _target_spelling(self, word: str) -> str:
        return self.target_tokenizer.spelling(word) if self.is_raw and not word.isalpha() else word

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
        text = lift_accelerator(text)[0] if source.accelerator else text
        arcs, _ = separate(self._kept_whole(source).marked(sentence_arcs(text, self.target_tokenizer)))
        arcs = [
            arc._replace(word=self._target_spelling(arc.spelling)) for arc in self.target_respeller.arcs(arcs)
        ]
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
        factoring = self.factoring
        ids = self._truecased(arcs) if self.is_raw else self.source_words.ids_of_keys(keys)
        for n, arc in enumerate(arcs):
            if arc.doubt is Doubt.NAME:
                ids[n] = UNKNOWN
            elif arc.doubt is Doubt.GUESS or (arc.kind is not Kind.WORD and self.is_raw):
                ids[n] = self.source_words.ids([arc.spelling])[0]
        views = ids.reshape(-1, 1)
        if factoring.views:
            views = np.stack(
                [ids, *factoring.ids(factoring.tokens(arcs, self._as_known(words, ids)))], axis=1
            )
        if FIXED not in edges["kind"] and not factoring.further:
            copies = [self._target_spelling(arc.translation or arc.word) for arc in arcs]
            ids = output_words.ids(copies, self.target_words.ids_of_keys(keys) if copies == words else None)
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
        tokens = Tokens.of_line([arc.spelling for arc in arcs], [arc.gap for arc in arcs])
        if self.input_format != "text":  # Any word of a lattice may be the first.
            tokens = tokens._replace(lines=Ragged(tokens.lines.values, np.arange(len(arcs) + 1)))
        return encode(tokens, self.source_words, True).values

    def _copy(self, arc: Arc) -> list[str]:
        if arc.kind is Kind.TERM:
            return [token.word for token in sentence_arcs(arc.translation, self.target_tokenizer)]
        return [self._target_spelling(arc.translation or arc.word)]
