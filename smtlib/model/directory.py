"""What a model directory holds, and how a new one takes the place of an old one."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from smtlib.errors import InputError
from smtlib.model.manifest import MANIFEST, Kind, stored_fields
from smtlib.storage.location import Location

PHRASES, LEXICON, NGRAMS, WORDS, INDEX, EXTRA = "phrases", "lexicon", "lm", "words", "index", "extra"
DETOKENIZER, MEMORY, LEFT_OUT = "detokenizer.json", "memory.json", "left-out.tsv"
STEMS, PAIRS, STATISTICS = "stems", "pairs", "statistics"
_OURS = {MANIFEST, PHRASES, LEXICON, NGRAMS, WORDS, INDEX, EXTRA, DETOKENIZER, MEMORY, LEFT_OUT}
_OURS |= {STEMS, PAIRS, STATISTICS}
_is_our_table = re.compile(r"(.*/)?((part-\d+|source|target)\.parquet|.*\.npy|manifest\.json)").fullmatch


def require_replaceable(model: Location, kind: Kind) -> None:
    model.require_writable()
    if not model.exists() or (model.is_folder() and not model.children()):
        return
    remedy = "Name a new or empty directory, or move this one away."
    if (fields := stored_fields(model)) is None:
        why = f" (its {MANIFEST} is damaged, or another program's)" if (model / MANIFEST).exists() else ""
        raise InputError(f"{model} exists and is not a model{why}, so it will not be replaced.", remedy)
    if fields.get("kind") != kind:
        raise InputError(f"{model} holds a {fields.get('kind')}, which a {kind} will not replace.", remedy)


@contextmanager
def publishing(model: Location, kind: Kind) -> Iterator[Location]:
    """A draft directory that becomes `model` if all goes well. Files that a user put there stay."""
    model = model.absolute()
    draft, former = model.temporary_sibling(), model.temporary_sibling()
    try:
        yield draft
        require_replaceable(model, kind)
        if model.exists():
            model.move_to(former)
        draft.move_to(model)
        _carry_over(former, model)
        former.delete()
    finally:
        draft.delete()


def _carry_over(former: Location, model: Location) -> None:
    for entry in former.children():
        if entry.name not in _OURS:
            entry.move_to(model / entry.name)
        elif entry.is_folder():
            for name in entry.file_stamps():
                if not _is_our_table(name):
                    (entry / name).copy_to(model / entry.name / name)
