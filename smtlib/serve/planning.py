"""The work of a request: choose the model, cut the texts into sentences, and join their translations."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import islice
from typing import Any

from smtlib.documents.html import html_document
from smtlib.documents.segments import Document, plain_document
from smtlib.errors import InputError
from smtlib.inference.translate.sentence_splitter import Splitter
from smtlib.inference.translate.system import TranslationModel
from smtlib.serve.answers import Translated, answer_fields, translate_sentence
from smtlib.serve.detection import detect, likeliest
from smtlib.serve.pairs import AUTO, Pair, fitting, only
from smtlib.serve.refusals import Refusal
from smtlib.serve.schema import Answer, Detected, Query, TranslationQuery
from smtlib.serve.workers import Work
from smtlib.text.terms import term_key

# An explanation is some hundred times the size of its text.
_LONGEST_EXPLAINED = 20_000
# In text that repeats a word, matching a term can take time that grows with the cube of its length.
_MOST_TERM_TOKENS = 20
_FORMATS = {"text": plain_document, "html": html_document}

Models = Mapping[Pair, TranslationModel]


def require_possible(query: TranslationQuery) -> None:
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
    """`count` is told how many sentences a model has translated."""
    pair, detected = _choose(models, query)
    model = _with_terms(models[pair], query.glossary) if query.glossary else models[pair]
    split = Splitter(model) if query.split else _whole
    documents = [_FORMATS[query.format](text, not model.read.is_raw, split) for text in query.texts]
    extras = {} if detected is None else {"detectedLanguage": detected}

    def finish(sentences: list[Translated]) -> Answer:
        count(pair, len(sentences))
        remaining = iter(sentences)

        def fields(document: Document) -> dict[str, Any]:
            own = list(islice(remaining, len(document.sentences)))
            return answer_fields(model, query, document, own) | extras

        answers = list(map(fields, documents))
        if isinstance(query.q, str):
            return Answer(**answers[0])
        names = answers[0] if answers else fields(Document(False))
        return Answer.model_validate({name: [each[name] for each in answers] for name in names})

    sentences = (sentence for document in documents for sentence in document.sentences)
    return Work([partial(translate_sentence, model, query, each) for each in sentences], finish)


def plan_detection(models: Models, query: Query) -> Work:
    best, *others = detect(models.values(), query.texts)
    return Work([], lambda _: [best, *(each for each in others if each.confidence)])


def _choose(models: Models, query: TranslationQuery) -> tuple[Pair, Detected | None]:
    """As in LibreTranslate, all the texts of a list are taken to be in one language."""
    pairs = fitting(list(models), query.source, query.target)
    sources = {pair.source for pair in pairs}
    if query.source.lower() != AUTO and (query.source or len(sources) == 1):
        return only(pairs), None
    texts: Iterable[str] = query.texts
    if query.format == "html":
        texts = (each for text in texts for each in html_document(text, True, _whole).sentences)
    detected = likeliest(detect(models.values(), texts), sources)
    return only([pair for pair in pairs if pair.source == detected.language]), detected


def _with_terms(model: TranslationModel, glossary: Mapping[str, str | None]) -> TranslationModel:
    for term in glossary:
        if len(term_key(term, model.read.source_tokenizer)) > _MOST_TERM_TOKENS:
            raise InputError(
                f"the glossary, `{term}`: the term has over {_MOST_TERM_TOKENS} tokens.",
                "Give shorter terms.",
            )
    return model.with_glossary(glossary)


def _whole(line: str) -> list[str]:
    return [line]
