"""`smtlib.train`: from the names of files to a stored model."""

import logging
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from smtlib.corpus.blocks import TextBlock, cut_parallel_text, cut_text, require_text
from smtlib.corpus.lattices import parse_plf
from smtlib.corpus.parallel import parallel_files
from smtlib.errors import InputError, LineError
from smtlib.factors.tokens import Names, factors_of
from smtlib.model.publishing import claimed
from smtlib.settings.reading import load_settings
from smtlib.spark.pipeline import build_model
from smtlib.spark.plan import Plan, Texts
from smtlib.spark.runner import Runner, running
from smtlib.spark.translate import DECODING_BLOCK_LINES
from smtlib.storage.location import Location, PathLike, locate
from smtlib.text.tokenizer import spaced_words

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
    _check_language_codes(source_lang, target_lang)
    plan = Plan.of(source_lang, target_lang, tokenized, chosen)
    with (
        claimed(destination, plan.manifest.kind) as claim,
        running(master, chosen.spark, _work_folder(work, destination), None) as runner,
    ):
        parallel = _read_parallel(runner, source, target, corpus, chosen.corpus.block_lines)
        extra = cut_text(_located(monolingual), runner.text_store, chosen.corpus.block_lines)
        dev = _read_set(runner, "dev", dev_source, dev_target)
        _check_dev_format(dev, dev_format, plan.scheme.source)
        test = _read_set(runner, "test", test_source, test_target)
        built = build_model(runner, plan, Texts(parallel, extra, dev, test, dev_format))
        with claim.publishing() as draft:
            built.store(draft)
    scores = plan.manifest.scores
    return TrainingResult(str(destination), scores.get("dev", {}), scores.get("test", {}))


def _check_dev_format(dev: Sequence[TextBlock], dev_format: str, factors: Names) -> None:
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
                for word in (word for arc in parse_plf(line) for word in spaced_words(arc.word, True)):
                    factors_of(word, factors)
            except LineError as error:
                raise error.at(block.files[0], number) from None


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


def _located(paths: Paths) -> list[Location]:
    return [locate(paths)] if isinstance(paths, str | os.PathLike) else [locate(path) for path in paths]


def _work_folder(work: PathLike | None, model: Location) -> Location:
    if work is None:
        return model.absolute().sibling(f"{model.absolute().name}.work")
    if locate(work).name_within(model) is not None:
        raise InputError(
            f"the work folder {work} is inside the model, which gets replaced.", "Name one outside it."
        )
    return locate(work)
