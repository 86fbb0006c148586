"""A digest of a stored model's content, for keying the stages that read it."""

import hashlib
from collections.abc import Sequence

from smtlib.model.layout import MANIFEST
from smtlib.storage.location import Location


def fingerprint(model: Location, folders: Sequence[str], with_manifest: bool = True) -> str:
    """A SHA-256 of the files in these folders of a model."""
    digest = hashlib.sha256((model / MANIFEST).read() if with_manifest else b"")
    for folder in folders:
        for name in (model / folder).file_stamps():
            digest.update((model / folder / name).fingerprint().encode())
    return digest.hexdigest()
