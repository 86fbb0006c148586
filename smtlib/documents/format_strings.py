"""The format directives in a message, which its translation must keep for `msgfmt -c` and for the program."""

import re
from collections import Counter
from collections.abc import Sequence

from smtlib.documents.messages import Translate, translate_in_layout
from smtlib.text.protected import is_positional, protected_spans

_PERCENT = (
    r"%(?:\([^()]*\)|\d+\$)?[-+#0' I]*(?:\d+|\*(?:\d+\$)?)?(?:\.(?:\d+|\*(?:\d+\$)?)?)?(?:hh?|ll?|[Lqjzt])?"
    r"(?:<PRI\w+>|[A-Za-z%@])|%[{<]\w+[}>]|%L?\d+|%"
)
_BRACES = r"\{\{|\}\}|\{(?:[^{}]|\{[^{}]*\})*\}|[{}]"
# Variables and options, which are words to a model.
_IN_ANY = r"%#@\w+@|\$\(\w+\)|\$[A-Za-z_]\w*|(?<![\w-])--[A-Za-z][\w-]*|(?<!\S):[a-z_]{2,}"
_is_named = re.compile(r"%\(|%[{<]|%#@|\{\w|[$:-]").match
_is_numbered = re.compile(r"%\d+\$|%L?\d+$").match
_BY_FORMAT = {
    **dict.fromkeys(("python-brace", "perl-brace", "csharp", "java", "c++", "rust"), _BRACES),
    **dict.fromkeys(("lisp", "scheme"), r"~[\d,:@]*.?"),
    "sh": r"\$\{\w+\}|\$\w*",
}


class Directives:
    """Those of the formats that an entry's flags name."""

    def __init__(self, flags: Sequence[str]) -> None:
        formats = [flag.removesuffix("-format") for flag in flags if re.fullmatch(r"(?!no-).*-format", flag)]
        self._is_c = formats == ["c"]
        self._pattern = re.compile("|".join([_IN_ANY, *(_BY_FORMAT.get(each, _PERCENT) for each in formats)]))

    def of(self, text: str) -> list[str]:
        return self._pattern.findall(text)

    def may_stand_for(self, singular: str, plural: str) -> bool:
        """In the form that is only for 1, `msgfmt` lets the last of C's go missing, or any with a name."""
        own, wanted = self.of(singular), self.of(plural)
        missing = Counter(wanted) - Counter(own)
        return (self._is_c and own == wanted[: len(own)]) or (
            {*own} <= {*wanted} and all(map(_is_named, missing))
        )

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
        in_order = [each for each in own if not (_is_named(each) or _is_numbered(each))]
        return sorted(protected), sorted(own), in_order, list(filter(is_positional, protected))


def translate_messages(messages: Sequence[tuple[Directives, str]], translate: Translate) -> list[str]:
    """Where directives are lost, it is tried again with them masked. Failing that, the result is empty."""
    results = translate_in_layout([text for _, text in messages], translate)
    failed = {n: each for n, each in enumerate(messages) if not each[0].are_kept(each[1], results[n])}
    masked = translate_in_layout([directives.masked(text) for directives, text in failed.values()], translate)
    for (n, (directives, text)), again in zip(failed.items(), masked, strict=True):
        again = directives.unmasked(text, again)
        results[n] = again if directives.are_kept(text, again) else ""
    return results
