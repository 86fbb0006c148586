"""The log-linear model. The searches call the functions below, and know no feature by name.

A feature is a file, a place in `names`, and a call from those of these functions that concern it.
"""

from typing import Any, NamedTuple

from smtlib.arrays.keys import extend
from smtlib.arrays.types import Floats, Ints, Record, Records
from smtlib.decode.features import distortion, language_model, reordering
from smtlib.decode.features.language_model import LanguageModel
from smtlib.decode.features.names import INPUT_PATH, LANGUAGE_MODELS
from smtlib.kernel import inlined

OPTION_FIELDS = reordering.OPTION_FIELDS
word_fields, state_fields = language_model.word_fields, language_model.state_fields


class Scorer(NamedTuple):
    """The kernels are compiled for each number of language models, so one costs no more than it must."""

    weights: Floats
    language_models: tuple[LanguageModel, ...]
    reorderings: Ints  # Where each reordering model's weights begin.


@inlined
def estimate_history(scorer: Scorer, words: Records, ids: Ints, least: float) -> float:
    """A guess at `score_history` that needs no hypothesis. It prepares the words for that too.

    If `history_only_costs`, a guess under `least` may be cut short.
    """
    total = 0.0
    for k in range(len(scorer.language_models)):
        weight = scorer.weights[LANGUAGE_MODELS + k]
        total += weight * language_model.value_alone(
            scorer.language_models[k], k, words, ids, (least - total) / abs(weight)
        )
    return total


@inlined
def history_only_costs(scorer: Scorer) -> bool:
    costs = True
    for k in range(len(scorer.language_models)):
        costs &= scorer.weights[LANGUAGE_MODELS + k] > 0
    return costs


@inlined
def prepare_order(scorer: Scorer, option: Record, orientations: Floats) -> None:
    reordering.prepare(scorer.weights, scorer.reorderings, option, orientations)


@inlined
def begin(scorer: Scorer, hypothesis: Record) -> None:
    for k in range(len(scorer.language_models)):
        language_model.begin(scorer.language_models[k], k, hypothesis)


@inlined
def score_path(scorer: Scorer, span: Record) -> float:
    return scorer.weights[INPUT_PATH] * span.log_probability


@inlined
def score_jump(scorer: Scorer, words: int) -> float:
    return distortion.score(scorer.weights, words)


@inlined
def score_order(last_span: Record, last: Record, span: Record, option: Record) -> float:
    """The cheap part of putting one option after another, known for all that is on the agenda."""
    return reordering.score(last, option, reordering.orientation(last_span, span))


@inlined
def score_history(scorer: Scorer, previous: Record, words: Records, hypothesis: Record) -> float:
    """The costly part, worked out only for what is taken from the agenda. Sets the new state."""
    total = 0.0
    for k in range(len(scorer.language_models)):
        value = language_model.value(scorer.language_models[k], k, previous, words, hypothesis)
        total += scorer.weights[LANGUAGE_MODELS + k] * value
    return total


@inlined
def score_end(scorer: Scorer, hypothesis: Record) -> float:
    total = 0.0
    for k in range(len(scorer.language_models)):
        value = language_model.final_value(scorer.language_models[k], k, hypothesis)
        total += scorer.weights[LANGUAGE_MODELS + k] * value
    return total


@inlined
def state_key(scorer: Scorer, hypothesis: Record, option: Record) -> Any:
    """Equal for two hypotheses in one place if no continuation can score them differently."""
    key = option.reordering_key
    for k in range(len(scorer.language_models)):
        key = extend(key, hypothesis.language_state[k])
    return key


@inlined
def add_placement(
    scorer: Scorer, last_span: Record, last: Floats, span: Record, option: Floats, jump: int, values: Floats
) -> None:
    """Add the unweighted features of `score_path`, `score_jump` and `score_order`.

    The two options are given by their orientations.
    """
    values[INPUT_PATH] += span.log_probability
    distortion.add_values(jump, values)
    reordering.add_values(scorer.reorderings, last, option, reordering.orientation(last_span, span), values)


@inlined
def add_history(scorer: Scorer, state: Record, words: Records, values: Floats) -> None:
    """The same for `score_history`. It moves `state` on."""
    for k in range(len(scorer.language_models)):
        values[LANGUAGE_MODELS + k] += language_model.value(scorer.language_models[k], k, state, words, state)


@inlined
def add_end(scorer: Scorer, state: Record, values: Floats) -> None:
    for k in range(len(scorer.language_models)):
        values[LANGUAGE_MODELS + k] += language_model.final_value(scorer.language_models[k], k, state)
