"""A stored translation model, opened: a line of text in, the decoder's n-best list out, and back to text."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from smtlib.arrays.types import Floats, Ints
from smtlib.decode.decoder import Decoder, weight_vector
from smtlib.decode.nbest import NBest
from smtlib.decode.options import Sentence
from smtlib.errors import InputError
from smtlib.model.directory import DETOKENIZER
from smtlib.model.index import open_index
from smtlib.model.manifest import MANIFEST, damaged, read_manifest
from smtlib.model.mapped import SOURCE_SIDE, TARGET_SIDE, map_automaton, map_phrases, map_vocabulary
from smtlib.model.memory import Memory
from smtlib.settings import Settings, flatten
from smtlib.storage.location import Location
from smtlib.text.casing import encode
from smtlib.text.detokenizer import Detokenizer
from smtlib.text.tokenizer import Tokenizer, Tokens
from smtlib.text.vocabulary import Vocabulary


class Decoded(NamedTuple):
    source: Tokens
    candidates: NBest


@dataclass(frozen=True)
class TranslationModel:
    source_tokenizer: Tokenizer
    target_tokenizer: Tokenizer
    source_words: Vocabulary
    target_words: Vocabulary
    decoder: Decoder
    detokenizer: Detokenizer | None  # None for tokenised text.
    memory: Memory

    @classmethod
    def open(
        cls, model: Location, tokenized: bool = False, changes: Mapping[str, Any] = {}
    ) -> "TranslationModel":
        """`changes` override the `decode` settings that the model was trained with."""
        manifest = read_manifest(model)
        if manifest.kind != "translation model":
            raise InputError(
                f"{model} is a {manifest.kind}, which cannot translate.", "Give a model from `smt train`."
            )
        settings = Settings().updated(manifest.settings, str(model / MANIFEST)).updated(changes)
        for key, _ in flatten(changes):
            if not key.startswith(("decode.", "spark.")):
                raise InputError(
                    f"`{key}` has no effect on a trained model.", "Set it for `smt train` instead."
                )
        try:
            weights = weight_vector(manifest.weights)
        except KeyError as error:
            raise damaged(model / MANIFEST, f"it lacks the weight {error}") from None
        index, tokenized = open_index(model), tokenized or manifest.tokenized
        tokenizer = Tokenizer(manifest.source_lang, tokenized)
        return cls(
            tokenizer,
            Tokenizer(manifest.target_lang, tokenized),
            map_vocabulary(index, SOURCE_SIDE),
            map_vocabulary(index, TARGET_SIDE),
            Decoder(
                map_phrases(index),
                settings.phrases.max_length,
                map_automaton(index),
                weights,
                settings.decode,
            ),
            None if tokenized else _read_detokenizer(model / DETOKENIZER),
            # What is remembered is text of the kind that the model was trained on.
            Memory.read(model, tokenizer) if tokenized == manifest.tokenized else Memory(tokenizer, {}),
        )

    def with_weights(self, weights: Floats) -> "TranslationModel":
        return replace(self, decoder=replace(self.decoder, weights=weights))

    def decode(self, line: str, wanted: int) -> Decoded:
        tokens = self.source_tokenizer([line])
        words = encode(tokens, self.source_words, self.detokenizer is not None).values
        as_target = self.target_words.ids(tokens.words)[tokens.lines.values]
        return Decoded(tokens, self.decoder.decode(Sentence(words, as_target), wanted))

    def text(self, decoded: Decoded, rank: int) -> str:
        source, output = decoded.source, decoded.candidates.words
        ids: Ints = output.values[output.offsets[rank] : output.offsets[rank + 1]]
        copied_from = [-1 - word if word < 0 else None for word in ids.tolist()]
        words = [
            word if origin is None else source.words[source.lines.values[origin]]
            for word, origin in zip(self.target_words.words(np.maximum(ids, 0)), copied_from, strict=True)
        ]
        return " ".join(words) if self.detokenizer is None else self.detokenizer(words, copied_from, source)


def _read_detokenizer(file: Location) -> Detokenizer:
    try:
        return Detokenizer.from_json(file.read())
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise damaged(file, error) from None
