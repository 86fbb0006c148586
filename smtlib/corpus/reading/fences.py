"""Takes a file's text out of the Markdown code fence that it was pasted in."""

import re
from collections.abc import Iterable, Iterator

# A few lines of prose may come first. With a quote or a separator of pairs in them, they may be data.
opening_fence = re.compile(r'(?:[^\n\t"|<{]*\n){0,6}? {0,3}(`{3,}|~{3,}) ?[\w-]* *\r?\n\s*').match


def fenced(lines: Iterable[str], fence: str) -> Iterator[tuple[str, bool | None]]:
    """Yields each line with whether it is inside a fence, or with None if it is part of the fence."""
    is_fence, is_inside = re.compile(rf"{fence}{fence[0]}* ?([\w-]*)").fullmatch, False
    for line in lines:
        if (found := is_fence(line.strip(" "))) and not (is_inside and found[1]):
            is_inside = not is_inside
            yield line, None
        else:
            yield line, is_inside
