"""Writes a number of the source as the target language does, with its value unchanged."""

import unicodedata
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import regex

from smtlib.text.literals import NUMBER
from smtlib.text.meaning.cldr import locale_of

_SPACES = " \xa0\u202f\u2009"
_FEWEST_EXAMPLES, _CLEAR_MAJORITY = 5, 3
is_number = regex.compile(NUMBER).fullmatch
numbers_in = regex.compile(r"\d+(?:[.,]\d+)*").findall
_digit_runs = regex.compile(r"\d+").findall
_numbers = regex.compile(rf"(?<![\p{{L}}\d.,])\d++(?:[.,٫٬']\d++|[{_SPACES}]\d{{3}}(?!\d))*+").sub
_round_price = regex.compile(r"(.*\d)([.,])([-–—]+)").fullmatch
_decimal = regex.compile(r"\d{1,3}([.,٫])\d{1,2}|0([.,٫])\d+").fullmatch
_grouped = regex.compile(rf"[1-9]\d{{0,2}}([.,٬'{_SPACES}])(?:\d00|\d{{3}}\1\d{{3}})").fullmatch
# After these, `2.1` is a label and no quantity.
is_label_word = regex.compile(
    r"(?i)[§#v]|ver(?:sion|\.)?|release|build|no\.?|art(?:icle)?|(?:sub)?section|chapter|fig(?:ure)?|table"
    r"|para(?:graph)?|clause|item|point|step|rule|annex|appendix|exercise|id|(?:.*-)?(?:nr|nummer)|abschnitt|kapitel"
).fullmatch
_is_ip_address = regex.compile(
    r"(?:(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)(?:\.|(?=[:/]|$))){4}(?:[:/]\d+)?"
).fullmatch
is_time_of_day = regex.compile(r"(?i)[ap]\.?m|o'clock").fullmatch


class NumberStyle(NamedTuple):
    """How a language writes numbers. An empty mark is one that is not known."""

    decimal: str = ""
    group: str = ""
    zero: str = "0"

    @classmethod
    def of(cls, language: str, counts: Mapping[str, int]) -> "NumberStyle":
        """The style that a corpus clearly has, or else CLDR's. `counts` are of its tokens with digits."""
        locale = locale_of(language)
        symbols = locale.number_symbols["latn"] if locale else {}
        decimals = Counter(match[1] or match[2] for match in filter(None, map(_decimal, counts)))
        groups = Counter(match[1].strip() or " " for match in filter(None, map(_grouped, counts)))
        groups[" "] += counts.get("000", 0)  # Where `10 000` was cut in two.
        zeros = Counter(_zero_of(word[0]) for word in counts if word.isdecimal())
        usual, group = symbols.get("decimal", ""), symbols.get("group", "")
        # Versions and sections have points in every language, so a few commas outweigh them.
        decimal = usual if decimals[usual] >= _FEWEST_EXAMPLES and usual != "." else _usual(decimals, usual)
        group = _usual(groups, group if group != decimal else usual)
        return cls(decimal, group if group != decimal else "", _usual(zeros, "0"))


def digits_of(text: str) -> str:
    """The digits of a text, as ASCII ones."""
    digits = "".join(_digit_runs(text))
    return digits if digits.isascii() else "".join(str(int(digit)) for digit in digits)


def restyled(token: str, source: NumberStyle, target: NumberStyle, may_be_label: bool = False) -> str:
    """A token with each number in the target's style. What is no number in the source's style stays."""

    def restyle(match: regex.Match) -> str:
        whole, mark, fraction = match[0].replace("٫", source.decimal or "٫").partition(source.decimal or "\0")
        groups = regex.split(r"\D", whole)
        marks = set(regex.findall(r"\D", whole))
        is_plain = not marks or (
            marks <= {source.group, "٬", *(_SPACES if source.group.isspace() else "")}
            and groups[0][0] != "0"
            and len(groups[0]) <= 3
            and len(groups[-1]) == 3
            and all(len(group) in (2, 3) for group in groups[1:])
        )
        if marks and marks <= {*_SPACES, "'"} and not is_plain:  # They mean the same everywhere.
            groups, is_plain = [whole], True
        if not is_plain or not target.decimal or (mark and not fraction.isdecimal()):
            return match[0]
        if mark == "." and may_be_label and not marks:
            return match[0]
        return target.group.join(groups) + (target.decimal + fraction if mark else "")

    if _is_ip_address(token):
        return token
    if source[:2] != target[:2] or "٫" in token:
        token = _numbers(restyle, token) if not token.isdecimal() else token
        if (price := _round_price(token)) and price[2] == source.decimal and target.decimal:
            token = price[1] + target.decimal + price[3]
    if target.zero != "0" or not token.isascii():
        token = regex.sub(r"\d", lambda digit: chr(ord(target.zero) + int(digit[0])), token)
    return token


def _zero_of(digit: str) -> str:
    return chr(ord(digit) - unicodedata.decimal(digit))


def _usual(seen: Counter[str], default: str) -> str:
    for best, times in seen.most_common(1):
        if times >= max(_FEWEST_EXAMPLES, _CLEAR_MAJORITY * seen[default]):
            return best
    return default
