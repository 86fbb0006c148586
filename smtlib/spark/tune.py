"""In: an untuned model and a dev set. Out: weights. Executors decode; the driver keeps the pool."""

from collections.abc import Callable, Sequence
from typing import Any

from smtlib.arrays.columns import concatenate
from smtlib.arrays.types import Floats
from smtlib.factors.tokens import surface
from smtlib.metrics.scores import evaluate
from smtlib.model.manifest import read_manifest
from smtlib.model.parts import Parts
from smtlib.model.translation_model import TranslationModel, model_weights
from smtlib.settings import TuneSettings
from smtlib.spark.cluster import release_memory
from smtlib.spark.runner import Runner
from smtlib.spark.work import Stage
from smtlib.storage.location import Location
from smtlib.text.tokenizer import ZERO_WIDTH_SPACE
from smtlib.tune.candidates import pool_rows
from smtlib.tune.pool import Pool
from smtlib.tune.rounds import tune

_FEWEST_SENTENCES_PER_TASK = 25


def tune_weights(
    runner: Runner,
    model: Location,
    identity: Any,
    dev: Sequence[Sequence[str]],
    dev_format: str,
    settings: TuneSettings,
) -> Stage:
    """`identity` stands for the model's content, and `dev` holds pairs of an input and a raw line."""
    manifest = read_manifest(model)
    start = model_weights(model, manifest, Parts.of(model, manifest))
    start = start if dev_format == "text" else start.for_lattices()
    scored: Callable[[str], str] = _by_characters if manifest.tokenizers()[1].reads_unspaced_text else str
    references = [[scored(surface(target, manifest.scheme.target)) for _, target in dev]]

    def decode_dev(weights: Floats, wanted: int) -> tuple[float, Pool]:
        # Sentences are decoded independently, so how they are shared out changes nothing.
        tasks = 2 * runner.cluster.context.defaultParallelism
        size = max(_FEWEST_SENTENCES_PER_TASK, -(-len(dev) // tasks))
        shares = [(first, dev[first : first + size]) for first in range(0, len(dev), size)]
        results = (
            runner.cluster.each(shares)
            .map(lambda share: _decode(model, dev_format, weights, wanted, *share))
            .collect()
        )
        best = [scored(text) for texts, _ in results for text in texts]
        return evaluate(best, references, ["bleu"])["bleu"].value, concatenate([pool for _, pool in results])

    def build(stage: Stage) -> dict[str, Any]:
        release_memory()
        tuned = tune(decode_dev, start.values, settings)
        return {
            "weights": start.by_name(tuned.weights),
            "bleu": tuned.dev_bleu,
            "bleu_by_round": tuned.bleu_by_round,
        }

    return runner.run(
        "tune", 3, [identity, dev, dev_format, settings, start.named], settings.rounds + 1, build
    )


def _by_characters(line: str) -> str:
    """BLEU counts what stands between spaces, which in such a language would be whole clauses."""
    return " ".join(line.replace(ZERO_WIDTH_SPACE, ""))


def _decode(
    folder: Location,
    dev_format: str,
    weights: Floats,
    wanted: int,
    first: int,
    pairs: Sequence[Sequence[str]],
) -> tuple[list[str], Pool]:
    release_memory()
    model = TranslationModel.open(folder, input_format=dev_format).with_weights(weights)
    best, rows = [], []
    for number, (source, target) in enumerate(pairs, first):
        decoded = model.decode(source, wanted)
        best.append(model.text(decoded, 0))
        _, reference = model.read.reference(target, decoded.source)
        rows.append(pool_rows(number, decoded.candidates, reference[:, 0].copy()))
    return best, concatenate(rows)
