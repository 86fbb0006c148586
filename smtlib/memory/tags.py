"""Lets a stored pair serve a line that has other tags in the same places.

Each tag of the source becomes a slot, which keeps only its position and whether it opens or closes:
`Click <b>Save</b>` becomes `Click <slot-0>Save</slot-1>`. The target gets the slots of its own tags.
"""

import re
from collections import defaultdict
from collections.abc import Sequence

from smtlib.text.protected import protected_spans, tag_role

_SLOTS = {"opens": "<slot-{}>", "closes": "</slot-{}>", "stands": "<slot-{}/>"}
SLOT = re.compile(r"</?slot-(\d+)/?>")


def split_at_tags(line: str) -> list[str]:
    """A line as text and tags by turns. The syntax of an ICU message counts as text."""
    parts, done = [], 0
    for start, end, is_tag in protected_spans(line) if "<" in line else ():
        if is_tag and line[start] == "<":
            parts += [line[done:start], line[start:end]]
            done = end
    return [*parts, line[done:]]


def slots_of(tags: Sequence[str]) -> list[str]:
    return [_SLOTS[tag_role(tag)[0]].format(number) for number, tag in enumerate(tags)]


def with_slots(target: str, source_tags: Sequence[str]) -> str | None:
    """A translation with slots for its tags, or None if those are not just the source's."""
    parts, slots = split_at_tags(target), defaultdict(list)
    for tag, slot in zip(_with_openers(source_tags), slots_of(source_tags), strict=True):
        slots[tag].append(slot)
    own = _with_openers(parts[1::2])
    if sorted(own) != sorted(_with_openers(source_tags)):
        return None
    parts[1::2] = [slots[tag].pop(0) for tag in own]
    return "".join(parts)


def filled(target: str, tags: Sequence[str]) -> str:
    """Puts a line's tags into the slots of its stored translation."""
    return SLOT.sub(lambda slot: tags[int(slot[1])] if int(slot[1]) < len(tags) else slot[0], target)


def keeps_protected(line: str, translation: str) -> bool:
    """Whether a translation has a line's protected text in its order. Only whole elements may have moved."""
    (our_tags, ours), (their_tags, theirs) = _protected(line), _protected(translation)
    if ours != theirs or sorted(our_tags) != sorted(their_tags):
        return False
    return our_tags == their_tags or (_is_nested(our_tags) and _is_nested(their_tags))


def _protected(line: str) -> tuple[list[str], list[str]]:
    """A line's tags, and its other protected spans."""
    spans = [(line[start:end], is_tag and line[start] == "<") for start, end, is_tag in protected_spans(line)]
    return [text for text, is_tag in spans if is_tag], [text for text, is_tag in spans if not is_tag]


def _with_openers(tags: Sequence[str]) -> list[tuple[str, str]]:
    """Each tag with the one that opened it, which tells apart the ends of two links."""
    opened: dict[str, list[str]] = defaultdict(list)
    paired = []
    for tag in tags:
        role, name = tag_role(tag)
        paired.append((tag, opened[name].pop() if role == "closes" and opened[name] else ""))
        opened[name] += [tag] * (role == "opens")
    return paired


def _is_nested(tags: Sequence[str]) -> bool:
    opened = []
    for role, name in map(tag_role, tags):
        if role == "opens":
            opened.append(name)
        elif role == "closes" and (not opened or opened.pop() != name):
            return False
    return not opened
