"""A stored translation model, opened: a reader of input, a decoder, and a renderer of its output."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from pydantic import TypeAdapter, ValidationError

from smtlib.arrays.types import Floats
from smtlib.corpus.glossary import read_glossary, terms_of
from smtlib.corpus.lattices import INPUT_FORMATS
from smtlib.decode.features.names import LANGUAGE_MODEL
from smtlib.decode.kinds import decoder_kind
from smtlib.decode.protocol import Decoder
from smtlib.decode.senses import NO_TARGET_SENSES
from smtlib.decode.weights import Weights, default_weights
from smtlib.errors import InputError
from smtlib.factors.scheme import Scheme
from smtlib.factors.tokens import surface
from smtlib.inference.translate.input_lattice import Source, SourceReader
from smtlib.inference.translate.loading.fidelity import Fidelity
from smtlib.inference.translate.loading.input_factors import Factoring
from smtlib.inference.translate.loading.optional_models import open_auxiliary_models
from smtlib.inference.translate.loading.tables import Components
from smtlib.inference.translate.output_text import Renderer
from smtlib.memory.exact import REMEMBERED, Memory
from smtlib.memory.tags import keeps_protected
from smtlib.model.files.mapped_arrays import SOURCE_SIDE, TARGET_SIDE
from smtlib.model.layout import DETOKENIZER, ENDINGS, MANIFEST
from smtlib.model.manifest import Manifest, damaged, read_translation_manifest, stored_settings
from smtlib.model.opening import opened
from smtlib.model.submodels import Submodels
from smtlib.phrases.index import entries_of
from smtlib.settings import DecodeSettings, Settings, flatten
from smtlib.storage.locate import PathLike, locate
from smtlib.storage.location import Location
from smtlib.text.arcs import Kind
from smtlib.text.detokenizer import Detokenizer
from smtlib.text.respelling import Endings, Respeller
from smtlib.text.terms import Terms
from smtlib.text.vocabulary import Vocabulary

Glossary = PathLike | Mapping[str, str | Mapping[str, Any] | None]


@dataclass(frozen=True)
class TranslationModel:
    read: SourceReader
    decoder: Decoder
    detokenizer: Detokenizer | None
    memory: Memory
    shows_factors: bool = False

    @classmethod
    def open(
        cls,
        model: Location,
        tokenized: bool = False,
        changes: Mapping[str, Any] = {},
        glossary: Glossary | None = None,
        input_format: str = "text",
    ) -> "TranslationModel":
        """`changes` override the settings and weights that the model was trained with."""
        return opened(model, lambda version: cls._read(version, tokenized, changes, glossary, input_format))

    @classmethod
    def _read(
        cls,
        model: Location,
        tokenized: bool,
        changes: Mapping[str, Any],
        glossary: Glossary | None,
        input_format: str,
    ) -> "TranslationModel":
        manifest = read_translation_manifest(model)
        settings = _settings(model, manifest, changes, input_format)
        parts = Submodels.of(model, manifest, settings.extra)
        kind = decoder_kind(settings.decode)
        if not kind.takes_auxiliary_models:
            manifest = plain_manifest(manifest)
        weights = model_weights(model, manifest, parts, settings.weights)
        components = Components.open(parts, dict(flatten(changes)).get("decode.table_limit"))
        if kind.table == "lexicon":
            from smtlib.inference.translate.loading import word_table  # It needs pyarrow.

            components = word_table.with_lexicon_as_table(model, components)
        views, target_words, tables, chains, language_models = components

        tokenized = tokenized or manifest.tokenized
        protect = tuple(dict.fromkeys([*manifest.protect, *settings.text.protect]))
        source, target = manifest.changed(protect=protect).tokenizers(tokenized)
        if glossary is None or isinstance(glossary, Mapping):
            terms = terms_of(glossary or {}, source)
        else:
            terms = read_glossary(locate(glossary), source, manifest.target_lang)
        terms = _of_words(terms, parts.scheme) if parts.scheme.is_tagged else terms
        weights = weights if input_format == "text" else weights.for_lattices()
        # What is remembered is text of the kind that the model was trained on.
        remembers = tokenized == manifest.tokenized and input_format == "text"
        factoring = Factoring.open(model, parts.scheme, views)
        respellers = (
            _source_respeller(model, manifest, parts, views[0], settings.decode.respell and not tokenized),
            Respeller(target_words, manifest.target_lang, parts.has_compounds(TARGET_SIDE)),
        )

        def is_phrase(words: Sequence[str]) -> bool:
            table = tables[0]  # That of a factored model may not be of words.
            return bool(
                manifest.factors or range(*entries_of(table.phrases, table.source_ids[views[0].ids(words)]))
            )

        fidelity = None if tokenized else Fidelity.open(model, (source, target), respellers, is_phrase)
        senses = fidelity.senses.by_target_id if fidelity else NO_TARGET_SENSES
        auxiliary = open_auxiliary_models(model, manifest)
        return cls(
            SourceReader(source, target, *respellers, terms, input_format, factoring, fidelity),
            kind.load_class()(tables, chains, language_models, senses, weights, settings.decode, auxiliary),
            None if tokenized else _read_detokenizer(model / DETOKENIZER),
            Memory.read(model, source) if remembers else Memory(source, {}),
        )

    @property
    def renderer(self) -> Renderer:
        if not self.shows_factors:
            return Renderer(
                self.decoder, self.read, self.detokenizer, merges=self.read.target_respeller.splits
            )
        scheme = self.read.factoring.scheme
        shown = tuple(map(scheme.target_factors().index, scheme.output_factors()))
        return Renderer(self.decoder, self.read, None, shown)

    def with_factors(self, shown: bool) -> "TranslationModel":
        if shown and not self.read.factoring.scheme.output_factors()[1:]:
            raise InputError("the model produces no factors but the word.", "Leave out `--factors`.")
        return replace(self, shows_factors=shown)

    def with_glossary(self, glossary: Mapping[str, str | None]) -> "TranslationModel":
        """With more terms, which override its own. The two models share everything else."""
        terms, scheme = terms_of(glossary, self.read.source_tokenizer), self.read.factoring.scheme
        terms = _of_words(terms, scheme) if scheme.is_tagged else terms
        return replace(self, read=replace(self.read, terms=self.read.terms.overridden_by(terms)))

    def with_weights(self, values: Floats) -> "TranslationModel":
        return replace(self, decoder=self.decoder.with_weights(self.decoder.weights.with_values(values)))

    def recall(self, line: str, source: Source | None = None) -> str | None:
        """A remembered translation, unless the glossary has a say or it would not keep what is protected.

        `source` is the line's lattice, if that has been built.
        """
        text = (
            None
            if self.shows_factors
            else self.memory.recall(surface(line, self.read.factoring.scheme.source))
        )
        if text is None:
            return None
        source = source or self.read(line)
        if any(arc.kind is Kind.TERM for arc in source.arcs) or self.read.forbidden_in(text, source):
            return None
        return text if not self.read.is_raw or keeps_protected(line, text) else None


def source_ids(
    model: Location, manifest: Manifest, lines: Sequence[str], tables: Iterable[int]
) -> dict[int, list[list[int]]]:
    """The lines in the ids of each of these tables. No table is opened."""
    parts = Submodels.of(model, manifest)
    views, scheme = parts.views(own := parts.own_words(SOURCE_SIDE)), parts.scheme
    source, target = manifest.tokenizers()
    factoring = Factoring.open(model, scheme, views)
    respells = stored_settings(model, manifest).decode.respell
    respellers = (
        _source_respeller(model, manifest, parts, views[0], respells),
        Respeller(Vocabulary.from_counts({}), ""),
    )
    fidelity = (
        None if manifest.tokenized else Fidelity.open(model, (source, target), respellers, lambda _: True)
    )
    read = SourceReader(source, target, *respellers, terms_of({}, source), "text", factoring, fidelity)
    sentences, found = [read(line).lattice.words for line in lines], {}
    for number in tables:
        view = scheme.views().index(scheme.tables[number].inputs)
        ids = views[view].ids_in(own[parts.tables[number]])
        found[number] = [ids[words[:, view]].tolist() for words in sentences]
    return found


def model_weights(
    model: Location, manifest: Manifest, parts: Submodels, changes: Mapping[str, float] = {}
) -> Weights:
    for name in (
        *(() if manifest.factors else manifest.phrase_scores),
        "words",
        "distortion",
        LANGUAGE_MODEL,
    ):
        if name not in manifest.weights:
            raise damaged(model / MANIFEST, f"it lacks the weight '{name}'")
    stored = {name: weight for name, weight in manifest.weights.items() if name != REMEMBERED}
    tables, language_models = parts.feature_names(), len(parts.language_models)
    return Weights.of({**stored, **changes}, tables, language_models, manifest.auxiliary_features)


def plain_manifest(manifest: Manifest) -> Manifest:
    """For what cannot use the auxiliary models. Weights tuned beside those give way to the defaults."""
    if not manifest.auxiliary_features:
        return manifest
    defaults, gone = default_weights(manifest.scheme), manifest.auxiliary_features
    weights = {name: defaults.get(name, own) for name, own in manifest.weights.items() if name not in gone}
    return manifest.without_auxiliary_models().changed(weights=weights)


def _source_respeller(
    model: Location, manifest: Manifest, parts: Submodels, words: Vocabulary, guesses: bool
) -> Respeller:
    endings = None
    if guesses and (model / ENDINGS).exists():
        try:
            endings = TypeAdapter(Endings).validate_json((model / ENDINGS).read())
        except ValidationError as error:
            raise damaged(model / ENDINGS, error.errors()[0]["msg"]) from None
    return Respeller(
        words, manifest.source_lang, not manifest.factors and parts.has_compounds(SOURCE_SIDE), endings
    )


def _settings(model: Location, manifest: Manifest, changes: Mapping[str, Any], input_format: str) -> Settings:
    settings = stored_settings(model, manifest).updated(changes)
    require_only(changes, ("decode", "extra", "text", "weights", "spark"))
    if input_format not in INPUT_FORMATS:
        raise InputError(
            f"`{input_format}` is not an input format.", f"Choose from {', '.join(INPUT_FORMATS)}."
        )
    if input_format != "text" and not (kind := decoder_kind(settings.decode)).takes_lattices:
        raise InputError(f"{kind.name} cannot translate lattices.", "Choose another `decode.search`.")
    require_search(manifest, settings.decode)
    return settings


def require_only(changes: Mapping[str, Any], sections: Sequence[str]) -> None:
    for key, _ in flatten(changes):
        if key.partition(".")[0] not in sections:
            raise InputError(f"`{key}` has no effect on a trained model.", "Set it for `smt train` instead.")


def require_search(manifest: Manifest, settings: DecodeSettings) -> None:
    if manifest.factors and not (kind := decoder_kind(settings)).takes_factors:
        raise InputError(f"{kind.name} knows nothing of factors.", "Choose another `decode.search`.")


def _of_words(terms: Terms, scheme: Scheme) -> Terms:
    """A glossary may be tagged as the text is, but only its words count."""
    return Terms.of(
        {
            tuple(surface(token, scheme.source) for token in key): surface(text, scheme.target)
            for key, text in terms.translations.items()
        },
        {
            tuple(surface(token, scheme.source) for token in key): [
                surface(text, scheme.target) for text in texts
            ]
            for key, texts in terms.forbidden.items()
        },
    )


def _read_detokenizer(file: Location) -> Detokenizer:
    try:
        return Detokenizer.from_json(file.read())
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise damaged(file, error) from None
