"""In: a model. Out: a folder with a `moses.ini` and the text tables that it names."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from smtlib.arrays.ragged import Ragged
from smtlib.decode.features.names import LANGUAGE_MODEL, numbered
from smtlib.errors import InputError
from smtlib.lm.arpa import write_arpa
from smtlib.lm.ngrams import NGrams
from smtlib.model.components import Components, Parts, own_table_limit
from smtlib.model.directory import PHRASES
from smtlib.model.manifest import Manifest, read_manifest
from smtlib.model.mapped import TARGET_SIDE
from smtlib.model.memory import Memory
from smtlib.model.moses.conventions import COUNTING_FEATURES, SCORE_ORDER
from smtlib.model.moses.escapes import escaper
from smtlib.model.ngram_tables import read_ngrams
from smtlib.model.opening import present_version
from smtlib.model.phrase_tables import COUNTS
from smtlib.model.translation_model import model_weights, read_translation_manifest
from smtlib.model.word_tables import read_words
from smtlib.phrases.score import REORDERING_SCORES
from smtlib.settings import Settings
from smtlib.storage.compression import create_output
from smtlib.storage.local import LocalPath
from smtlib.storage.location import Location, locate
from smtlib.storage.parquet import joined_lines, parts, read_table, split_words, to_arrow
from smtlib.text.tokenizer import Tokenizer
from smtlib.text.vocabulary import RESERVED, Vocabulary, spell

_INI, _REORDERING = "moses.ini", "reordering-table.gz"
_FACTORS = "input-factor=0 output-factor=0"


def export_moses(model: Location, output: Location) -> Iterator[str]:
    """Returns what Moses cannot express, or needs to be given."""
    manifest = read_translation_manifest(model := present_version(model))
    own, output = Parts.of(model, manifest), output.absolute()
    weights, words = model_weights(model, manifest, own).named, Components.open(own, None)
    _require_unused(output)
    # On S3, which Moses cannot read, the ini is written last and names its neighbours by relative paths.
    draft, home = (
        (output.temporary_sibling(), output) if isinstance(output, LocalPath) else (output, locate("."))
    )
    try:
        for position, part in enumerate(own.language_models):
            _write_language_model(part, draft / _lm_file(position), words.target_words)
        _write_tables(own.tables, draft, words, "frequency" in weights)
        (draft / _INI).write("".join(f"{line}\n" for line in _ini(manifest, own, weights, home)).encode())
        if isinstance(draft, LocalPath):
            draft.path.rename(str(output))
    except BaseException:
        draft.delete()
        raise
    return _caveats(model, manifest, weights, words)


def _require_unused(output: Location) -> None:
    output.require_writable()
    if output.exists() and (not output.is_folder() or output.children()):
        raise InputError(f"{output} exists, and will not be replaced.", "Name a new or empty directory.")
    if isinstance(output, LocalPath) and any(mark.isspace() or mark == "#" for mark in str(output)):
        raise InputError(f"Moses cannot read a path with a space or `#`, as {output} has.", "Name another.")


def _table_file(position: int) -> str:
    return f"{numbered('phrase-table', position)}.gz"


def _lm_file(position: int) -> str:
    return f"{numbered('lm', position)}.arpa"


def _in_moses_order(scores: Sequence[str]) -> list[str]:
    return [
        *(name for name in SCORE_ORDER if name in scores),
        *(name for name in scores if name not in SCORE_ORDER),
    ]


def _write_language_model(part: Location, file: Location, all_words: Vocabulary) -> None:
    sizes = read_manifest(part).counts["ngrams"]
    ngrams: Iterator[NGrams] = (share for n in range(len(sizes)) for share in read_ngrams(part, n + 1))
    if len(sizes) == 1:  # KenLM needs a section of bigrams, if only an empty one.
        none = np.empty(0, np.float32)
        sizes, ngrams = [*sizes, 0], chain(list(ngrams), [NGrams(np.empty((0, 2), np.int32), none, none)])
    with file.create() as stream:
        write_arpa(stream, sizes, ngrams, read_words(part, TARGET_SIDE), escaper(all_words))


def _write_tables(tables: Sequence[Location], folder: Location, words: Components, with_count: bool) -> None:
    """Moses takes the logarithm of every score, so a count as a further score is the `frequency` feature."""
    with create_output(folder / _REORDERING) as orientations:
        for position, part in reversed(
            list(enumerate(tables))
        ):  # Of a pair listed twice, Moses keeps the last.
            names = _in_moses_order(read_manifest(part).phrase_scores)
            with create_output(folder / _table_file(position)) as phrases:
                for table in map(read_table, parts(part / PHRASES)):
                    pair = [_escaped(table["source"], words.source_words), " ||| "]
                    pair += [_escaped(table["target"], words.target_words), " ||| "]
                    scores = [table[name] for name in names]
                    scores += [pc.max_element_wise(table["count"], 1)] if with_count else []
                    rest = [
                        " ||| ",
                        table["links"],
                        " ||| ",
                        *_spaced([table[name] for name in COUNTS[::-1]]),
                    ]
                    phrases.write(joined_lines([*pair, *_spaced(scores), *rest]))
                    orientations.write(
                        joined_lines([*pair, *_spaced([table[name] for name in REORDERING_SCORES])])
                    )


def _escaped(phrases: pa.ChunkedArray, vocabulary: Vocabulary) -> pa.Array:
    words, rows = split_words(phrases)
    return to_arrow(spell(rows, Ragged.from_strings(list(map(escaper(vocabulary), words)))))


def _spaced(columns: Sequence[pa.ChunkedArray]) -> list[pa.ChunkedArray | str]:
    return [each for column in columns for each in (" ", column)][1:]


def _ini(manifest: Manifest, own: Parts, weights: Mapping[str, float], folder: Location) -> Iterator[str]:
    features = {
        f"{kind} name={kind}0": [weights.get(name, 0.0) / unit]
        for kind, (name, unit) in COUNTING_FEATURES.items()
    }
    for k, part in enumerate(own.tables):
        table = read_manifest(part)
        values = [weights[numbered(name, k)] for name in _in_moses_order(table.phrase_scores)]
        values += [weights["frequency"]] if "frequency" in weights else []
        arguments = (
            f"num-features={len(values)} table-limit={own_table_limit(table)} path={folder / _table_file(k)}"
        )
        features[f"PhraseDictionaryMemory name=TranslationModel{k} {_FACTORS} {arguments}"] = values
    arguments = f"num-features=6 type=wbe-msd-bidirectional-fe-allff path={folder / _REORDERING}"
    features[f"LexicalReordering name=LexicalReordering0 {_FACTORS} {arguments}"] = [
        weights.get(name, 0.0) for name in REORDERING_SCORES
    ]
    for k, part in enumerate(own.language_models):
        order = max(len(read_manifest(part).counts["ngrams"]), 2)
        features[f"KENLM name=LM{k} factor=0 order={order} path={folder / _lm_file(k)}"] = [
            weights[numbered(LANGUAGE_MODEL, k)]
        ]

    decode = Settings().updated(manifest.settings).decode
    yield from ("[input-factors]", "0", "", "[mapping]", *(f"{k} T {k}" for k in range(len(own.tables))), "")
    yield from ("[distortion-limit]", str(decode.distortion_limit), "", "[search-algorithm]", "1", "")
    # Moses' default threshold is a fixed difference in score, which is far too narrow at our weights' scale.
    yield from ("[beam-threshold]", "0", "")
    yield from ("[cube-pruning-pop-limit]", str(decode.beam), "", "[feature]", *features, "", "[weight]")
    for line, values in features.items():
        yield f"{line.split()[1].removeprefix('name=')}= {' '.join(map(repr, values))}"


def _caveats(
    model: Location, manifest: Manifest, weights: Mapping[str, float], words: Components
) -> Iterator[str]:
    if pairs := len(Memory.read(model, Tokenizer()).translations):
        yield f"Moses cannot express `remembered`: it pieces together the {pairs:,} sentences kept whole."
    if "dropped_words" in weights:
        yield "Moses cannot express `dropped_words`: it translates every word."
    if "input_path" in weights:
        yield f"`input_path` is left out: for lattices, add InputFeature with {weights['input_path']:.6g}."
    if len(words.tables) > 1:
        yield "Moses has one reordering table: a pair in several phrase tables has the first's scores."
    if not manifest.tokenized:
        yield "Moses cannot express our tokens, case, spacing, or protection of tags and placeholders."
        yield f"Give it the output of `smt tokenize --moses --model {model}`; it writes tokens."
    changed = sum(
        escaper(side)(word) != word
        for side in words[:2]
        for word in side.spellings.to_strings()[len(RESERVED) :]
    )
    if changed:
        yield f"{changed:,} words are escaped, as `|` is `&#124;`; `smt tokenize --moses` does that to input."
