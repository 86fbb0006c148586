"""The wiring of `smt align` and `smt lm train`, which each use a part of the pipeline."""

from collections.abc import Sequence

from smtlib.align.links import format_links, renumbered
from smtlib.corpus.bitext import Bitext
from smtlib.corpus.blocks import cut_parallel_text, cut_text, fingerprints, require_text
from smtlib.model.directory import publishing, require_replaceable
from smtlib.model.language_model import export_arpa
from smtlib.model.manifest import Manifest
from smtlib.settings import Settings
from smtlib.spark.align import align
from smtlib.spark.language_model import build_language_model
from smtlib.spark.left_out import log_left_out
from smtlib.spark.prepare import Recipe, prepare
from smtlib.spark.runner import Runner
from smtlib.storage.arrays import load
from smtlib.storage.compression import create_output, require_output
from smtlib.storage.location import Location
from smtlib.text.tokenizer import Tokenizer

LONGEST_ALIGNED_LINE = 5000  # In tokens. A pair takes memory for the product of its two lengths.


def align_files(
    runner: Runner,
    sources: Sequence[Location],
    targets: Sequence[Location],
    tokenizers: tuple[Tokenizer, Tokenizer],
    output: Location | None,
    settings: Settings,
) -> None:
    """One line of links for each line. They number the words between spaces, as the user sees them."""
    with create_output(output) as stream:
        blocks = cut_parallel_text(sources, targets, runner.text_store, settings.corpus.block_lines)
        if not blocks:
            return
        corpus = prepare(runner, blocks, [], Recipe(*tokenizers, LONGEST_ALIGNED_LINE))
        log_left_out(corpus, blocks)
        if not corpus.stage.facts["pairs_kept"]:
            stream.write(b"\n" * corpus.stage.facts["pairs_read"])
            return
        alignment = align(runner, corpus, settings.align)
        for block in corpus.parallel_blocks:
            links = renumbered(alignment.links(block), *load(corpus.file("spaced-words", block), Bitext))
            stream.write("".join(f"{line}\n" for line in format_links(links)).encode())


def train_language_model(
    runner: Runner,
    files: Sequence[Location | None],
    tokenizer: Tokenizer,
    model: Location | None,
    arpa: Location | None,
    settings: Settings,
) -> None:
    """With neither `model` nor `arpa`, the ARPA text goes to standard output."""
    if model is not None:
        require_replaceable(model, "language model")
    if arpa is not None:
        require_output(arpa)
    blocks = cut_text(files, runner.text_store, settings.corpus.block_lines)
    require_text(blocks, files[:1])
    corpus = prepare(runner, [], blocks, Recipe(tokenizer, tokenizer))
    estimated = build_language_model(runner, corpus, settings.lm)
    manifest = Manifest(
        kind="language model",
        target_lang=tokenizer.language,
        tokenized=tokenizer.tokenized,
        settings=settings.model_dump(include={"lm"}),
        inputs={"monolingual": fingerprints(blocks)},
        counts=estimated.facts,
    )
    whole = runner.gather("whole", [corpus.stage, estimated], manifest).model
    if model is not None:
        with publishing(model, manifest.kind) as draft:
            whole.copy_to(draft)
    if arpa is not None or model is None:
        export_arpa(whole, arpa)
