"""A model's weights: by name for people and files, and as a vector for the kernels."""

import difflib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from smtlib.arrays.types import Floats, Ints
from smtlib.decode.features import COMMON
from smtlib.decode.features.names import (
    CLASS_MODEL,
    FROM_AUXILIARY_MODELS,
    JOINT_SCORES,
    LANGUAGE_MODEL,
    SPARSE_MODEL,
    numbered,
)
from smtlib.errors import InputError
from smtlib.factors.scheme import Scheme
from smtlib.phrases.generation import GENERATION_SCORES
from smtlib.phrases.score import REORDERING_SCORES, TRANSLATION_SCORES

# Round figures near what tuning finds for several language pairs.
DEFAULT_WEIGHTS: dict[str, float] = {
    **dict(zip(TRANSLATION_SCORES, (3.0, 1.5, 0.5, 0.5), strict=True)),
    "words": 3.0,
    "phrases": 1.5,
    "unknown_words": -100.0,
    **dict.fromkeys(REORDERING_SCORES, 1.5),
    "distortion": -1.0,
    LANGUAGE_MODEL: 2.5,
}
# The defaults that change when a model has an auxiliary model, keyed by that one's first feature.
_WEIGHTS_BESIDE: dict[str, dict[str, float]] = {
    CLASS_MODEL: {CLASS_MODEL: 0.8, LANGUAGE_MODEL: 2.0, "words": 4.0},
    JOINT_SCORES[0]: {
        **dict(zip(JOINT_SCORES, (1.4, 1.4, 0.8), strict=True)),
        **dict(zip(TRANSLATION_SCORES, (1.5, 1.2, -0.3, 0.1), strict=True)),
        "words": 3.2,
        "distortion": -0.2,
        LANGUAGE_MODEL: 1.1,
    },
    SPARSE_MODEL: {SPARSE_MODEL: 0.5},
}
# For tables and language models after the first.
_FURTHER_WEIGHTS = {
    "translate": dict(zip(TRANSLATION_SCORES, (0.5, 0.5, 0.1, 0.1), strict=True)),
    "generate": dict.fromkeys(GENERATION_SCORES, 0.5),
    "reorder": dict.fromkeys(REORDERING_SCORES, 0.5),
}
_FURTHER_LANGUAGE_MODEL = 0.7
# Weights have no scale of their own, so this default is a multiple of the language models' weight.
_INPUT_PATH_PER_LANGUAGE_MODEL = 3.0


def default_weights(scheme: Scheme, auxiliary_features: Collection[str] = ()) -> dict[str, float]:
    """The weights of an untuned model.

    A chain's first step has the usual ones. Later steps only add to what it knows, and start lower.
    """
    usual = dict(DEFAULT_WEIGHTS)
    for name, changes in _WEIGHTS_BESIDE.items():
        usual |= changes if name in auxiliary_features else {}
    weights, firsts = dict(usual), {path.tables[0] for path in scheme.paths}
    for k, step in enumerate(scheme.tables):
        own = (
            {name: usual[name] for name in TRANSLATION_SCORES} if k in firsts else _FURTHER_WEIGHTS[step.kind]
        )
        weights |= {numbered(name, k): weight for name, weight in own.items()}
    further = range(1, len(scheme.language_models))
    return weights | {numbered(LANGUAGE_MODEL, k): _FURTHER_LANGUAGE_MODEL for k in further}


@dataclass(frozen=True)
class Weights:
    named: dict[str, float]  # The model's features, in the order in which they are shown and tuned.
    layout: tuple[str, ...]  # The name at each place of the vector.

    @classmethod
    def of(
        cls,
        given: Mapping[str, float],
        tables: Sequence[Sequence[str]],
        language_models: int,
        auxiliary_features: Collection[str] = (),
    ) -> "Weights":
        """Check the given weights against a model's features, and fill in the missing ones.

        `tables` has the names of each table's scores. A further table with no weights takes the first's.
        Language models with none share the first's.
        """
        models = [numbered(LANGUAGE_MODEL, k) for k in range(language_models)]
        scores = {numbered(name, k): name for k, table in enumerate(tables) for name in table}
        layout = (*COMMON, *models, *scores)
        own = [name for name in layout if name in auxiliary_features or name not in FROM_AUXILIARY_MODELS]
        for name in given:
            if name not in own:
                close = difflib.get_close_matches(name, own, n=1)
                remedy = f"Did you mean `{close[0]}`?" if close else f"It has {', '.join(own)}."
                raise InputError(f"the model has no feature `{name}` to weigh.", remedy)
        named = dict(given)
        if sharing := [name for name in models if name not in given]:
            share = given[LANGUAGE_MODEL] / (len(sharing) + 1)
            named |= dict.fromkeys([LANGUAGE_MODEL, *sharing], share)
        named |= {name: given.get(first, 0.0) for name, first in scores.items() if name not in given}
        return cls(named, layout)

    def for_lattices(self) -> "Weights":
        """These weights, with a default for `input_path` if they have none."""
        default = _INPUT_PATH_PER_LANGUAGE_MODEL * self.scale
        return Weights(self.named | {"input_path": self.named.get("input_path", default)}, self.layout)

    def out_of_context(self) -> "Weights":
        """The weights for choosing a phrase's options, before the joint model has rescored them.

        Tuning moves weight from the tables' direct probabilities to the joint model, so here it is lent back.
        """
        lent = sum(self.named.get(name, 0.0) for name in JOINT_SCORES[:2]) / 2
        direct = ("target_given_source", "lexical_target_given_source")
        changed = {name: weight + lent for name, weight in self.named.items() if name.startswith(direct)}
        return Weights(self.named | changed, self.layout)

    def with_values(self, values: Floats) -> "Weights":
        return Weights(self.by_name(values), self.layout)

    def by_name(self, values: Floats) -> dict[str, float]:
        return dict(zip(self.named, values.tolist(), strict=True))

    @property
    def values(self) -> Floats:
        return np.array(list(self.named.values()), np.float64)

    @property
    def scale(self) -> float:
        """What a score loses when the language models find the output e times less likely."""
        models = LANGUAGE_MODEL, JOINT_SCORES[0]
        return sum(abs(weight) for name, weight in self.named.items() if name.startswith(models)) or 1.0

    @cached_property
    def vector(self) -> Floats:
        return np.array([self.named.get(name, 0.0) for name in self.layout], np.float64)

    @cached_property
    def columns(self) -> Ints:
        """Where the named features lie in the vector."""
        return np.array([self.layout.index(name) for name in self.named])
