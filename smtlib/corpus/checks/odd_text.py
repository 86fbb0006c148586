"""Recognises sides that are not the text they should be: encoded twice, or a program's keys."""

import re


def _as_misread(first: int, last: int, encoding: str) -> str:
    """A character class: what the bytes of a range turn into in a code page, or in Latin-1."""
    data = bytes(range(first, last + 1))
    return f"[{re.escape(data.decode(encoding, 'ignore') + data.decode('latin-1'))}]"


_WESTERN, _CYRILLIC = (_as_misread(0x80, 0xBF, each) for each in ("cp1252", "cp1251"))
# UTF-8 as each code page shows it. One letter before a closing quote or a no-break space, as in `„Fuß“`, is
# also valid UTF-8, so only the commonest lead bytes count alone.
_MISREADINGS = {
    "windows-1252": re.compile(
        rf"Â[\xa0-\xbf]|[ÃÄÅ](?<![ÄÅ](?=[“”«»’‘–—…\xa0])){_WESTERN}|â{_WESTERN}{{2}}|ð{_WESTERN}{{3}}"
        rf"|(?:[Â-ß]{_WESTERN}|[à-ï]{_WESTERN}{{2}}){{2}}"
    ).search,
    "windows-1251": re.compile(rf"(?:[РС]{_CYRILLIC}){{3}}|вЂ{_CYRILLIC}").search,
    "macintosh": re.compile(r"[A-Za-z]√[§∂ºü©®†°≠≥±ß™¥]|‚Ä[ôúùìî]").search,
}
_may_be_misread = re.compile(rf"[Â-ðРСв]{_CYRILLIC}|[Â-ð]{_WESTERN}|[√‚]").search
_is_key = re.compile(
    r"[A-Za-z][A-Za-z\d-]*(?:(?:[._/]|::?)[A-Za-z\d][A-Za-z\d-]*)+|[a-z]+(?:[A-Z][a-z\d]+)+"
).fullmatch


def misread_as(text: str) -> str:
    """The code page in which a text's UTF-8 was read before it was saved again, as in `MÃ¤dchen`, or ""."""
    if text.isascii() or not _may_be_misread(text):
        return ""
    return next((encoding for encoding, search in _MISREADINGS.items() if search(text)), "")


def has_key(source: str, target: str) -> bool:
    """Whether one side is a key such as `menu.file.open` or `MENU_OPEN`, and the other is its text."""
    return (" " not in source and bool(_is_key(source))) != (" " not in target and bool(_is_key(target)))
