"""Opens what keeps a model faithful to raw text. All of it comes from the vocabularies and the lexicon."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from smtlib.inference.translate.target_forms import TargetForms
from smtlib.inference.translate.word_senses import WordSenses
from smtlib.model.files.senses import LearnedSenses
from smtlib.storage.location import Location
from smtlib.text.meaning.anchors import Anchors, OddWords
from smtlib.text.meaning.capitals import CapitalsReader
from smtlib.text.meaning.numbers import NumberStyle
from smtlib.text.meaning.paired_marks import QuoteStyle
from smtlib.text.respelling import Respeller
from smtlib.text.tokenizer import Tokenizer


class Fidelity(NamedTuple):
    capitals: CapitalsReader
    forms: TargetForms
    senses: WordSenses

    @classmethod
    def open(
        cls,
        model: Location,
        tokenizers: Sequence[Tokenizer],
        respellers: Sequence[Respeller],
        is_phrase: Callable[[Sequence[str]], bool],
    ) -> "Fidelity":
        (source, target), (source_words, target_words) = tokenizers, respellers
        vocabularies = source_words.vocabulary, target_words.vocabulary
        odd = list(map(OddWords.of, vocabularies))
        anchors, count = Anchors.of(*odd), target_words.count
        numbers = [
            NumberStyle.of(each.language, words.counts) for each, words in zip(tokenizers, odd, strict=True)
        ]
        quotes = QuoteStyle.of(target.primary_language, count)
        learned = LearnedSenses.read(model, (source.language, target.language))
        return cls(
            CapitalsReader(
                source.primary_language, source_words.count, lambda word: count(word) > 0, is_phrase
            ),
            TargetForms(source.primary_language, anchors, numbers[0], numbers[1], quotes, count),
            WordSenses.of(tokenizers, vocabularies, odd[1], anchors, learned),
        )
