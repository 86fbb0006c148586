"""The scores that users see, as sacreBLEU computes them with its default settings."""

from collections.abc import Sequence
from typing import NamedTuple

from sacrebleu.metrics import BLEU, CHRF

from smtlib.errors import InputError

# `force` only silences sacreBLEU's warning about text that looks tokenised.
METRICS = {"bleu": lambda: BLEU(force=True), "chrf": CHRF}
LABELS = {"bleu": "BLEU", "chrf": "chrF"}


class Score(NamedTuple):
    value: float
    signature: str


def evaluate(
    hypotheses: Sequence[str], references: Sequence[Sequence[str]], metrics: Sequence[str] = tuple(METRICS)
) -> dict[str, Score]:
    """`references` has one list of lines for each reference translation."""
    scores = {}
    for name in metrics:
        if name not in METRICS:
            raise InputError(f"there is no metric `{name}`.", f"Choose from {', '.join(METRICS)}.")
        metric = METRICS[name]()
        scores[name] = Score(metric.corpus_score(hypotheses, references).score, str(metric.get_signature()))
    return scores
