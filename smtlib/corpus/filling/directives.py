"""The format directives in a message, which its translation must keep for `msgfmt -c` and for the program."""

import re
from collections.abc import Sequence

from smtlib.text.protected import is_positional, protected_spans

_PERCENT = (
    r"%(?:\([^()]*\)|\d+\$)?[-+#0' I]*(?:\d+|\*(?:\d+\$)?)?(?:\.(?:\d+|\*(?:\d+\$)?)?)?(?:hh?|ll?|[Lqjzt])?"
    r"(?:<PRI\w+>|[A-Za-z%@])|%[{<]\w+[}>]|%L?\d+|%"
)
_BRACES = r"\{\{|\}\}|\{(?:[^{}]|\{[^{}]*\})*\}|[{}]"
_BY_FORMAT = {
    **dict.fromkeys(("python-brace", "perl-brace", "csharp", "java", "c++", "rust"), _BRACES),
    **dict.fromkeys(("lisp", "scheme"), r"~[\d,:@]*.?"),
    "sh": r"\$\{\w+\}|\$\w*",
}


class Directives:
    """Those of the formats that an entry's flags name."""

    def __init__(self, flags: Sequence[str]) -> None:
        formats = [flag.removesuffix("-format") for flag in flags if re.fullmatch(r"(?!no-).*-format", flag)]
        self._pattern = re.compile("|".join(_BY_FORMAT.get(each, _PERCENT) for each in formats) or "(?!)")

    def of(self, text: str) -> list[str]:
        return self._pattern.findall(text)

    def are_kept(self, source: str, translation: str) -> bool:
        """Also the placeholders and tags that no flag names. Those with no name or number stay in order."""
        return self._summary(source) == self._summary(translation)

    def masked(self, text: str) -> str:
        """With each as `%s`, which a model keeps, and in order."""
        return re.sub(f"{self._pattern.pattern}|%s", "%s", text)

    def unmasked(self, source: str, translation: str) -> str:
        originals = iter(re.findall(f"{self._pattern.pattern}|%s", source))
        return re.sub("%s", lambda _: next(originals, "%s"), translation)

    def _summary(self, text: str) -> tuple[list[str], ...]:
        protected, own = [text[start:end] for start, end, _ in protected_spans(text)], self.of(text)
        in_order = [each for each in own if not re.match(r"%\(|%\d+\$|%L?\d+$|%[{<]|\{\w|\$", each)]
        return sorted(protected), sorted(own), in_order, list(filter(is_positional, protected))
