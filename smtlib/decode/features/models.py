"""The trained models that feature functions read. Each feature picks its own with `model_in`."""

from typing import NamedTuple

import numpy as np

from smtlib.arrays.types import Floats
from smtlib.arrays.viewing import read_only
from smtlib.decode.features.language_model import NO_MODEL, LanguageModel
from smtlib.decode.tables import Table
from smtlib.neural.scoring import NO_NETWORK, PrecomputedNetwork

NO_WEIGHTS = read_only(np.empty(0, np.float32))


class AuxiliaryModels(NamedTuple):
    """The optional models. An absent one is empty rather than None, so one compiled search serves all."""

    class_model: LanguageModel = NO_MODEL
    joint_model: PrecomputedNetwork = NO_NETWORK
    sparse_model: Floats = NO_WEIGHTS


NO_AUXILIARY_MODELS = AuxiliaryModels()


class Models(NamedTuple):
    tables: tuple[Table, ...]
    language_models: tuple[LanguageModel, ...]
    auxiliary: AuxiliaryModels
