"""Finds a message's format directives, such as `%d` or `{name}`, and checks that a translation keeps them.

A catalogue that loses one fails `msgfmt -c`, or breaks the program that uses it.
"""

import re
from collections import Counter
from collections.abc import Sequence

import regex

from smtlib.text.plurals import has_choice
from smtlib.text.protected import is_positional, protected_spans

_PERCENT = (
    r"%(?:\([^()]*\)|\d+\$)?[-+#0' I]*(?:\d+|\*(?:\d+\$)?)?(?:\.(?:\d+|\*(?:\d+\$)?)?)?(?:hh?|ll?|[Lqjzt])?"
    r"(?:<PRI\w+>|[A-Za-z%@])|%[{<]\w+[}>]|%L?\d+|%"
)
_BRACES = r"\{\{|\}\}|\{(?:[^{}]|\{[^{}]*\})*\}|[{}]"
# Variables and command-line options, kept in any format. A model would take them for words.
_IN_ANY = (
    r"%#@\w+@|\$t\([^()]*\)|\$\(\w+\)|\$\w+\$(?!\w)|\$[A-Za-z_]\w*|@(?:\.\w+)?:\w+(?:\.\w+)*"
    r"|(?<![\w-])--[A-Za-z][\w-]*|(?<!\S):[a-z_]{2,}"
)
# In Java's MessageFormat two apostrophes stand for one, and one starts text in which braces mean nothing.
_JAVA = rf"''(*SKIP)(*FAIL)|'[{{}}](?:[^']|'')*+'|{_BRACES}"
_is_named = re.compile(r"%\(|%[{<]|%#@|\{\w|[$:@-]").match
_is_numbered = re.compile(r"%\d+\$|%L?\d+$").match
_BY_FORMAT = {
    **dict.fromkeys(("python-brace", "perl-brace", "csharp", "c++", "rust"), _BRACES),
    "java": _JAVA,
    # Arguments are protected text, and a choice has text to translate. What is quoted is literal.
    "icu-message": r"''(*SKIP)(*FAIL)|'[{}][^']*+'(?!\w)",
    **dict.fromkeys(("lisp", "scheme"), r"~[\d,:@]*.?"),
    "sh": r"\$\{\w+\}|\$\w*",
}


class Directives:
    """Matches the directives of the formats that a PO entry's flags name, such as `c-format`."""

    def __init__(self, flags: Sequence[str]) -> None:
        formats = [flag.removesuffix("-format") for flag in flags if re.fullmatch(r"(?!no-).*-format", flag)]
        self._is_c = formats == ["c"]
        self._is_java, self._is_icu = "java" in formats, "icu-message" in formats
        self._pattern = regex.compile(
            "|".join([_IN_ANY, *(_BY_FORMAT.get(each, _PERCENT) for each in formats)])
        )

    @classmethod
    def guessed(cls, message: str, is_java: bool = False) -> "Directives":
        """For a file that does not flag its messages. Java reads one as a format if it has an argument."""
        if has_choice(message):
            return cls(["icu-message-format"])
        return cls(["java-format"] if is_java and re.search(r"\{\d+[,}]|''", message) else [])

    def unescaped(self, message: str) -> str:
        """A message as its reader sees it, but for its directives."""
        return message.replace("''", "'") if self._is_java or self._is_icu else message

    def escaped(self, translation: str) -> str:
        """Undoes `unescaped`. Java needs each apostrophe doubled, and ICU one that could start a quote."""
        if self._is_java:
            return regex.sub(rf"(?:{_BRACES})(*SKIP)(*FAIL)|'", "''", translation)
        return re.sub(r"'(?=[{}#|']|%s)|(?<=')'", "''", translation) if self._is_icu else translation

    def of(self, text: str) -> list[str]:
        """The directives in a text, in order."""
        return self._pattern.findall(text)

    def may_stand_for(self, singular: str, plural: str) -> bool:
        """Whether `msgfmt` accepts the singular's directives in a plural form that is only used for 1.

        It lets the last directives of a C format go missing there, or any that have a name.
        """
        own, wanted = self.of(singular), self.of(plural)
        missing = Counter(wanted) - Counter(own)
        return (self._is_c and own == wanted[: len(own)]) or (
            {*own} <= {*wanted} and all(map(_is_named, missing))
        )

    def are_kept(self, source: str, translation: str) -> bool:
        """Whether a translation has its source's directives, placeholders and tags.

        Those with no name or number must also stay in order.
        """
        return self._summary(source) == self._summary(translation)

    def masked(self, text: str) -> str:
        """Replaces each directive by `%s`, which a model always copies, and keeps in order."""
        return regex.sub(f"{self._pattern.pattern}|%s", "%s", text)

    def unmasked(self, source: str, translation: str) -> str:
        """Undoes `masked` in a translation: each `%s` becomes the next directive of the source."""
        originals = iter(regex.findall(f"{self._pattern.pattern}|%s", source))
        return re.sub("%s", lambda _: next(originals, "%s"), translation)

    def _summary(self, text: str) -> tuple[list[str], ...]:
        protected, own = [text[start:end] for start, end, _ in protected_spans(text)], self.of(text)
        in_order = [each for each in own if not (_is_named(each) or _is_numbered(each))]
        return sorted(protected), sorted(own), in_order, list(filter(is_positional, protected))
