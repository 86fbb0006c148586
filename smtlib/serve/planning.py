"""Turns a request into `Work`: a step for each sentence, and the way from their results to the answer."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from smtlib.documents import FORMATS, SUFFIXES, format_by_name
from smtlib.documents.files import DocumentFile, TextInMemory
from smtlib.documents.segments import Document, ModelInput
from smtlib.errors import InputError
from smtlib.inference.translate.documents import model_input
from smtlib.inference.translate.system import TranslationModel
from smtlib.serve.answers import (
    Cut,
    Sentence,
    alternatives,
    text_fields,
    translate_sentence,
    unchanged_fields,
    warned,
)
from smtlib.serve.choosing import Choice, Models, choose
from smtlib.serve.detection import detect
from smtlib.serve.pairs import Pair, fits
from smtlib.serve.refusals import Refusal
from smtlib.serve.schema import Answer, FileQuery, Query, TranslationOptions, TranslationQuery
from smtlib.serve.workers import Work
from smtlib.text.notices import Notice, Result
from smtlib.text.terms import term_key

# A sentence holds its thread until it is done.
LONGEST_SENTENCE = 10_000
# An explanation is some hundred times the size of its text.
_LONGEST_EXPLAINED = 20_000
# In text that repeats a word, matching a term can take time that grows with the cube of its length.
_MOST_TERM_TOKENS = 20
_UNPACKED_PER_BYTE = 10  # How much more than the largest upload the parts of a Word file may hold.

Count = Callable[[Pair, int], None]  # It is told how many sentences a model has translated.
Results = dict[str, tuple[Cut, list[Sentence]]]  # By segment.


class _Translator(NamedTuple):
    """Plans the translating of one request with its model."""

    model: TranslationModel
    query: TranslationQuery
    tally: Callable[[int], None]

    def texts(self, texts: Sequence[str], then: Callable[[list[tuple[Cut, list[Sentence]]]], Any]) -> Work:
        """The work of translating plain texts. `then` gets each one's sentences and their translations."""
        cuts = [Cut.of(self.model, text, self.query) for text in texts]
        sentences = [sentence for cut in cuts for sentence in cut.sentences]
        if long := next((each for each in map(str.strip, sentences) if len(each) > LONGEST_SENTENCE), None):
            raise Refusal(
                413,
                f"the sentence `{long[:40]}…` is over the limit of {LONGEST_SENTENCE:,} characters.",
                "Put line breaks in it."
                if self.query.split
                else "Put line breaks in it, or leave `split` on.",
            )

        def finish(translations: list[Sentence]) -> Any:
            self.tally(len(translations))
            remaining = iter(translations)
            return then([(cut, list(islice(remaining, len(cut.sentences)))) for cut in cuts])

        return Work([partial(translate_sentence, self.model, self.query, each) for each in sentences], finish)

    def documents(self, documents: Sequence[Document], then: Callable[[Results], Any]) -> Work:
        """The work of translating the documents' segments, and then any that they want tried again."""
        segments = list(dict.fromkeys(each for document in documents for each in document.segments))

        def retry(translations: list[tuple[Cut, list[Sentence]]]) -> Any:
            results = dict(zip(segments, translations, strict=True))
            done = _best(results)
            again = [each for document in documents for each in document.retries(done)]
            return self.texts(again, lambda more: then(results | dict(zip(again, more, strict=True))))

        return self.texts(segments, retry)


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


def plan_translation(models: Models, query: TranslationQuery, count: Count) -> Work:
    """The work of `/translate`."""
    if _is_weblate_s_check(models, query):
        warning = Notice(
            "untranslated", "test", "no model translates en to de; this only passes Weblate's check"
        )
        return Work(
            [], lambda _: Answer.model_validate({"translatedText": query.q, "warnings": [[warned(warning)]]})
        )

    def take_apart(model: ModelInput) -> list[Document]:
        return [FORMATS[query.format].take_apart(TextInMemory(text), model) for text in query.texts]

    choice = choose(models, query, lambda: _words(take_apart(ModelInput(tokenized=True))))
    answer = partial(_answer, query, choice)
    if choice.pair is None:
        return Work([], lambda _: answer([unchanged_fields(query, text) for text in query.texts]))
    model = _with_terms(models[choice.pair], query)
    translator = _Translator(model, query, partial(count, choice.pair))
    if query.format == "text":
        return translator.texts(
            query.texts, lambda done: answer([text_fields(query, *each) for each in done])
        )
    documents = take_apart(model_input(model))
    return translator.documents(documents, lambda results: answer(_html_fields(query, documents, results)))


def plan_file(models: Models, query: FileQuery, largest_upload: int, count: Count) -> Work:
    """The work of `/translate_file`. It ends in the translated file, and the answer's other fields."""
    name, content = query.file
    if (kind := format_by_name(name)) is None or not name.lower().endswith(SUFFIXES):
        raise InputError(f"the format of `{name}` is not supported.", f"Send one of {', '.join(SUFFIXES)}.")

    def take_apart(model: ModelInput) -> Document:
        return FORMATS[kind].take_apart(
            DocumentFile(content, name, _UNPACKED_PER_BYTE * largest_upload), model
        )

    pair, detected = choose(models, query, lambda: _words([take_apart(ModelInput(tokenized=True))]))
    if pair is None:
        return Work([], lambda _: (content, {"detectedLanguage": detected}))
    model = _with_terms(models[pair], query)
    document = take_apart(model_input(model))

    def finish(results: Results) -> tuple[bytes, dict[str, Any]]:
        assembled = document.assemble(_best(results))
        warnings = [warned(each, line) for line, each in assembled.warnings]
        return assembled.content, {"detectedLanguage": detected, "warnings": warnings or None}

    translator = _Translator(
        model, TranslationQuery.of({"q": "", "split": query.split}), partial(count, pair)
    )
    return translator.documents([document], finish)


def plan_detection(models: Models, query: Query) -> Work:
    """The work of `/detect`, which is all done here and so has no steps."""
    best, *others = detect(models.values(), query.texts)
    return Work([], lambda _: [best, *(each for each in others if each.confidence)])


def _is_weblate_s_check(models: Models, query: TranslationQuery) -> bool:
    """Weblate saves a service's settings only if this request succeeds, whatever its languages are."""
    is_check = (query.q, query.source, query.target) == (["test"], "en", "de")
    return is_check and not any(fits(pair, "en", "de") for pair in models)


def _words(documents: Sequence[Document]) -> list[str]:
    return [each for document in documents for each in document.segments]


def _with_terms(model: TranslationModel, query: TranslationOptions) -> TranslationModel:
    for term in query.glossary:
        if len(term_key(term, model.read.source_tokenizer)) > _MOST_TERM_TOKENS:
            raise InputError(
                f"the glossary, `{term}`: the term has over {_MOST_TERM_TOKENS} tokens.",
                "Give shorter terms.",
            )
    return model.with_glossary(query.glossary) if query.glossary else model


def _best(results: Results) -> dict[str, Result]:
    return {segment: cut.result(sentences) for segment, (cut, sentences) in results.items()}


def _html_fields(
    query: TranslationQuery, documents: Sequence[Document], results: Results
) -> list[dict[str, Any]]:
    """The fields of `Answer` for each text of HTML."""
    done, answers = _best(results), []

    def with_texts(document: Document, segments: Sequence[str], texts: Sequence[str]) -> str:
        remaining = iter(texts)
        own = {segment: Result(results[segment][0].joined(remaining), []) for segment in segments}
        return document.assemble(own).content.decode()

    for document in documents:
        content, _, warnings = document.assemble(done)
        fields: dict[str, Any] = {
            "translatedText": content.decode(),
            "warnings": [warned(each) for _, each in warnings],
        }
        if query.alternatives:
            first = {each: done[each] for each in document.segments}
            segments = [*first, *document.retries(first)]
            sentences = [each for segment in segments for each in results[segment][1]]
            fields["alternatives"] = alternatives(
                sentences, query.alternatives, partial(with_texts, document, segments)
            )
        answers.append(fields)
    return answers


def _answer(query: TranslationQuery, choice: Choice, answers: list[dict[str, Any]]) -> Answer:
    """The answer from each text's fields. It has `warnings` only if there are some."""
    extras = {} if choice.detected is None else {"detectedLanguage": choice.detected}
    names = [*(answers[0] if answers else unchanged_fields(query, "")), *extras]
    fields = {name: [(each | extras)[name] for each in answers] for name in names}
    if not any(fields["warnings"]):
        del fields["warnings"]
    if isinstance(query.q, str):
        return Answer.model_validate({name: values[0] for name, values in fields.items()})
    return Answer.model_validate(fields)
