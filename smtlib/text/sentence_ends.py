"""Decides where the sentences of a paragraph end.

A candidate is a run of stops, with what clings to it: closing marks, a footnote's number and emoji. It is no
end where the text after it cannot begin a sentence, nor as a rule inside brackets or quotes. For a full stop,
sentencex knows each language's abbreviations. After one of those, an initial or an ordinal, a sentence ends
only before a word such as `The`, which has a capital nowhere else.
"""

from collections.abc import Iterator

import regex
from sentencex import segment

from smtlib.text.tokenizer import has_letter_or_digit, takes_no_spaces

_NEAR = 40  # How many characters on either side of a stop decide about it.
_LONGEST_QUOTATION = 1000  # Marks that are further apart are strays, and not a pair.

_has_dotted_ordinals = regex.compile("bs|cs|da|de|et|eu|fi|fo|hr|hu|is|lv|nb|nn|no|pl|sk|sl|sr|tr").fullmatch
# Abbreviations that lead into what follows them, and so end no sentence.
_leads_on = regex.compile(
    r"Dr|Mlle|MM|Mme|Mrs?|Ms|Prof|Sra?|St|Hr|Fr"
    r"|(?i:approx|bspw|bzgl|bzw|ca|cf|evtl|exkl|ggf|inkl|sog|vgl|vs|zzgl|e\.g|i\.e|z\. ?B|d\. ?h|p\. ?ex)"
).fullmatch
_may_be_short = regex.compile(r"(?!I$)\p{Lu}|Al|Art|Etc|Ex|Fig|Jr|Nr|Pp|Vol|\w*[Ss]tr").fullmatch
_is_roman = regex.compile(r"[IVX]+").fullmatch
# Articles, pronouns and the like. With a capital they begin a sentence.
_OPENERS = {
    language: frozenset(words.title().split())
    for language, words in {
        "cs": "ale je jeho když na od po pro ta tento to ve",
        "da": "da de den der det du han hun jeg men vi",
        "de": "aber als am auch auf bei bitte da dabei danach dann das dem den der die dies diese dieser "
        "dieses doch dort ein eine einer er es für hier ich im in man mit nach sie so und von was wenn wer "
        "wie wir wo",
        "en": "after but he here how however if it my our please she that the their then there these they "
        "this those we what when who why you",
        "es": "ella ellos en es esta este esto pero por se si un una yo él",
        "fi": "he hän ja kun me minä mutta ne se tämä",
        "fr": "ce cela ces cette dans elle elles il ils je les mais nous on pour si un une vous",
        "hu": "a az de egy ez ha és ő",
        "it": "il io lei lui ma noi non per questa questo se un una",
        "nb": "da de den det du han hun jeg men vi",
        "nl": "dat deze die dit een er het hij ik maar we wij ze zij",
        "pl": "ale jest jeśli na nie on ona po ta ten to",
        "pt": "ela ele eles em esta este eu isso mas não os um uma",
        "ru": "в если и как мы на но он она они это",
        "tr": "ama ben bir biz bu o onlar ve şu",
    }.items()
}

_EMOJI = r"[\p{Extended_Pictographic}\p{Regional_Indicator}--[©®™]][\p{Emoji_Modifier}\ufe0f\u200d]*"
_EMOTICON = r"(?:[:;=]-?[()DPp]+|<3|\^_?\^)(?!\S)"
_STOP = r"[\p{Sentence_Terminal}…]"
_AFTER_STOP = (
    # Chinese opens a quotation with the mark that closes one in German, but leaves no space after either.
    r"(?P<closers>(?:[\p{Pe}\p{Pf}]|[\p{Pi}\"'*_]++(?!\w)|\[\d{1,3}\]|\s[»›](?!\w))*+)"
    rf"(?P<emoji>(?:\s*+(?:{_EMOJI}|{_EMOTICON}))*+)(?P<space>\s*+)"
)
_candidates, _greek_candidates = (
    regex.compile(rf"(?P<stop>{stop}++){_AFTER_STOP}", regex.VERSION1).finditer
    for stop in (_STOP, rf"[{_STOP};\u037e]")
)
_carries_on = regex.compile(
    r"[(¿¡\p{Quotation_Mark}]*[\p{Ll}--\p{Georgian}]|[,;，、；]|[:.!?]+(?!\w)|[-–—]\s*\p{Ll}", regex.VERSION1
).match
# Japanese goes on from a quotation with a particle; Chinese, with a short clause that says who spoke.
_CITING = r"と(?!ころ|ても|にかく|もかく|き|う|な)|って"
_cites = regex.compile(_CITING).match
_follows_a_quotation = regex.compile(
    rf"{_CITING}|[をがはにのもやへ](?!い)|で(?!も)|など|から|\p{{Han}}{{1,8}}[说說问問道答喊叫][。，]"
).match
_last_words = regex.compile(r"(?r)(?:(?<!\w)(?P<dotted>\p{L}\. ?))?(?P<word>\w*)$").search
_next_word = regex.compile(r"\W*(\p{L}++)(?![.-])").match
_has_full_stop = regex.compile(r"[.。]|[!?！？]\s?.$").search
_numbers_an_item = regex.compile(r"\W*(?:\d{1,3}(?:\.\d{1,3})*|\p{L}|[IVX]+)").fullmatch

_PAIRS = '() [] （） ［］ 「」 『』 《》 〈〉 【】 "" \'\' “” ”” „“”" «» »«» ‘’ ‚‘’'
_CLOSERS = {marks[0]: marks[1:] for marks in _PAIRS.split()}  # What may close each opening mark.
_paired_marks = regex.compile(f"[{regex.escape(_PAIRS.replace(' ', ''))}]").finditer


def sentence_ends(paragraph: str, language: str, in_pairs: bool = False) -> Iterator[int]:
    """Yields where each sentence but the first starts. `language` is a code with no region.

    With `in_pairs`, the sentences of a passage in brackets or double quotes are parted too.
    """
    start, enclosed = 0, None
    for found in (_greek_candidates if language == "el" else _candidates)(paragraph):
        if found.end() == len(paragraph) or not _is_end(found, start, language):
            continue
        enclosed = enclosed or _enclosed(paragraph, in_pairs)
        if not enclosed[found.end()]:
            yield (start := found.end())


def _is_end(found: regex.Match[str], start: int, language: str) -> bool:
    """Whether a candidate ends the sentence that began at `start`."""
    text, stop = found.string, found["stop"]
    before = text[max(found.start() - _NEAR, start) : found.start()]
    after = text[found.end() : found.end() + _NEAR]
    is_all = found.start() - start <= _NEAR
    if _carries_on(after) or not has_letter_or_digit(after) or (is_all and not has_letter_or_digit(before)):
        return False
    if _follows_a_quotation(after) if found["closers"] else (stop != "。" and _cites(after)):
        return False
    if not found["space"] and not found["emoji"]:
        is_decimal = stop == "．" and before[-1:].isdigit() and after[0].isdigit()
        return not is_decimal and bool(takes_no_spaces(before[-1:] if stop[-1] in "!?" else stop[-1]))
    if stop != "." or found["emoji"]:
        return stop not in ("...", "…") or not after[0].isdigit()
    if is_all and _numbers_an_item(before):
        return False
    return _is_full_stop(before, after, language)


def _is_full_stop(before: str, after: str, language: str) -> bool:
    """Whether a dot before a space ends a sentence, and not just an abbreviation or an ordinal."""
    last = _last_words(before)
    word = last["word"]
    if _leads_on(word) or _leads_on(last[0]):
        return False
    if not word or ((following := _next_word(after)) and following[1] in _OPENERS.get(language, ())):
        return True
    if word.isdecimal() or _is_roman(word):
        if (
            _has_dotted_ordinals(language)
            and len(word) <= 3
            and before[: -len(word)][-1:] not in (",", ".", ":")
        ):
            return False
        if word.isdecimal():
            return True
    if _may_be_short(word) or (after[0].isdigit() and len(word) <= 3):
        return False
    # Marks are left out, since sentencex would take half a pair for the start of a quotation.
    beginning = regex.sub(r"[^\w .-]", " ", before)
    return len(segment(language, f"{beginning}. Xx")[-1]) == len("Xx")


def _is_passage(pair: str) -> bool:
    """Whether a pair of marks holds running text, and not a title. Single quotes are known only in pairs."""
    return pair[0] not in "'‘‚" and (len(pair) > _NEAR or bool(_has_full_stop(pair)))


def _enclosed(text: str, but_passages: bool) -> bytearray:
    """Flags each position that lies between a pair of brackets or quotes."""
    flags, opened = bytearray(len(text) + 1), list[int]()
    for found in _paired_marks(text):
        at, mark = found.start(), found[0]
        before, after = text[at - 1 : at] or " ", text[at + 1 : at + 2] or " "
        is_plain = (
            mark in "()[]" or takes_no_spaces(mark) or takes_no_spaces(before) or takes_no_spaces(after)
        )
        is_spaced = mark in "«»" and before.isspace() and not after.isalnum()  # As in French.
        may_close = is_plain or is_spaced or not (before.isspace() or after.isalnum())
        may_open = is_plain or (is_spaced and mark == "«") or not (before.isalnum() or after.isspace())
        opened = [each for each in opened[-_NEAR:] if at - each <= _LONGEST_QUOTATION]
        partners = [n for n, each in enumerate(opened) if mark in _CLOSERS[text[each]]]
        if partners and may_close:
            first, opened = opened[partners[-1]], opened[: partners[-1]]
            if not (but_passages and _is_passage(text[first : at + 1])):
                flags[first + 1 : at + 1] = b"\1" * (at - first)
        elif mark in _CLOSERS and may_open:
            opened.append(at)
    return flags
