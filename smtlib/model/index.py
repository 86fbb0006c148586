"""A model's binary index: the memory-mapped arrays that are derived from its Parquet tables.

It is built again if it is missing or of another layout.
"""

import hashlib
import logging

from smtlib.model.files.mapped_arrays import SOURCE_SIDE, TARGET_SIDE, save_vocabulary
from smtlib.model.layout import INDEX, MANIFEST
from smtlib.model.manifest import read_manifest
from smtlib.storage.downloads import model_cache
from smtlib.storage.local import LocalPath
from smtlib.storage.location import Location

log = logging.getLogger(__name__)

# The layout of the index may change between releases without a new format version, as it is only derived.
_LAYOUT = "layout-2"


def index_of(model: Location) -> Location:
    """Where this release keeps the index of a model, or of a stage's share of one."""
    return model / INDEX / _LAYOUT


def open_index(model: Location) -> Location:
    """The index's folder. A missing index is built in the model, or for a read-only one in the cache."""
    if index_of(model).exists():
        return index_of(model)
    if isinstance(model, LocalPath) and model.is_writable():
        index = model / INDEX / _LAYOUT
    else:
        # The manifest of an imported model or of a part does not tell it from every other.
        stamps = f"{model.absolute()} {model.file_stamps()}".encode()
        index = (
            model_cache() / f"{hashlib.sha256((model / MANIFEST).read() + stamps).hexdigest()[:32]}.{_LAYOUT}"
        )
    if not index.exists():
        log.info("building the index of %s", model)
        draft = index.temporary_sibling()
        try:
            build_index(model, draft)
            if not index.exists():  # Another process may have been quicker.
                draft.move_to(index)
        finally:
            draft.delete()
    return index


def index_files(model: Location, part: Location) -> dict[str, Location]:
    """The index files of one of a model's folders, by the names that they would have in the model."""
    index, home = open_index(part), index_of(part).name_within(model)
    return {f"{home}/{name}": index / name for name in index.file_stamps()}


def build_index(model: Location, index: Location) -> None:
    # These need pyarrow, which a model with its index never has to wait for.
    from smtlib.model.files import aligner_tables, joint_model, ngrams, phrases, words

    manifest = read_manifest(model)
    if (kind := manifest.directory_type) == "aligner":
        aligner_tables.rebuild_index(model, index)
        return
    target = words.read_words(model, TARGET_SIDE)
    save_vocabulary(index, TARGET_SIDE, target)
    if kind != "phrase table":
        ngrams.rebuild_automaton(model, index, target.size)
    if kind != "language model":
        source = words.read_words(model, SOURCE_SIDE)
        save_vocabulary(index, SOURCE_SIDE, source)
        if not manifest.factors:
            phrases.rebuild_index(model, index, source, target)
    if manifest.joint_model:
        joint_model.index_network(model, index)
