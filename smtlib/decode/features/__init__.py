"""The log-linear model. The search calls the functions below, and knows no feature by name.

A feature is a file that declares its weights and the fields it needs on options and hypotheses. It is
added to the lists here, and called from those of the functions that concern it.
"""

from typing import Any, NamedTuple

import numpy as np

from smtlib.arrays.keys import extend
from smtlib.arrays.types import Floats, Record, Records
from smtlib.decode.features import distortion, language_model, reordering, translation
from smtlib.kernel import inlined

_FEATURES: tuple[Any, ...] = (translation, reordering, distortion, language_model)


def _fields(kind: str) -> list[Any]:
    return [field for feature in _FEATURES for field in getattr(feature, kind, [])]


# The defaults are round figures near what tuning finds for several language pairs, at the scale where MIRA
# settles. A record of VALUES, seen as floats, is in their order.
DEFAULT_WEIGHTS: dict[str, float] = {
    name: w for each in _FEATURES for name, w in each.DEFAULT_WEIGHTS.items()
}
VALUES = np.dtype(_fields("VALUE_FIELDS"))
OPTION_FIELDS, WORD_FIELDS, STATE_FIELDS = (
    _fields("OPTION_FIELDS"),
    _fields("WORD_FIELDS"),
    _fields("STATE_FIELDS"),
)


class Scorer(NamedTuple):
    weights: Records  # One record of VALUES.
    language_model: Records


@inlined
def prepare(scorer: Scorer, option: Record, words: Records, log_scores: tuple[Floats, Floats]) -> None:
    """Set what an option scores wherever it goes, and an estimate that includes what depends on where.

    `log_scores` are the table's translation scores and its reordering scores.
    """
    translation.prepare(option, log_scores[0])
    reordering.prepare(option, log_scores[1])
    option.score = translation.score(scorer.weights[0], option)
    option.estimate = option.score + language_model.estimate(
        scorer.weights[0], scorer.language_model, option, words
    )


@inlined
def begin(scorer: Scorer, hypothesis: Record) -> None:
    language_model.begin(scorer.language_model, hypothesis)


@inlined
def score_order(scorer: Scorer, last: Record, option: Record) -> float:
    """The cheap part of putting one option after another, known for all that is on the agenda."""
    return distortion.score(scorer.weights[0], last, option) + reordering.score(
        scorer.weights[0], last, option
    )


@inlined
def score_history(
    scorer: Scorer, previous: Record, option: Record, words: Records, hypothesis: Record
) -> float:
    """The costly part, worked out only for what is taken from the agenda. Sets the new state."""
    value = language_model.value(scorer.language_model, previous, option, words, hypothesis)
    return scorer.weights[0].language_model * value


@inlined
def score_end(scorer: Scorer, hypothesis: Record) -> float:
    return scorer.weights[0].language_model * language_model.final_value(scorer.language_model, hypothesis)


@inlined
def outlook(scorer: Scorer, end: int, gap: int, covered_past_gap: int) -> float:
    """An estimate of what a coverage has yet to pay, beyond translating the words that are left."""
    return distortion.outlook(scorer.weights[0], end, gap, covered_past_gap)


@inlined
def state_key(hypothesis: Record, option: Record) -> Any:
    """Equal for two hypotheses of one coverage if no continuation can score them differently."""
    return extend(option.reordering_key, hypothesis.language_state)


@inlined
def add_values(
    scorer: Scorer, state: Record, last: Record, option: Record, words: Records, values: Record
) -> None:
    """Add the unweighted features of one step of a derivation, and move `state` on."""
    translation.add_values(option, values)
    reordering.add_values(last, option, values)
    distortion.add_values(last, option, values)
    values.language_model += language_model.value(scorer.language_model, state, option, words, state)


@inlined
def add_final_values(scorer: Scorer, state: Record, values: Record) -> None:
    values.language_model += language_model.final_value(scorer.language_model, state)
