"""Finds where a translation may be wrong, and says so as warnings."""

from collections import Counter
from collections.abc import Iterator, Sequence

from smtlib.decode.senses import NEGATION
from smtlib.inference.translate.input_lattice import Source, SourceReader
from smtlib.inference.translate.output_text import Phrase
from smtlib.text.arcs import Arc, Doubt, Kind
from smtlib.text.meaning.cldr import number_words
from smtlib.text.meaning.negation import has_negative_affix, may_not_negate, negators, opposite_of
from smtlib.text.meaning.numbers import digits_of, numbers_in
from smtlib.text.meaning.units import SYMBOLS
from smtlib.text.notices import Notice
from smtlib.text.tokenizer import GLUED

_STEM = 3


def warnings_of(read: SourceReader, source: Source, phrases: Sequence[Phrase], text: str) -> list[Notice]:
    """The warnings about a translation `text`, in which `phrases` is empty if it came from the memory."""
    found = [
        *_unknown_words(source, phrases),
        *_guesses(source, phrases),
        *_lost_numbers(read, source, text),
        *_lost_number_words(read, source, phrases),
        *_lost_negations(read, source, phrases),
        *_added_negations(read, source, phrases),
        *_terms(read, source, text),
    ]
    return list(dict.fromkeys(found))


def _unknown_words(source: Source, phrases: Sequence[Phrase]) -> Iterator[Notice]:
    for edge in sorted(phrase.edges[0] for phrase in phrases if phrase.is_copied):
        arc = source.arcs[edge]
        if arc.kind is Kind.WORD and any(map(str.isalpha, arc.word)) and arc.word not in SYMBOLS:
            cause = "was taken for a name" if arc.doubt is Doubt.NAME else "has no translation"
            yield Notice("unknown_word", arc.word, f"`{arc.word}` {cause}, and was copied")


def _guesses(source: Source, phrases: Sequence[Phrase]) -> Iterator[Notice]:
    words: list[list[Arc]] = []
    for edge in sorted(
        edge for each in phrases for edge in each.edges if source.arcs[edge].doubt is Doubt.GUESS
    ):
        arc = source.arcs[edge]
        if words and arc.gap == GLUED and words[-1][-1].end == arc.start:
            words[-1].append(arc)
        else:
            words.append([arc])
    for parts in words:
        word, reading = "".join(arc.word for arc in parts), " ".join(arc.read_as for arc in parts)
        yield Notice("guess", word, f"`{word}` is unknown, and was read as `{reading}`")


def _lost_numbers(read: SourceReader, source: Source, text: str) -> Iterator[Notice]:
    """The search cannot lose one in raw text, but a term, the memory or a model of tokenised text can."""
    if read.input_format != "text" or not (given := numbers_in(" ".join(arc.word for arc in source.arcs))):
        return
    kept, written = Counter(map(digits_of, numbers_in(text))), digits_of(text)
    for number in given:
        kept[digits := digits_of(number)] -= 1
        if kept[digits] < 0 and (digits not in written or len(written) < len(digits_of("".join(given)))):
            yield Notice("number", number, f"the number {number} is not in the translation")


def _lost_number_words(read: SourceReader, source: Source, phrases: Sequence[Phrase]) -> Iterator[Notice]:
    """No constraint binds these, since many have other meanings. The words for 2 and 100 are often idioms."""
    if read.fidelity is None:
        return
    own, other = (
        number_words(each.primary_language) for each in (read.source_tokenizer, read.target_tokenizer)
    )
    for phrase in phrases if other else ():
        for arc in (source.arcs[edge] for edge in phrase.edges if not phrase.is_copied):
            if 2 < (number := own.get(arc.word.lower(), 0)) < 100 and arc.kind is Kind.WORD:
                # Its beginning is enough, as the word may be inflected.
                stems = [str(number), *(word[:_STEM] for word, each in other.items() if each == number)]
                if not any(stem in word.lower() for stem in stems for word in phrase.words):
                    yield Notice(
                        "number", arc.word, f"`{arc.word}` may be {number}, but the translation is not"
                    )


def _lost_negations(read: SourceReader, source: Source, phrases: Sequence[Phrase]) -> Iterator[Notice]:
    if read.fidelity is None:
        return
    language, target = read.source_tokenizer.primary_language, read.target_tokenizer.primary_language
    listed, carries = negators(language), read.fidelity.senses.by_target_id["carries"]

    def negates(some: Sequence[Phrase]) -> bool:
        words = (word for phrase in some for word in phrase.factors[:, 0].tolist())
        return any(word < len(carries) and carries[word] & NEGATION for word in words)

    for phrase in phrases:
        for edge in phrase.edges:
            arc = source.arcs[edge]
            if phrase.is_copied and source.lattice.senses[edge]["needs"] & NEGATION:
                is_lost = True
            elif arc.word in listed and not may_not_negate(arc.word, language):
                is_lost = bool(negators(target)) and not negates(phrases)
            else:
                is_lost = (
                    bool(opposite := opposite_of(arc.word, language))
                    and not phrase.is_copied
                    and read.source_respeller.count_in_any_case(opposite) > 0
                    and not negates([phrase])
                    and not any(has_negative_affix(word, target) for word in phrase.words)
                )
            if is_lost and arc.kind is Kind.WORD:
                yield Notice("negation", arc.word, f"`{arc.word}` negates, but the translation may not")


def _added_negations(read: SourceReader, source: Source, phrases: Sequence[Phrase]) -> Iterator[Notice]:
    """The words with a negating prefix, such as `ungültig`, in a sentence that shows no negation at all."""
    if read.fidelity is None:
        return
    language, target = read.source_tokenizer.primary_language, read.target_tokenizer.primary_language
    added = [
        word
        for phrase in phrases
        for word in phrase.words
        if not phrase.is_copied and (opposite := opposite_of(word, target))
        if read.target_respeller.count(opposite) > 0
    ]
    if not added or (source.lattice.senses["allows"] & NEGATION).any():
        return
    if not any(has_negative_affix(arc.word, language) for arc in source.arcs):
        yield from (Notice("negation", word, f"`{word}` negates, but the input may not") for word in added)


def _terms(read: SourceReader, source: Source, text: str) -> Iterator[Notice]:
    for expression in read.forbidden_in(text, source):
        yield Notice("term", expression, f"the glossary forbids `{expression}`, but nothing else was found")
    if any(source.markup):  # A term with a tag inside it is found only now that the tags are out.
        for arc in read.terms.marked(source.arcs):
            if arc.kind is Kind.TERM and arc.translation.lower() not in text.lower():
                yield Notice(
                    "term", arc.word, f"a tag cuts the term `{arc.word}`, so it is not `{arc.translation}`"
                )
