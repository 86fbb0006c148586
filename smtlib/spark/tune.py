"""In: an untuned model and a dev set. Out: weights. Executors decode; the driver keeps the pool."""

from collections.abc import Sequence
from typing import Any

from smtlib.arrays.columns import concatenate
from smtlib.arrays.types import Floats
from smtlib.decode.decoder import by_feature_name, weight_vector
from smtlib.decode.features import DEFAULT_WEIGHTS
from smtlib.metrics.scores import evaluate
from smtlib.model.translation_model import TranslationModel
from smtlib.settings import TuneSettings
from smtlib.spark.runner import Runner, Stage
from smtlib.storage.location import Location
from smtlib.tune.candidates import pool_rows
from smtlib.tune.pool import Pool
from smtlib.tune.rounds import tune

_FEWEST_SENTENCES_PER_TASK = 25


def tune_weights(
    runner: Runner, untuned: Stage, dev: Sequence[Sequence[str]], settings: TuneSettings
) -> Stage:
    """`dev` holds pairs of raw lines."""
    references = [[target for _, target in dev]]

    def decode_dev(weights: Floats, wanted: int) -> tuple[float, Pool]:
        # Sentences are decoded independently, so how they are shared out changes nothing.
        tasks = 2 * runner.cluster.context.defaultParallelism
        size, model = max(_FEWEST_SENTENCES_PER_TASK, -(-len(dev) // tasks)), untuned.model
        shares = [(first, dev[first : first + size]) for first in range(0, len(dev), size)]
        results = (
            runner.cluster.each(shares).map(lambda share: _decode(model, weights, wanted, *share)).collect()
        )
        best = [text for texts, _ in results for text in texts]
        return evaluate(best, references, ["bleu"])["bleu"].value, concatenate([pool for _, pool in results])

    def build(stage: Stage) -> dict[str, Any]:
        tuned = tune(decode_dev, weight_vector(DEFAULT_WEIGHTS), settings)
        return {
            "weights": by_feature_name(tuned.weights),
            "bleu": tuned.dev_bleu,
            "bleu_by_round": tuned.bleu_by_round,
        }

    return runner.run("tune", 1, [untuned.key, dev, settings, DEFAULT_WEIGHTS], settings.rounds + 1, build)


def _decode(
    folder: Location, weights: Floats, wanted: int, first: int, pairs: Sequence[Sequence[str]]
) -> tuple[list[str], Pool]:
    model = TranslationModel.open(folder).with_weights(weights)
    best, rows = [], []
    for number, (source, target) in enumerate(pairs, first):
        decoded = model.decode(source, wanted)
        best.append(model.text(decoded, 0))
        reference, truecase = model.target_tokenizer([target]), model.detokenizer is not None
        rows.append(
            pool_rows(number, decoded.candidates, decoded.source, reference, model.target_words, truecase)
        )
    return best, concatenate(rows)
