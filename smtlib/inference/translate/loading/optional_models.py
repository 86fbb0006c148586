"""The models beside the tables and language models: of word classes, the neural one, and the sparse one."""

import numpy as np

from smtlib.decode.features.language_model import NO_MODEL, LanguageModel
from smtlib.decode.features.models import NO_WEIGHTS, AuxiliaryModels
from smtlib.decode.features.sparse import SLOTS
from smtlib.inference.translate.loading.input_factors import classes_file
from smtlib.model.files.joint_model import map_network
from smtlib.model.files.mapped_arrays import (
    FOLDED_WORDS,
    TARGET_SIDE,
    map_automaton,
    map_folded_words,
    map_stored,
    map_vocabulary,
)
from smtlib.model.index import index_files, open_index
from smtlib.model.layout import CLASS_MODEL, SPARSE_MODEL
from smtlib.model.manifest import Manifest, damaged
from smtlib.model.opening import model_files
from smtlib.neural.scoring import NO_NETWORK, PrecomputedNetwork
from smtlib.storage.location import Location
from smtlib.text.vocabulary import END, START, UNKNOWN


def open_auxiliary_models(model: Location, manifest: Manifest) -> AuxiliaryModels:
    sparse = map_stored(sparse_file(model)) if manifest.sparse_model else NO_WEIGHTS
    if manifest.sparse_model and sparse.shape != (SLOTS,):
        raise damaged(sparse_file(model), "it has the wrong size")
    return AuxiliaryModels(
        _open_class_model(model, manifest.class_model) if manifest.class_model else NO_MODEL,
        PrecomputedNetwork.of(map_network(model), map_folded_words(open_index(model)))
        if manifest.joint_model
        else NO_NETWORK,
        sparse,
    )


def auxiliary_files(model: Location, manifest: Manifest) -> dict[str, Location]:
    """Those of a plain model, by name. They stay valid when words are added, as old ones keep their ids."""
    folders = tuple(f"{name}/" for each in manifest.optional_models for name in each.folders)
    named = {name: file for name, file in model_files(model).items() if name.startswith(folders)}
    if manifest.class_model:
        named |= index_files(model, model / CLASS_MODEL)
    if manifest.joint_model:
        named |= {name: file for name, file in index_files(model, model).items() if file.name == FOLDED_WORDS}
    return named


def sparse_file(model: Location) -> Location:
    return model / SPARSE_MODEL / "weights.npy"


def _open_class_model(model: Location, factor: str) -> LanguageModel:
    """A word that has no class is taken to be in the commonest one among the rarest words."""
    index, classes = open_index(model / CLASS_MODEL), map_stored(classes_file(model, TARGET_SIDE, factor))
    ids = map_vocabulary(index, TARGET_SIDE).ids(list(map(str, range(classes.max() + 1))))[classes]
    ids[[UNKNOWN, START, END]] = np.bincount(ids[-len(ids) // 10 :]).argmax(), START, END
    return LanguageModel(map_automaton(index), ids)
