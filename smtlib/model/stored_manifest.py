"""The stored form of `manifest.json`: which ones this release can read, and `migrate` for older ones.

A stored manifest is plain JSON, and must mean the same whatever becomes of the classes and defaults in this
package. Two things protect an older release from a newer directory: `format_version` changes when existing
files are laid out differently, and `requires` names each optional capability that a reader must have.
Any other field that a reader does not know is safe to ignore, and is kept when the manifest is rewritten.
"""

import json
from typing import Any

from smtlib.errors import InputError
from smtlib.model.layout import MANIFEST
from smtlib.storage.location import Location
from smtlib.text.segmenters import SEGMENTERS

FORMAT = "smtlib"
FORMAT_VERSION = 4

CAPABILITIES = frozenset(
    {"factors", "compounds", "literals", "protect", "class model", "joint model", "sparse model"}
)

# What a directory means by leaving out a setting that affects its use. These are part of the format: they
# stay as they are when a default changes, and a new setting gets the value that leaves old models alone.
IMPLIED_SETTINGS: dict[str, dict[str, dict[str, Any]]] = {
    "translation model": {
        "decode": {
            "search": "cube",
            "beam": 400,
            "threshold": 0.0,
            "distortion_limit": 6,
            "table_limit": 20,
            "respell": True,
        }
    },
    "phrase table": {"decode": {"table_limit": 20}},
    "aligner": {
        "align": {
            "schedule": ["diagonal:2", "hmm:3"],
            "tolerance": 0.001,
            "em": "soft",
            "agreement": True,
            "null_probability": 0.15,
            "stem_length": [0, 5, 4, 3],
            "cognate_weight": 3.5,
            "smoothing": 1.0,
            "discount": 0.95,
            "sharpness": 1.2,
            "sparse_prior": 0.0,
            "prune": 0.005,
            "symmetrize": "auto",
            "threshold": 0.4,
        }
    },
}
# Format 1 had one phrase table, with these columns.
_FORMAT_1_SCORES = [
    "target_given_source",
    "source_given_target",
    "lexical_target_given_source",
    "lexical_source_given_target",
]


def stored_fields(folder: Location) -> dict[str, Any] | None:
    """The manifest's JSON as it is stored, of any format version; None if the folder has none of ours."""
    try:
        fields = json.loads((folder / MANIFEST).read())
    except (OSError, ValueError):
        return None
    return fields if isinstance(fields, dict) and fields.get("format") == FORMAT else None


def require_readable(model: Location, fields: dict[str, Any]) -> None:
    """Refuse a directory that only a newer release can use."""
    if fields.get("format_version") not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{model} has format version {fields.get('format_version')}; "
            f"this smtlib reads up to {FORMAT_VERSION}.",
            "Upgrade smtlib.",
        )
    if unknown := _names(fields.get("requires")) - CAPABILITIES:
        raise InputError(f"{model} needs `{min(unknown)}`, which this smtlib lacks.", "Upgrade smtlib.")
    if unknown := _names(fields.get("segmenters")) - {"", *SEGMENTERS}:
        raise InputError(f"{model} needs the segmenter `{min(unknown)}`.", "Upgrade smtlib.")


def migrate(fields: dict[str, Any]) -> dict[str, Any]:
    """The fields of a manifest of any readable version, with all that its release left implicit spelled out.

    A field of the wrong type passes through, for validation to name.
    """
    fields = {"phrase_scores": _FORMAT_1_SCORES} | fields
    fields.pop("requires", None)  # It follows from the other fields, and is written anew.
    if isinstance(settings := fields.get("settings"), dict):
        for section, implied in IMPLIED_SETTINGS.get(str(fields.get("kind")), {}).items():
            if isinstance(stored := settings.get(section, {}), dict):
                fields["settings"] = settings = settings | {section: implied | stored}
    return fields


def _names(field: object) -> set[str]:
    return set(map(str, field)) if isinstance(field, list) else set()
