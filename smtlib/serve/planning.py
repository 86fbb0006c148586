"""Turns a request into `Work`: chooses the model, splits the texts, and joins their translations."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import islice
from typing import Any

from smtlib.corpus.formats.source_file import TextInMemory
from smtlib.documents import FORMATS
from smtlib.documents.segments import ModelInput, RunningText, unsplit
from smtlib.errors import InputError
from smtlib.inference.translate.sentence_splitter import Splitter
from smtlib.inference.translate.system import TranslationModel
from smtlib.serve.answers import Translated, answer_fields, translate_sentence
from smtlib.serve.detection import detect, likeliest
from smtlib.serve.pairs import AUTO, Pair, matching_pairs, single_pair
from smtlib.serve.refusals import Refusal
from smtlib.serve.schema import Answer, Detected, Query, TranslationQuery
from smtlib.serve.workers import Work
from smtlib.text.terms import term_key

# An explanation is some hundred times the size of its text.
_LONGEST_EXPLAINED = 20_000
# In text that repeats a word, matching a term can take time that grows with the cube of its length.
_MOST_TERM_TOKENS = 20

Models = Mapping[Pair, TranslationModel]


def check_query(query: TranslationQuery) -> None:
    """Refuses options that do not go together, and more text than can be explained."""
    if query.format == "html" and (query.links or query.explain):
        raise InputError(
            f"`{'links' if query.links else 'explain'}` does not go with the format `html`.",
            "Use the format `text`, which keeps tags too.",
        )
    if query.explain and sum(len(text) + 1 for text in query.texts) > _LONGEST_EXPLAINED + 1:
        raise Refusal(
            413, f"only {_LONGEST_EXPLAINED:,} characters can be explained at once.", "Send less text."
        )


def plan_translation(models: Models, query: TranslationQuery, count: Callable[[Pair, int], None]) -> Work:
    """The work of `/translate`, a step for each sentence. `count` is told how many were translated."""
    pair, detected = _choose_pair(models, query)
    model = _with_terms(models[pair], query.glossary) if query.glossary else models[pair]
    model_input = ModelInput(
        tokenized=not model.read.is_raw, split=Splitter(model) if query.split else unsplit
    )
    documents = list(_take_apart(query, model_input))
    extras = {} if detected is None else {"detectedLanguage": detected}

    def finish(sentences: list[Translated]) -> Answer:
        count(pair, len(sentences))
        remaining = iter(sentences)

        def fields(document: RunningText) -> dict[str, Any]:
            own = list(islice(remaining, len(document.sentences)))
            return answer_fields(model, query, document, own) | extras

        answers = list(map(fields, documents))
        if isinstance(query.q, str):
            return Answer(**answers[0])
        names = answers[0] if answers else fields(RunningText())
        return Answer.model_validate({name: [each[name] for each in answers] for name in names})

    sentences = (sentence for document in documents for sentence in document.sentences)
    return Work([partial(translate_sentence, model, query, each) for each in sentences], finish)


def plan_detection(models: Models, query: Query) -> Work:
    """The work of `/detect`, which is all done here and so has no steps."""
    best, *others = detect(models.values(), query.texts)
    return Work([], lambda _: [best, *(each for each in others if each.confidence)])


def _choose_pair(models: Models, query: TranslationQuery) -> tuple[Pair, Detected | None]:
    """The pair to translate with, and the detected language if the source had to be detected.

    As in LibreTranslate, all the texts of a list are taken to be in one language.
    """
    pairs = matching_pairs(list(models), query.source, query.target)
    sources = {pair.source for pair in pairs}
    if query.source.lower() != AUTO and (query.source or len(sources) == 1):
        return single_pair(pairs), None
    texts: Iterable[str] = query.texts
    if query.format == "html":
        texts = (each for text in _take_apart(query, ModelInput(tokenized=True)) for each in text.sentences)
    detected = likeliest(detect(models.values(), texts), sources)
    return single_pair([pair for pair in pairs if pair.source == detected.language]), detected


def _with_terms(model: TranslationModel, glossary: Mapping[str, str | None]) -> TranslationModel:
    for term in glossary:
        if len(term_key(term, model.read.source_tokenizer)) > _MOST_TERM_TOKENS:
            raise InputError(
                f"the glossary, `{term}`: the term has over {_MOST_TERM_TOKENS} tokens.",
                "Give shorter terms.",
            )
    return model.with_glossary(glossary)


def _take_apart(query: TranslationQuery, model_input: ModelInput) -> Iterator[RunningText]:
    """Each text of the request as a document. Links and alternatives need one that is running text."""
    for text in query.texts:
        document = FORMATS[query.format].take_apart(TextInMemory(text), model_input)
        assert isinstance(document, RunningText)
        yield document
