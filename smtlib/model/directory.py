"""What a model directory holds, and how a new one takes the place of an old one."""

from collections.abc import Iterator
from contextlib import contextmanager

from smtlib.errors import InputError
from smtlib.model.manifest import MANIFEST, is_model
from smtlib.storage.location import Location

PHRASES, LEXICON, NGRAMS, WORDS, INDEX = "phrases", "lexicon", "lm", "words", "index"
DETOKENIZER, MEMORY, LEFT_OUT = "detokenizer.json", "memory.json", "left-out.tsv"
_OURS = {MANIFEST, PHRASES, LEXICON, NGRAMS, WORDS, INDEX, DETOKENIZER, MEMORY, LEFT_OUT}


def require_replaceable(model: Location) -> None:
    model.require_writable()
    if model.exists() and not is_model(model) and (model.children() or not model.is_folder()):
        raise InputError(
            f"{model} exists and is not a model, so it will not be replaced.",
            "Name a new or empty directory, or move this one away.",
        )


@contextmanager
def publishing(model: Location) -> Iterator[Location]:
    """A draft directory that becomes `model` if all goes well. Files that a user put there stay."""
    model = model.absolute()
    draft, former = model.temporary_sibling(), model.temporary_sibling()
    try:
        yield draft
        require_replaceable(model)
        if model.exists():
            model.move_to(former)
        draft.move_to(model)
        for entry in former.children():
            if entry.name not in _OURS:
                entry.move_to(model / entry.name)
        former.delete()
    finally:
        draft.delete()
