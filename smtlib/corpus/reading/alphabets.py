"""The letters that each language writes, by which a legacy encoding can be told from a few bytes."""

from collections.abc import Sequence
from functools import lru_cache

import regex
from babel.core import get_global

from smtlib.corpus.reading.language_labels import tag_of

# Beyond a to z. Several have `é` only in borrowed words.
_LATIN = """af:áéèêëîïôöúû bs:čćđšž ca:àçéèíïóòúü cs:áčďéěíňóřšťúůýž da:åæøé de:äöüßé en:é eo:ĉĝĥĵŝŭ
    es:áéíñóúüºª et:äõöüšž eu:ñü fi:äöåšž fo:áæðíóøúý fr:àâæçéèêëîïôœùûüÿ ga:áéíóú gl:áéíñóúüºª hr:čćđšž
    hu:áéíóöőúüű id:é is:áæðéíóöþúý it:àéèìòùºª lt:ąčęėįšųūž lv:āčēģīķļņšūž ms:é mt:àċèġħìòùż nb:åæøéòô
    nl:áéèëïóöü nn:åæøéòô pl:ąćęłńóśźż pt:áàâãçéêíóôõúüºª ro:ăâîşţșț sk:áäčďéíĺľňóôŕšťúýž sl:čšž sq:çë
    sr:čćđšž sv:åäöé sw:é tr:âçğıİîöşûü"""
_LETTERS = dict(each.split(":") for each in _LATIN.split())
_SCRIPTS = ("Arab", "Cyrl", "Grek", "Hebr", "Thai")
_EAST_ASIAN = {"ja": ("cp932", "euc_jp"), "ko": ("cp949",), "zh": ("gb18030", "cp950")}
_WIDE = r"\p{Han}\p{Hiragana}\p{Katakana}\p{Hangul}\u3000-\u30ff\uff01-\uff5e"
_PUNCTUATION = r"\x00-\x7f\xa0\xad\p{Quotation_Mark}–—…•·°§©®™€£¥¿¡×²³½،؛؟№"


def foreign_characters(text: str, encoding: str, languages: Sequence[str]) -> int:
    """How many characters of a decoded text none of some languages writes. 0 if one of them is not known."""
    pattern = _foreign(encoding, tuple(languages))
    return len(pattern.findall(text)) if pattern else 0


@lru_cache(256)
def _foreign(encoding: str, languages: tuple[str, ...]) -> regex.Pattern[str] | None:
    own = _PUNCTUATION
    for language in languages:
        code = tag.language if (tag := tag_of(language)) else ""
        likely = get_global("likely_subtags").get(code, "")
        scripts = [script for script in _SCRIPTS if f"_{script}_" in likely]
        if not scripts and code not in _LETTERS and code not in _EAST_ASIAN:
            return None
        letters = _LETTERS.get(code, "")
        own += letters + letters.upper() + "".join(rf"\p{{{script}}}" for script in scripts)
        own += _WIDE if encoding in _EAST_ASIAN.get(code, ()) else ""
    return regex.compile(f"[^{own}]") if languages else None
