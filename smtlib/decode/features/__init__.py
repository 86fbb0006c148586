"""The log-linear model: the registry of feature functions, and the calls that score with all of them.

To add a feature, write a module like `distortion.py` and list it in FEATURES. The rest of the decoder knows
no feature by name. The module has `NAMES`, one for each of its weights, and whichever of these it needs:

- `model_in(models)`: the data that it reads. Its other functions get that as their first argument.
- `OPTION_FIELDS`, `word_fields(model)`, `state_fields(model)`: what it stores in the record of each option,
  target word and hypothesis.
- `needs_input(model)`, `for_input(model, lattice)`: whether it reads the whole input, and its data for one.
  Options are rescored only if some feature does.
- The compiled steps at the end of this file. The decoder calls `step(scorer, values, ...)`, which calls
  `step(model, accumulator, ...)` in each feature that defines it and adds up the weighted scores. `values`
  is None in the search, and a vector for the unweighted values otherwise.
"""

import operator
from collections.abc import Callable
from itertools import accumulate
from types import ModuleType
from typing import Any, NamedTuple

from smtlib.arrays.types import Floats
from smtlib.decode.features import (
    distortion,
    input_path,
    joint,
    language_model,
    reordering,
    sparse,
    translation,
)
from smtlib.decode.features.interface import Accumulator
from smtlib.decode.features.models import Models
from smtlib.decode.lattice import Lattice
from smtlib.kernel import inlined

# Scores are summed in this order, so changing it changes their last bits, and with them tuned weights.
FEATURES: tuple[ModuleType, ...] = (
    translation,
    input_path,
    distortion,
    joint,
    sparse,
    reordering,
    language_model,  # It must be last: its weights run on into those of the model's language models.
)
# A vector of weights or values has these names, then one for each language model, then each table's scores.
COMMON: tuple[str, ...] = tuple(name for feature in FEATURES for name in feature.NAMES)
OPTION_FIELDS = [field for feature in FEATURES for field in getattr(feature, "OPTION_FIELDS", ())]

_FIRST_POSITIONS = list(accumulate((len(feature.NAMES) for feature in FEATURES), initial=0))
_Step = Callable[..., Any]
_steps: list[str] = []


class Scorer(NamedTuple):
    """The weights, and the data of each feature. Kernels are compiled for each number of language models."""

    weights: Floats
    models: tuple[Any, ...]  # In the order of FEATURES; None for a feature that reads no data.

    @classmethod
    def of(cls, weights: Floats, models: Models) -> "Scorer":
        own = (each.model_in(models) if hasattr(each, "model_in") else None for each in FEATURES)
        return cls(weights, tuple(own))

    def word_fields(self) -> list[Any]:
        return [field for fields in self._answers("word_fields") for field in fields]

    def state_fields(self) -> list[Any]:
        return [field for fields in self._answers("state_fields") for field in fields]

    def needs_input(self) -> bool:
        """Whether some feature scores an option by where in the input it stands."""
        return any(self._answers("needs_input"))

    def for_input(self, lattice: Lattice) -> "Scorer":
        own = (
            feature.for_input(model, lattice) if hasattr(feature, "for_input") else model
            for feature, model in zip(FEATURES, self.models, strict=True)
        )
        return Scorer(self.weights, tuple(own))

    def for_options_alone(self) -> "Scorer":
        """Without the data that collecting options does not read, since each array slows compiling."""
        own = (
            model if any(hasattr(feature, step) for step in _STEPS_FOR_OPTIONS) else None
            for feature, model in zip(FEATURES, self.models, strict=True)
        )
        return Scorer(self.weights, tuple(own))

    def _answers(self, name: str) -> list[Any]:
        features = zip(FEATURES, self.models, strict=True)
        return [getattr(feature, name)(model) for feature, model in features if hasattr(feature, name)]


@inlined
def weighted_sum(weights: Floats, values: Floats) -> float:
    total = 0.0
    for n in range(len(values)):
        total += weights[n] * values[n]
    return total


def _over_features(name: str, combine: _Step = operator.add) -> _Step:
    """Compile a function that calls a step in each feature that defines it, and combines the results.

    Numba cannot loop over functions, so the calls are chained here and then inlined.
    """
    _steps.append(name)
    chain = None
    for number, feature in enumerate(FEATURES):
        if hasattr(feature, name):
            chain = _chained(chain, getattr(feature, name), number, combine)
    assert chain is not None, f"no feature defines {name}"
    return chain


def _chained(earlier: _Step | None, step: _Step, number: int, combine: _Step) -> _Step:
    first = _FIRST_POSITIONS[number]

    def alone(scorer: Scorer, values: Floats | None, *arguments: Any) -> Any:
        return step(scorer.models[number], Accumulator(scorer.weights, values, first), *arguments)

    def after_earlier(scorer: Scorer, values: Floats | None, *arguments: Any) -> Any:
        so_far = earlier(scorer, values, *arguments)  # type: ignore[misc]
        own = step(scorer.models[number], Accumulator(scorer.weights, values, first), *arguments)
        return combine(so_far, own)

    chain = alone if earlier is None else after_earlier
    chain.__qualname__ = f"{step.__name__}_{number}"  # Cached machine code is linked by name.
    return inlined(chain)


@inlined
def _no_result(earlier: None, own: None) -> None:
    pass


# Steps that collect options. Their results are cached from one sentence to the next.

# (index, entry): what follows from the first table entry of an option, such as its length.
score_phrase = _over_features("score_phrase")
# (index, entry, first_feature): each table entry that goes into an option.
score_entry = _over_features("score_entry")
# (words, unknown, dropped): an option that comes from no table.
score_unlisted = _over_features("score_unlisted")
# (words, ids, least): an estimate of `score_history`, which may also store what that needs in the words.
# If `history_only_costs`, it may stop as soon as the estimate is under `least`.
estimate_history = _over_features("estimate_history")
# (): whether `estimate_history` can only fall with each further word.
history_only_costs = _over_features("history_only_costs", operator.and_)
# (option, orientations): fill in the OPTION_FIELDS of a finished option.
finish_option = _over_features("finish_option", _no_result)

# (span): the source words that an option translates. This one is not cached.
score_span = _over_features("score_span")

_STEPS_FOR_OPTIONS = tuple(_steps)

# The step for an option at its place in the input.

# (pair, option, words): add to the option's values. Returns only an estimate of `score_history`.
rescore = _over_features("rescore")

# Steps for a derivation that grows from left to right.

# (hypothesis): set the state of the empty hypothesis.
start_state = _over_features("start_state", _no_result)
# (words): a jump over this many source words.
score_jump = _over_features("score_jump")
# (previous, last, following): the cheap part of appending an option, known for all that is on the agenda.
score_order = _over_features("score_order")
# (previous, option, words, new): the costly part, computed for what leaves the agenda. It sets the state of
# `new`, which may be the same record as `previous`.
score_history = _over_features("score_history")
# (hypothesis): the end of the sentence.
score_end = _over_features("score_end")
# (hypothesis, option): a hash for recombination, equal if no continuation can score two hypotheses apart.
state_key = _over_features("state_key")
