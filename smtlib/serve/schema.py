"""The fields of requests and answers, from which both validation and the OpenAPI document come."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    InstanceOf,
    StringConstraints,
    ValidationError,
    WithJsonSchema,
)

from smtlib.errors import InputError
from smtlib.text.terms import LONGEST_TERM

MOST_ALTERNATIVES = 20
_unreadable = re.compile(r"[\x00\ud800-\udfff]").search

Term = Annotated[str, StringConstraints(max_length=LONGEST_TERM)]


class Upload(NamedTuple):
    """A file in a form."""

    name: str
    content: bytes


class Fields(BaseModel):
    """What any request may have. Other fields are ignored, as LibreTranslate's clients may send some."""

    model_config = ConfigDict(strict=True)

    api_key: str = Field(
        "", description="The service's key, if it has one; or send `Authorization: Bearer KEY`."
    )

    @classmethod
    def of(cls, fields: Mapping[str, Any]) -> Self:
        """Validates a request's fields. The error names the first bad field, and says what it takes."""
        for name in cls.model_fields.keys() & fields.keys():
            _require_readable(name, fields[name])
        try:
            return cls.model_validate(fields)
        except ValidationError as error:
            fault = error.errors()[0]
            name, state = str(fault["loc"][0]), "missing" if fault["type"] == "missing" else "not valid"
            expected = cls.model_fields[name].description or ""
            raise InputError(f"`{name}` is {state}.", f"Give {expected[0].lower()}{expected[1:]}") from None


class Query(Fields):
    """Other fields are ignored, as LibreTranslate's clients may send some."""

    q: str | list[str] = Field(description="A string, or a list of strings.", examples=["Ein Hund rennt."])

    @property
    def texts(self) -> list[str]:
        return [self.q] if isinstance(self.q, str) else self.q


class TranslationOptions(Fields):
    """The fields that `/translate` and `/translate_file` share."""

    source: str = Field("", description="A language code, or `auto`. Left out, it is detected if need be.")
    target: str = Field("", description="A language code. It may be left out if the source has one model.")
    glossary: dict[Term, Term | None] = Field(
        {},
        description=f"An object of terms and their translations, each of up to {LONGEST_TERM} characters. "
        "`null` leaves a term as it is.",
    )
    split: bool = Field(True, description="A boolean: whether a line is cut into its sentences.")


class FileQuery(TranslationOptions):
    """Other fields are ignored, as LibreTranslate's clients may send some."""

    file: Annotated[InstanceOf[Upload], WithJsonSchema({"type": "string", "format": "binary"})] = Field(
        description="A file in a multipart form. The suffix of its name gives its format."
    )


class TranslationQuery(TranslationOptions, Query):
    format: Literal["text", "html"] = Field("text", description="Either `text` or `html`.")
    alternatives: int = Field(
        0,
        ge=0,
        le=MOST_ALTERNATIVES,
        description=f"A number of other translations, up to {MOST_ALTERNATIVES}.",
    )
    links: bool = Field(False, description="A boolean: whether to add the links between words.")
    explain: bool = Field(False, description="A boolean: whether to add each phrase's source and scores.")


class Detected(BaseModel):
    language: str = Field(description="Its code.")
    confidence: float = Field(description="From 0 to 100.")


class Explained(BaseModel):
    weights: dict[str, float] = Field(
        description="A score is the sum of the features, each times its weight."
    )
    sentences: list[dict[str, Any]] = Field(
        description="As `smt translate --json` prints them. Each also has its `offset` in `translatedText`, "
        "and each phrase a `source_span` and a `target_span` in its sentence, all in code points."
    )


class Warned(BaseModel):
    kind: str = Field(description="What sort of doubt it is.")
    text: str = Field(description="The words that it is about, if any.")
    message: str = Field(description="The doubt, in a sentence.")
    line: int | None = Field(None, description="Where it is in a file.")


class Answer(BaseModel):
    """If `q` is a list, each field is a list with an entry for each text."""

    translatedText: str | list[str] = Field(description="The translation.")
    detectedLanguage: Detected | list[Detected] | None = Field(
        None, description="If `source` was `auto`, or had to be detected."
    )
    alternatives: list[str] | list[list[str]] | None = Field(
        None, description="If asked for, the best first."
    )
    links: list[tuple[int, int]] | list[list[tuple[int, int]]] | None = Field(
        None,
        description="If asked for: words of `q` and of `translatedText`, counted from 0 between white space.",
    )
    explanation: Explained | list[Explained] | None = Field(None, description="If asked for with `explain`.")
    warnings: list[Warned] | list[list[Warned]] | None = Field(None, description="If there are any.")


class FileAnswer(BaseModel):
    translatedFileUrl: str = Field(description="Where to fetch the translated file.")
    detectedLanguage: Detected | None = Field(
        None, description="If `source` was `auto`, or had to be detected."
    )
    warnings: list[Warned] | None = Field(None, description="If there are any.")


class Language(BaseModel):
    code: str = Field(description="As the model has it; `und` if it has none.")
    name: str = Field(description="In English.")
    targets: list[str] = Field(description="The codes that it can be translated into.")


class NamedLanguage(BaseModel):
    code: str = Field(description="As `/languages` has it.")
    name: str = Field(description="In English.")


class FrontendSettings(BaseModel):
    charLimit: int = Field(description="A length of text that `--max-bytes` admits, however it is escaped.")
    frontendTimeout: int = Field(description="Milliseconds for a client to wait after a key is pressed.")
    apiKeys: bool = Field(description="Whether the service has a key.")
    keyRequired: bool = Field(description="The same.")
    suggestions: bool = Field(description="Whether there is a `/suggest`.")
    filesTranslation: bool = Field(description="Whether there is a `/translate_file`.")
    supportedFilesFormat: list[str] = Field(description="The suffixes that `/translate_file` takes.")
    language: dict[str, NamedLanguage] = Field(description="The `source` and `target` of the first model.")


class ModelState(BaseModel):
    source: str = Field(description="The code of the language that it reads.")
    target: str = Field(description="The code of the language that it writes.")
    version: str = Field(description="The name of the folder that is being served.")
    stale: bool = Field(description="Whether what is stored now could not be opened.")


class Health(BaseModel):
    status: Literal["ok"] = Field(description="Always `ok`.")
    models: list[ModelState] = Field(description="In the order of `--model`.")


class Failure(BaseModel):
    error: str = Field(description="The cause, and the remedy.")


def _require_readable(name: str, value: object) -> None:
    texts = [*value, *value.values()] if isinstance(value, dict) else value
    for text in texts if isinstance(texts, list) else [texts]:
        if isinstance(text, str) and (match := _unreadable(text)):
            kind = "a NUL" if match[0] == "\0" else "half of a surrogate pair"
            raise InputError(f"`{name}` holds U+{ord(match[0]):04X}, {kind}.", "Send text without it.")
