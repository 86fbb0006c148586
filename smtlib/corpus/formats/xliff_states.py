"""Reads the marks by which XLIFF files say that a target is not yet a translation to learn from.

Each `doubt_` function returns the reason to leave the target out, or "".
"""

from smtlib.corpus.formats.xml import Element

_MACHINE, _FUZZY, _DRAFT, _REJECTED = "machine-translated", "a fuzzy match", "a draft", "rejected"
_QUALIFIERS = {"fuzzy-match": _FUZZY, "leveraged-mt": _MACHINE}
_MEMOQ_STATUSES = {
    "AssembledFromFragments": _FUZZY,
    "MachineTranslated": _MACHINE,
    "PartiallyEdited": _DRAFT,
    "Rejected": _REJECTED,
}
_TRADOS_ORIGINS = {"mt": _MACHINE, "nmt": _MACHINE, "source": "untranslated"}


def doubt_about_unit(unit: Element, target: Element) -> str:
    """By the target's `state-qualifier`, unless someone has dealt with it since, or by memoQ's status."""
    state, qualifier = (target.attributes.get(name, "") for name in ("state", "state-qualifier"))
    if unit.attributes.get("approved") == "yes" or state in ("signed-off", "final"):
        return ""
    if state != "translated" and (qualifier in _QUALIFIERS or qualifier.startswith("rejected-")):
        return _QUALIFIERS.get(qualifier, _REJECTED)
    status = unit.attributes.get("mq:status", "")
    if status == "PreTranslated" and _is_partial(unit.attributes.get("mq:percent", "")):
        return _FUZZY
    return _MEMOQ_STATUSES.get(status, "")


def trados_segment(unit: Element, segment_id: str) -> Element | None:
    """Trados's `sdl:seg` for a segment, which says whether it is locked or confirmed, and its origin."""
    # The halves of a split segment are `1 a` and `1 b`, with the space escaped in only one of the two places.
    wanted = segment_id.replace("_x0020_", " ")
    found = (each for group in unit.children("seg-defs") for each in group.children("seg"))
    return next(
        (each for each in found if each.attributes.get("id", "").replace("_x0020_", " ") == wanted), None
    )


def doubt_about_segment(unit: Element, segment_id: str) -> str:
    """By Trados's `sdl:seg`."""
    marks = found.attributes if (found := trados_segment(unit, segment_id)) else {}
    level = marks.get("conf", "Unspecified")
    if level.startswith("Rejected"):
        return _REJECTED
    if level not in ("Draft", "Unspecified"):
        return ""
    if _is_partial(marks.get("percent", "")):
        return _FUZZY
    return _TRADOS_ORIGINS.get(marks.get("origin", ""), _DRAFT if level == "Draft" else "")


def _is_partial(percent: str) -> bool:
    return percent.isdecimal() and len(percent.lstrip("0")) in (1, 2)
