"""The table of metrics by name, and `evaluate`, which scores a test set with them."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from smtlib.arrays.types import Floats
from smtlib.errors import InputError
from smtlib.metrics.bleu import Bleu
from smtlib.metrics.chrf import Chrf
from smtlib.metrics.meteor import Meteor
from smtlib.metrics.metric import Metric, References
from smtlib.metrics.nist import Nist
from smtlib.metrics.per import Per
from smtlib.metrics.ter import Ter
from smtlib.metrics.wer import Wer

# Each is made from the references and the code of their language, or "".
METRICS: dict[str, Callable[[References, str], Metric]] = {
    "bleu": Bleu,
    "chrf": Chrf,
    "ter": Ter,
    "wer": Wer,
    "per": Per,
    "nist": Nist,
    "meteor": Meteor,
}
# A sentence of three words has no 4-gram, and would have a BLEU of 0 however good it was.
SENTENCE_METRICS = METRICS | {"bleu": partial(Bleu, effective_order=True)}
LABELS = {name: name.upper() for name in METRICS} | {"chrf": "chrF"}


class Score(NamedTuple):
    """A metric's value, with a signature that names the settings that made it."""

    value: float
    signature: str


def evaluate(
    hypotheses: Sequence[str],
    references: References,
    metrics: Sequence[str] = ("bleu", "chrf"),
    language: str = "",
) -> dict[str, Score]:
    """Score translations with each named metric. `references` has a list of lines for each reference."""
    require_known(metrics)
    if not len(hypotheses) or {len(lines) for lines in references} != {len(hypotheses)}:
        raise InputError(
            f"{len(hypotheses):,} translations cannot be scored against references "
            f"of {[len(lines) for lines in references]} lines.",
            "Give at least one translation, and a line of each reference for each.",
        )
    scores = {}
    for name in metrics:
        metric = METRICS[name](references, language)
        (rows,) = line_statistics(metric, [hypotheses])
        scores[name] = Score(float(metric.value(rows.sum(axis=0))), metric.signature)
    return scores


def require_known(metrics: Iterable[str]) -> None:
    """Raise InputError for a name that is not in METRICS."""
    for name in metrics:
        if name not in METRICS:
            raise InputError(f"there is no metric `{name}`.", f"Choose from {', '.join(METRICS)}.")


def line_statistics(metric: Metric, systems: Sequence[Sequence[str]]) -> Floats:
    """`[s, n]` is the row of statistics of system s on line n."""
    return np.stack([metric.statistics(*line) for line in enumerate(zip(*systems, strict=True))], axis=1)
