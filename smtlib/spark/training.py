"""Raw parallel text to a tuned model: the wiring of the stages.

read ─ prepare ─┬─ align ─ lexicon ─ phrases ─┬─ tune ─ test
                └─ language model ────────────┘
"""

import logging
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from smtlib.corpus.blocks import (
    TextBlock,
    cut_parallel_text,
    cut_text,
    fingerprints,
    read_rows,
    require_text,
)
from smtlib.corpus.lattices import parse_plf
from smtlib.corpus.parallel import parallel_files
from smtlib.decode.weights import DEFAULT_WEIGHTS, Weights
from smtlib.errors import InputError, LineError
from smtlib.metrics.scores import evaluate
from smtlib.model.components import Parts
from smtlib.model.directory import publishing, require_replaceable
from smtlib.model.inputs import Input
from smtlib.model.manifest import Manifest
from smtlib.model.memory import REMEMBERED, REMEMBERED_WEIGHT
from smtlib.model.printing import Request
from smtlib.phrases.score import TRANSLATION_SCORES
from smtlib.settings import Settings, load_settings
from smtlib.spark.align import align
from smtlib.spark.language_model import build_language_model
from smtlib.spark.left_out import log_left_out, write_left_out
from smtlib.spark.lexicon import build_lexicon
from smtlib.spark.phrases import build_phrases
from smtlib.spark.prepare import Corpus, Recipe, prepare
from smtlib.spark.runner import Runner, Stage, running
from smtlib.spark.translate import DECODING_BLOCK_LINES, translate_inputs
from smtlib.spark.tune import tune_weights
from smtlib.storage.location import Location, PathLike, locate
from smtlib.text.tokenizer import Tokenizer

log = logging.getLogger(__name__)

Paths = PathLike | Sequence[PathLike]


@dataclass(frozen=True)
class TrainingResult:
    """The scores map a metric's name, such as `bleu`, to its value. With no such set they are empty."""

    model: str
    dev_scores: dict[str, float]
    test_scores: dict[str, float]


def train(
    *,
    source: Paths = (),
    target: Paths = (),
    corpus: Paths = (),
    source_lang: str,
    target_lang: str,
    model: PathLike,
    dev_source: Paths | None = None,
    dev_target: Paths | None = None,
    test_source: Paths | None = None,
    test_target: Paths | None = None,
    monolingual: Paths = (),
    tokenized: bool = False,
    config: PathLike | None = None,
    settings: Mapping[str, Any] | None = None,
    master: str | None = None,
    work: PathLike | None = None,
    dev_format: str = "text",
) -> TrainingResult:
    """Train a translator and store it in `model`. The arguments are those of `smt train`.

    `settings`, such as `{"lm.order": 4}`, override the TOML file `config`. A running SparkContext is used
    and left running. Raises `InputError` for unusable files or settings.
    """
    chosen, destination = load_settings(config, settings), locate(model)
    require_replaceable(destination, "translation model")
    _check_language_codes(source_lang, target_lang)
    manifest = Manifest(
        kind="translation model",
        source_lang=source_lang,
        target_lang=target_lang,
        tokenized=tokenized,
        settings=chosen.model_dump(exclude={"extra", "spark", "weights"}),
    )
    added = _plan_features(manifest, chosen)
    with running(master, chosen.spark, _work_folder(work, destination), None) as runner:
        parallel = _read_parallel(runner, source, target, corpus, chosen.corpus.block_lines)
        extra = cut_text(_located(monolingual), runner.text_store, chosen.corpus.block_lines)
        dev = _read_set(runner, "dev", dev_source, dev_target)
        _check_dev_format(dev, dev_format)
        test = _read_set(runner, "test", test_source, test_target)

        hold_out = 0 if dev or chosen.tune.method == "none" else chosen.tune.hold_out
        tokenizers = Tokenizer(source_lang, tokenized), Tokenizer(target_lang, tokenized)
        limits = chosen.corpus.max_length, chosen.corpus.max_ratio
        prepared = prepare(
            runner, parallel, extra, Recipe(*tokenizers, *limits, hold_out, chosen.corpus.remember)
        )
        log_left_out(prepared, parallel)
        _require_pairs(prepared, parallel)
        blocks = {"training": parallel, "monolingual": extra, "dev": dev}
        manifest.inputs = {name: fingerprints(each) for name, each in blocks.items()}
        untuned = _build_tables(runner, prepared, added, manifest, chosen)
        _tune(runner, untuned, list(read_rows(dev)) or prepared.held_out(), dev_format, manifest, chosen)
        if test:
            manifest.inputs["test"] = fingerprints(test)
            manifest.scores["test"] = _test(runner, untuned, test, manifest)
        with publishing(destination, manifest.kind) as draft:
            untuned.model.copy_to(draft)
            write_left_out(draft, prepared, parallel)
            manifest.write(draft)
    return TrainingResult(str(destination), manifest.scores.get("dev", {}), manifest.scores.get("test", {}))


def _plan_features(manifest: Manifest, settings: Settings) -> Parts:
    """The further tables and language models. The manifest gets their number, and the starting weights."""
    added = Parts.named_in(settings.extra, manifest)
    manifest.extra_phrase_tables, manifest.extra_language_models = map(len, added)
    tables = [TRANSLATION_SCORES, *added.score_names()]
    weights = Weights.of(DEFAULT_WEIGHTS | settings.weights, tables, 1 + len(added.language_models))
    manifest.weights = weights.named | {REMEMBERED: REMEMBERED_WEIGHT}
    if settings.decode.search == "astar":
        raise InputError(
            "A* is too slow to tune with.", "Set `decode.search=astar` for `smt translate` instead."
        )
    return added


def _check_dev_format(dev: Sequence[TextBlock], dev_format: str) -> None:
    """A faulty lattice shows now, rather than after the tables are built."""
    if dev_format == "text":
        return
    if dev_format != "plf" or not dev:
        raise InputError(
            f"there is no dev set in the format `{dev_format}`.", "Give `--dev-source` as text or PLF."
        )
    for block in dev:
        for number, line in enumerate(block.lines(0), block.first_line):
            try:
                parse_plf(line)
            except LineError as error:
                raise error.at(block.files[0], number) from None


def _build_tables(
    runner: Runner, corpus: Corpus, added: Parts, manifest: Manifest, settings: Settings
) -> Stage:
    """A whole model with default weights. The manifest gets its counts."""
    if settings.align.symmetrize == "auto":
        settings = settings.updated({"align.symmetrize": "grow-diag-final-and"})
    alignment = align(runner, corpus, settings.align)
    lexicon = build_lexicon(runner, corpus, alignment)
    phrases = build_phrases(runner, corpus, alignment, lexicon, settings.phrases)
    language_model = build_language_model(runner, corpus, settings.lm)
    read = {name: corpus.stage.facts[name] for name in ("pairs_read", "pairs_kept", "left_out")}
    manifest.counts = read | phrases.facts | language_model.facts
    manifest.scores["em"] = alignment.stage.facts["iterations"]
    return runner.gather("untuned", [corpus.stage, lexicon.stage, phrases, language_model], manifest, added)


def _tune(
    runner: Runner,
    untuned: Stage,
    dev: Sequence[Sequence[str]],
    dev_format: str,
    manifest: Manifest,
    settings: Settings,
) -> None:
    if settings.tune.method == "none":
        return
    if not dev:
        log.warning(
            "tune: no dev set, and too little text to hold one out; the model keeps the default weights"
        )
        return
    facts = tune_weights(runner, untuned, dev, dev_format, settings.tune).facts
    if facts["bleu"] < 1:
        log.warning("tune: dev BLEU is under 1; check that the dev files match, and are not swapped")
    manifest.weights |= facts["weights"]
    manifest.scores |= {"dev": {"bleu": facts["bleu"]}, "dev_bleu_by_round": facts["bleu_by_round"]}


def _test(runner: Runner, untuned: Stage, test: list[TextBlock], manifest: Manifest) -> dict[str, float]:
    def build(stage: Stage) -> dict[str, Any]:
        untuned.model.copy_to(tuned := stage.passing / "model")
        manifest.write(tuned)
        inputs = (Input(n, n + 1, source) for n, (source, _) in enumerate(read_rows(test)))
        output = b"".join(
            translate_inputs(runner.cluster, inputs, "the test set", Request(tuned), stage.passing)
        )
        scores = evaluate(output.decode().split("\n")[:-1], [[target for _, target in read_rows(test)]])
        return {name: score.value for name, score in scores.items()}

    return runner.run(
        "test", 2, [untuned.key, manifest.weights, [block.identity for block in test]], 1, build
    ).facts


def _read_set(runner: Runner, name: str, source: Paths | None, target: Paths | None) -> list[TextBlock]:
    if source is None and target is None:
        return []
    if source is None or target is None:
        raise InputError(
            f"the {name} set has only one side.", f"Give both `--{name}-source` and `--{name}-target`."
        )
    return _read_parallel(runner, source, target, (), DECODING_BLOCK_LINES)


def _read_parallel(
    runner: Runner, source: Paths, target: Paths, corpus: Paths, block_lines: int
) -> list[TextBlock]:
    files = parallel_files(_located(source), _located(target), _located(corpus))
    blocks = cut_parallel_text(files, runner.text_store, block_lines)
    require_text(blocks, files[0].files)
    return blocks


def _check_language_codes(*codes: str) -> None:
    for code in codes:
        if not re.fullmatch(r"[A-Za-z]{2}([-_].+)?", code):
            log.warning("`%s` is not a two-letter language code, so no language's own rules apply", code)


def _require_pairs(corpus: Corpus, parallel: Sequence[TextBlock]) -> None:
    if not corpus.stage.facts["pairs_kept"]:
        raise InputError(
            f"every pair of {' and '.join(dict.fromkeys(parallel[0].files))} was left out "
            f"({', '.join(corpus.stage.facts['left_out'])}).",
            "Put one sentence on each line, or raise `corpus.max_length` or `corpus.max_ratio`.",
        )


def _located(paths: Paths) -> list[Location]:
    return [locate(paths)] if isinstance(paths, str | os.PathLike) else [locate(path) for path in paths]


def _work_folder(work: PathLike | None, model: Location) -> Location:
    if work is None:
        return model.absolute().sibling(f"{model.absolute().name}.work")
    if locate(work).absolute().path.is_relative_to(model.absolute().path):
        raise InputError(
            f"the work folder {work} is inside the model, which gets replaced.", "Name one outside it."
        )
    return locate(work)
