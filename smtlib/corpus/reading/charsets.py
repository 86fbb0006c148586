"""Guesses the legacy encoding of bytes that are not UTF-8, and notices when the guess is ambiguous.

Each candidate decodes a sample. Those whose text has implausible characters (oddities) are dropped, then
those with more letters than another that the text's languages lack, and chardet ranks the rest.
"""

import codecs
import warnings
from collections.abc import Sequence
from operator import ne

import regex

from smtlib.corpus.reading.alphabets import foreign_characters

# If two encodings give the same text, the earlier one here is reported.
_COMMON = """cp1252 cp1250 cp1251 cp1253 cp1254 cp1255 cp1256 cp1257 cp874 iso8859-15 iso8859-2 koi8-u
    cp932 gb18030 cp950 cp949 euc_jp"""
_RARE = """iso8859-7 iso8859-5 iso8859-6 iso8859-13 iso8859-3 iso8859-16 cp1258 mac-roman mac-cyrillic
    cp850 cp852 cp866"""
LEGACY = tuple(f"{_COMMON} {_RARE}".split())
_DETECTOR_NAMES = {"cp950": "big5hkscs", "euc_jp": "euc_jis_2004"}
_RARE_SHARE = 0.85  # A rare encoding's score is multiplied by this.
_CLOSE = 0.92  # A reading with this share of the best one's score is as good.
_BYTES_FOR_AN_ODDITY = 200
_FEWEST_BYTES = 6  # With fewer non-ASCII bytes, statistics cannot rule out the commonest encoding.

_LETTER = r"[\p{Latin}\p{Cyrillic}\p{Greek}]"
_oddities = regex.compile(
    r"[\x80-\x9f\p{Co}¤¦¨¸¯˛ˇ˘˙˝ˆ˜\u2500-\u25a0]"  # Controls, lone accents and box drawing
    r"|¶(?=\p{Greek})"
    rf"|(?<=\p{{Ll}})[[\p{{Lu}}&&{_LETTER}]--[A-Z]]"  # cafÈ
    r"|(?<=[a-z])[[\p{Cyrillic}\p{Greek}\p{Hebrew}\p{Arabic}]&&\p{L}]"  # cafй
    rf"|(?<={_LETTER})[[\p{{S}}\p{{No}}‚‡†‰¶§¿¡»«„‹›]--[\x00-\x7f´]](?={_LETTER})",  # l‰uft
    regex.VERSION1,
).findall


def likely_readings(
    sample: bytes, encodings: Sequence[str] = LEGACY, languages: Sequence[str] = ()
) -> list[tuple[str, str]]:
    """Returns the plausible (encoding, decoded text), the likeliest first. Several mean ambiguity.

    `languages` are those that the text may be in, if they are known.
    """
    names: dict[str, str] = {}
    for encoding in encodings:
        try:
            names.setdefault(codecs.getincrementaldecoder(encoding)().decode(sample), encoding)
        except UnicodeError:
            continue
    odd = {text: len(_oddities(text)) for text in names}
    allowed = min(odd.values(), default=0) + sum(byte > 127 for byte in sample) // _BYTES_FOR_AN_ODDITY
    texts = {encoding: text for text, encoding in names.items() if odd[text] <= allowed}
    texts = {
        encoding: text
        for encoding, text in texts.items()
        if not any(_is_odder_twin(text, other, odd[text] - odd[other]) for other in texts.values())
    }
    foreign = {encoding: foreign_characters(text, encoding, languages) for encoding, text in texts.items()}
    close = _close_to_best(sample, fitting := _in_alphabets(texts, foreign))
    if len(close) > 1:  # What they agree on hides the difference, so judge only the other words.
        words = sample.split()
        differing = [word for word in words if len({word.decode(each, "replace") for each in close}) > 1]
        if len(differing) >= 20:
            close = _close_to_best(b" ".join(differing), close)
    if len(sample) - len(sample.decode("ascii", "ignore")) < _FEWEST_BYTES and encodings[0] in texts:
        # Nor does one letter prove a rare encoding, since it may be part of a foreign name.
        is_a_name = close[0] in _RARE.split() and foreign[encodings[0]] == foreign[close[0]] + 1
        close += [encodings[0]] * (encodings[0] not in close and (encodings[0] in fitting or is_a_name))
    return [(encoding, texts[encoding]) for encoding in close]


def _in_alphabets(texts: dict[str, str], foreign: dict[str, int]) -> list[str]:
    """The encodings whose texts have the fewest `foreign` characters.

    If even those are largely foreign, the text is in another language than was said, and all are kept.
    """
    best = [encoding for encoding in texts if foreign[encoding] == min(foreign.values())]
    if best and 2 * foreign[best[0]] > sum(not character.isascii() for character in texts[best[0]]):
        return list(texts)
    return best


def _is_odder_twin(text: str, other: str, more_oddities: int) -> bool:
    """Whether a text differs from another mainly by oddities, as `n½ud` does from `nœud`."""
    return more_oddities > 0 and len(text) == len(other) and sum(map(ne, text, other)) <= 3 * more_oddities


def _close_to_best(sample: bytes, encodings: list[str]) -> list[str]:
    """The encodings that chardet scores best or nearly so, the best first."""
    if len(encodings) < 2:
        return encodings
    import chardet

    ours = {codecs.lookup(_DETECTOR_NAMES.get(each, each)).name: each for each in encodings}
    try:
        with warnings.catch_warnings(action="ignore"):  # It warns if none of them fits.
            guesses = chardet.detect_all(
                sample, ignore_threshold=True, include_encodings=ours, compat_names=False
            )
    except ValueError:  # It does not know one that the user named.
        return encodings
    scores = {
        encoding: guess["confidence"] * (_RARE_SHARE if encoding in _RARE.split() else 1)
        for guess in reversed(guesses)
        if guess["encoding"] and (encoding := ours.get(codecs.lookup(guess["encoding"]).name))
    }
    ranked = sorted(scores, key=lambda encoding: (-scores[encoding], encodings.index(encoding)))
    return [encoding for encoding in ranked if scores[encoding] >= _CLOSE * scores[ranked[0]]] or encodings
