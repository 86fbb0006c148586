"""The log-linear model. The searches call the functions below, and know no feature by name.

A feature is a file, a place in `names`, and a call from those of these functions that concern it.
"""

from typing import Any, NamedTuple

from smtlib.arrays.keys import extend
from smtlib.arrays.types import Floats, Ints, Record, Records
from smtlib.decode.features import distortion, joint, language_model, reordering, sparse
from smtlib.decode.features.joint import Joint
from smtlib.decode.features.language_model import LanguageModel
from smtlib.decode.features.names import INPUT_PATH, JOINT_JUMP, JOINT_WORD, NGRAM_MODELS, SPARSE
from smtlib.decode.features.pair import Pair
from smtlib.kernel import inlined

OPTION_FIELDS = [*reordering.OPTION_FIELDS, *joint.OPTION_FIELDS]


class Scorer(NamedTuple):
    """The kernels are compiled for each number of n-gram models, so one costs no more than it must."""

    weights: Floats
    ngram_models: tuple[LanguageModel, ...]  # The class model, which may be empty; then the language models.
    reorderings: Ints  # Where each reordering model's weights begin.
    joint: Joint
    sparse: Floats  # May be empty.


def word_fields(scorer: Scorer) -> list[Any]:
    return [*language_model.word_fields(len(scorer.ngram_models)), *joint.WORD_FIELDS]


def state_fields(scorer: Scorer) -> list[Any]:
    return [*language_model.state_fields(len(scorer.ngram_models)), *joint.STATE_FIELDS]


@inlined
def estimate_history(scorer: Scorer, words: Records, ids: Ints, least: float) -> float:
    """A guess at the n-gram models' part of `score_history`. It prepares the words for that too.

    If `history_only_costs`, a guess under `least` may be cut short.
    """
    total = 0.0
    for k in range(len(scorer.ngram_models)):
        if _has(scorer, k):
            weight, model = scorer.weights[NGRAM_MODELS + k], scorer.ngram_models[k]
            total += weight * language_model.value_alone(model, k, words, ids, (least - total) / abs(weight))
    return total


@inlined
def history_only_costs(scorer: Scorer) -> bool:
    costs = True
    for k in range(len(scorer.ngram_models)):
        costs &= scorer.weights[NGRAM_MODELS + k] > 0 or not _has(scorer, k)
    return costs


@inlined
def prepare_order(scorer: Scorer, option: Record, orientations: Floats) -> None:
    reordering.prepare(scorer.weights, scorer.reorderings, option, orientations)


def depends_on_place(scorer: Scorer) -> bool:
    """Whether `place` has anything to add."""
    return bool(len(scorer.joint.model.by_word) or len(scorer.sparse))


@inlined
def place(scorer: Scorer, pair: Pair, option: Record, words: Records, values: Floats) -> float:
    """Add the values that an option has where it stands. Returns a guess at the rest of `score_history`."""
    if len(scorer.sparse):
        values[SPARSE] = sparse.value(scorer.sparse, pair)
    if not joint.is_used(scorer.joint):
        return 0.0
    return scorer.weights[JOINT_WORD] * joint.place(scorer.joint, pair, option, words, values)


@inlined
def begin(scorer: Scorer, hypothesis: Record) -> None:
    joint.begin(hypothesis)
    for k in range(len(scorer.ngram_models)):
        if _has(scorer, k):
            language_model.begin(scorer.ngram_models[k], k, hypothesis)


@inlined
def score_path(scorer: Scorer, span: Record) -> float:
    return scorer.weights[INPUT_PATH] * span.log_probability


@inlined
def score_jump(scorer: Scorer, words: int) -> float:
    return distortion.score(scorer.weights, words)


@inlined
def score_order(
    scorer: Scorer, previous: Record, last_span: Record, last: Record, span: Record, option: Record
) -> float:
    """The cheap part of putting one option after another, known for all that is on the agenda."""
    total = reordering.score(last, option, reordering.orientation(last_span, span))
    if joint.is_used(scorer.joint):
        total += scorer.weights[JOINT_JUMP] * joint.jump_value(scorer.joint, previous, option)
    return total


@inlined
def score_history(scorer: Scorer, previous: Record, option: Record, words: Records, new: Record) -> float:
    """The costly part, worked out only for what is taken from the agenda. Sets the new state."""
    total = 0.0
    for k in range(len(scorer.ngram_models)):
        if _has(scorer, k):
            value = language_model.value(scorer.ngram_models[k], k, previous, words, new)
            total += scorer.weights[NGRAM_MODELS + k] * value
    if joint.is_used(scorer.joint):
        total += scorer.weights[JOINT_WORD] * joint.word_value(scorer.joint, previous, option, words, new)
    return total


@inlined
def score_end(scorer: Scorer, hypothesis: Record) -> float:
    total = 0.0
    for k in range(len(scorer.ngram_models)):
        if _has(scorer, k):
            value = language_model.final_value(scorer.ngram_models[k], k, hypothesis)
            total += scorer.weights[NGRAM_MODELS + k] * value
    if joint.is_used(scorer.joint):
        word, jump = joint.final_values(scorer.joint, hypothesis)
        total += scorer.weights[JOINT_WORD] * word + scorer.weights[JOINT_JUMP] * jump
    return total


@inlined
def state_key(scorer: Scorer, hypothesis: Record, option: Record) -> Any:
    """Equal for two hypotheses in one place if no continuation can score them differently."""
    key = option.reordering_key
    for k in range(len(scorer.ngram_models)):
        if _has(scorer, k):
            key = extend(key, hypothesis.language_state[k])
    return joint.state_key(scorer.joint, hypothesis, key) if joint.is_used(scorer.joint) else key


@inlined
def add_order(
    scorer: Scorer, last_span: Record, last: Floats, span: Record, option: Floats, jump: int, values: Floats
) -> None:
    """Add the unweighted features of `score_path`, `score_jump` and the reordering models.

    The two options are given by their orientations.
    """
    values[INPUT_PATH] += span.log_probability
    distortion.add_values(jump, values)
    reordering.add_values(scorer.reorderings, last, option, reordering.orientation(last_span, span), values)


@inlined
def add_history(scorer: Scorer, state: Record, option: Record, words: Records, values: Floats) -> None:
    """The same for all that depends on `state`, which it moves on."""
    for k in range(len(scorer.ngram_models)):
        if _has(scorer, k):
            values[NGRAM_MODELS + k] += language_model.value(scorer.ngram_models[k], k, state, words, state)
    if joint.is_used(scorer.joint):
        values[JOINT_JUMP] += joint.jump_value(scorer.joint, state, option)
        values[JOINT_WORD] += joint.word_value(scorer.joint, state, option, words, state)


@inlined
def add_end(scorer: Scorer, state: Record, values: Floats) -> None:
    for k in range(len(scorer.ngram_models)):
        if _has(scorer, k):
            values[NGRAM_MODELS + k] += language_model.final_value(scorer.ngram_models[k], k, state)
    if joint.is_used(scorer.joint):
        word, jump = joint.final_values(scorer.joint, state)
        values[JOINT_WORD] += word
        values[JOINT_JUMP] += jump


@inlined
def _has(scorer: Scorer, k: int) -> bool:
    return k > 0 or len(scorer.ngram_models[0].cells) > 0
