"""SRT and WebVTT subtitles as documents. Only the text of each cue changes.

A cue's lines are translated together, and the translation is wrapped to as many lines. A new speaker or a new
sentence that starts a line still starts one.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from smtlib.documents import html
from smtlib.documents.files import DocumentFile
from smtlib.documents.inline import Code, Piece, inline_passage, joined, wrapped
from smtlib.documents.segments import Document, ModelInput
from smtlib.documents.spliced import Span, SplicedText, encoder
from smtlib.text.sentences import gap_after

_TIME = r"(?:\d+:)?\d\d?:\d\d?(?:[,.:]\d+)?"
_is_timing = re.compile(rf"\s*{_TIME}\s*-->\s*{_TIME}(?:\s.*)?").fullmatch
_looks_like_timing = re.compile(r"\s*\d+:\d\d:\d\d[,.]\d|\s*\d+:\d.*->").match
_is_number = re.compile(r"\s*\d+\s*").fullmatch
_has_no_cue = re.compile(r"(?:WEBVTT|NOTE|STYLE|REGION)(?:\s|$)").match
# Tags such as `<i>` and `<v Name>`, WebVTT's times within a cue, and codes such as `{\an8}`.
_CODE = r"<(?P<closes>/?)(?P<name>[A-Za-z]+)(?:[\s.][^<>]*)?>|<\d[\d:.]+>|\{(?:\\|[A-Za-z]:)[^{}]*\}"
_codes = re.compile(_CODE).finditer
_speaker = re.compile(rf"(?:\s|{_CODE})*?(?P<mark>[-–—‐](?!\d) *|>> *|&gt;&gt; *|(?=<v[\s.]))").match
_ends_a_sentence = re.compile(r"(?:[.!?。！？♪\])])[\"”»]?(?:</\w+>)*\s*$").search
_may_start_a_line = re.compile(r"[\w<\"„“«(¿¡]").match
_TIMING_REMEDY = "Mend that cue; its times look like `00:01:02{}500 --> 00:01:04{}000`."


class _Line(NamedTuple):
    number: int
    start: int
    text: str

    @property
    def end(self) -> int:
        return self.start + len(self.text)


def take_apart_srt(file: DocumentFile, model: ModelInput) -> Document:
    text, encoding = file.whole_text()
    return SplicedText(text, _spans(text, _srt_cues(file, _lines(text)), model, False), encoder(encoding))


def take_apart_vtt(file: DocumentFile, model: ModelInput) -> Document:
    text, encoding = file.whole_text()
    return SplicedText(text, _spans(text, _vtt_cues(file, _lines(text)), model, True), encoder(encoding))


def _lines(text: str) -> list[_Line]:
    """The lines, without their ends, a byte-order mark, or the end-of-file mark of DOS."""
    found = re.finditer(r"\ufeff?([^\r\n\x1a]*)(?:\r*\n|[\r\x1a]|\Z)", text)
    return [_Line(number, each.start(1), each[1]) for number, each in enumerate(found, 1)]


def _blocks(lines: Iterable[_Line]) -> Iterator[list[_Line]]:
    groups = groupby(lines, lambda line: bool(line.text.strip()))
    return (list(group) for has_text, group in groups if has_text)


def _srt_cues(file: DocumentFile, lines: Sequence[_Line]) -> Iterator[list[_Line]]:
    """Yields the lines of each cue's text. As in players, a blank line may be missing or be one too many."""
    has_begun, remedy = False, _TIMING_REMEDY.format(",", ",")
    filled = [line for line in lines if line.text.strip()]
    cue: list[_Line] = []
    for line, following in zip(filled, [*filled[1:], None], strict=False):
        if _is_timing(line.text):
            has_begun = True
            yield from _runs(cue)
            cue = []
        elif _looks_like_timing(line.text):
            raise file.error(line.number, f"`{line.text[:60]}` is not a cue's start and end.", remedy)
        elif (
            _is_number(line.text)
            and following
            and (_is_timing(following.text) or _looks_like_timing(following.text))
        ):
            continue
        elif not has_begun or (_is_number(line.text) and not lines[line.number - 2].text.strip()):
            raise file.error(line.number, "the cue has no start and end.", remedy)
        else:
            cue.append(line)
    yield from _runs(cue)


def _runs(lines: Sequence[_Line]) -> Iterator[list[_Line]]:
    """Groups lines that follow one another directly."""
    groups = groupby(enumerate(lines), lambda each: each[1].number - each[0])
    return ([line for _, line in group] for _, group in groups)


def _vtt_cues(file: DocumentFile, lines: Sequence[_Line]) -> Iterator[list[_Line]]:
    """Yields the lines of each cue's text. The header, notes, styles and regions are passed over."""
    if not lines[0].text.startswith("WEBVTT"):
        raise file.error(1, "it does not start with `WEBVTT`.", "Check the file and its suffix.")
    remedy, follows_times = _TIMING_REMEDY.format(".", "."), False
    for block in _blocks(lines):
        timings = [line for line in block if "-->" in line.text]
        for line in timings:
            if not _is_timing(line.text):
                raise file.error(line.number, f"`{line.text[:60]}` is not a cue's start and end.", remedy)
        if timings:
            yield from _runs(
                [each for each in block if each.number > timings[0].number and "-->" not in each.text]
            )
        elif follows_times and lines[block[0].number - 2].text:  # Only an empty line ends a cue.
            yield block
        elif not _has_no_cue(block[0].text):
            raise file.error(block[0].number, "the cue has no start and end.", remedy)
        follows_times = bool(timings) or (follows_times and bool(lines[block[0].number - 2].text))


def _spans(text: str, cues: Iterable[list[_Line]], model: ModelInput, has_entities: bool) -> Iterator[Span]:
    for cue in cues:
        turns: list[list[_Line]] = []
        for line in cue:
            if not turns or _speaker(line.text) or _starts_a_sentence(turns[-1][-1].text, line.text):
                turns.append([])
            turns[-1].append(line)
        yield from filter(None, (_span(text, lines, model, has_entities) for lines in turns))


def _starts_a_sentence(before: str, line: str) -> bool:
    return bool(_ends_a_sentence(before[-40:])) and not re.sub(_CODE, "", line).lstrip()[:1].islower()


def _span(text: str, lines: Sequence[_Line], model: ModelInput, has_entities: bool) -> Span | None:
    breaks = [text[line.end : following.start] for line, following in pairwise(lines)]
    start = lines[0].start + (found.end() if (found := _speaker(lines[0].text)) else 0)
    source = "".join(
        each + gap_after(each) for each in (text[max(line.start, start) : line.end] for line in lines[:-1])
    )
    source += text[max(lines[-1].start, start) : lines[-1].end]
    pieces: list[Piece] = []
    done, decoded = 0, html.unescaped if has_entities else str
    for code in _codes(source):
        name = (code["name"] or "").lower()
        pieces.append(decoded(source[done : code.start()]))
        pieces.append(Code(code[0], "closes" if code["closes"] else "opens" if name else "fixed", name))
        done = code.end()
    pieces.append(decoded(source[done:]))

    def write(translated: list[Piece]) -> str:
        rewrapped = wrapped(translated, breaks, _may_start_a_line)
        # SRT has no escapes, and a line with an arrow may be taken for a cue's times.
        return joined(rewrapped, html.escaped if has_entities else lambda each: re.sub("-+->", "->", each))

    passage = inline_passage(lines[0].number, pieces, write, model.tokenized)
    return None if passage is None else Span(start, lines[-1].end, passage)
