"""Markdown, HTML and subtitles, checked with other parsers than the ones that read them."""

import re
from collections import Counter

import pysubs2
import pytest
from hypothesis import given, settings
from markdown_it import MarkdownIt

from smtlib.errors import InputError
from tests.documents import samples
from tests.documents.translators import backwards, messages, shouted, taken_apart, text_of, translated

render = MarkdownIt("commonmark").enable(["table", "strikethrough"]).render


def outline(markdown):
    """How often each tag occurs in the rendered page, and its words in capitals."""
    page = render(markdown).replace("del>", "s>")
    tags = re.findall(r"<[^<>]*>", re.sub(r' alt="[^"]*"', "", page))
    return Counter(tags), Counter(re.sub(r"<[^<>]*>|\s", "", page).upper())


@settings(max_examples=300)
@given(samples.markdown)
def test_markdown_keeps_its_structure_and_its_text_however_words_move(source):
    assert outline(text_of("markdown", source, backwards)) == outline(source)


PAGE = """\
---
title: kept
---
# a *red* dog {#anchor}

> one two three
> four five six

- [x] see [the docs](a.md "title"), [guide], `ls -l` and <https://a.b>[^1]

  ```sh
  echo code
  ```

      indented code

| name | a \\| b |
|------|-------:|
| ![a cat](cat.png) | $x + y$ is snake_case |

:::note
press <kbd>enter</kbd>\\
now
:::

> <p align="left">
>   some <b>html</b>
> </p>

[guide]: guide.md
[^1]: a note
"""
SHOUTED_PAGE = """\
---
title: kept
---
# A *RED* DOG {#anchor}

> ONE TWO THREE
> FOUR FIVE SIX

- [x] SEE [THE DOCS](a.md "title"), [GUIDE][guide], `ls -l` AND <https://a.b>[^1]

  ```sh
  echo code
  ```

      indented code

| NAME | A \\| B |
|------|-------:|
| ![A CAT](cat.png) | $x + y$ IS SNAKE_CASE |

:::note
PRESS <kbd>enter</kbd>\\
NOW
:::

> <p align="left">
>   SOME <b>HTML</b>
> </p>

[guide]: guide.md
[^1]: A NOTE
"""


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_only_the_text_of_markdown_changes(ending):
    assert text_of("markdown", PAGE.replace("\n", ending)) == SHOUTED_PAGE.replace("\n", ending)


def test_a_wrapped_paragraph_is_one_segment_with_its_formatting_as_tags():
    source = "**A dog\nhas [a red\nball](u) and `code`.**\n"
    assert taken_apart("markdown", source).segments == [
        "A dog has <smt-code-0>a red ball</smt-code-0> and {smt-code-2}."
    ]


@pytest.mark.parametrize("gap", ["<br>", "\\\n", "<br> "])
def test_a_line_break_parts_sentences_as_a_space_does(gap):
    assert taken_apart("markdown", f"a.{gap}b").segments == ["a.<smt-code-0/> b"]
    assert text_of("markdown", f"a.{gap}b") == f"A.{gap}B"


@pytest.mark.parametrize("text", ["# a", "- a", "1. a", "*a* `b` [c](d) <e> &amp; \\", "> a", "a | b", "---"])
@pytest.mark.parametrize("frame", ["{}", "# {}", "|{}|\n|-|"])
def test_a_translation_adds_no_markdown(frame, text):
    escaped = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    expected = render(frame.format("WORD")).replace("WORD", escaped)
    assert render(text_of("markdown", frame.format("word"), lambda _: text)) == expected


def test_emphasis_that_markdown_cannot_write_is_written_as_html():
    assert text_of("markdown", "a _b_", lambda _: "x<smt-code-0>y</smt-code-0>") == "x<em>y</em>"


@given(samples.html)
def test_html_keeps_its_tags_and_its_text_however_words_move(source):
    def parts(text):
        tags = re.findall(r"<A href='a>b'>|<script>.*?</script>|<code>x</code>|<[^ <>][^<>]*>", text)
        return Counter(tags), Counter(re.findall("DOG|CAT|犬", text.upper()))

    result = text_of("html", source, backwards)
    assert parts(result) == parts(source) and "dog" not in result


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("<title>a</title><p>b <code>c</p><p>d", "<title>A</title><p>B <code>c</p><p>D"),
        ("<p class=notranslate>a<p>b", "<p class=notranslate>a<p>B"),
        ("<li translate=no>a<ul><li>b</ul><li>c", "<li translate=no>a<ul><li>b</ul><li>C"),
        ("<textarea><p>a</textarea>b & c", "<textarea><p>a</textarea>B &amp; C"),
        ("<meta charset=utf-8>&uuml;", "<meta charset=utf-8>Ü"),
        ("&uuml;", "&#220;"),
    ],
)
def test_html_is_read_as_a_browser_reads_it(source, expected):
    assert text_of("html", source) == expected


@pytest.mark.parametrize("rest", ["<!-- b", "<a href='b", "<pre>b", "<script>b"])
def test_html_that_never_ends_is_kept_with_a_warning(rest):
    result = translated("html", f"a\n{rest}")
    assert result.content.decode() == f"A\n{rest}"
    assert messages(result) == [
        (2, "not translated, as the tag, comment or element that starts here never ends")
    ]


@pytest.mark.parametrize("kind", ["srt", "vtt"])
@given(texts=samples.cues)
def test_subtitles_keep_their_cues_times_and_tags(kind, texts):
    def cues(text):
        events = pysubs2.SSAFile.from_string(text, kind, keep_html_tags=True)
        return [(each.start, each.end, Counter(re.sub(r"\\N|\s", "", each.text).upper())) for each in events]

    source = getattr(samples, kind)(texts)
    result = text_of(kind, source, shouted)
    assert cues(result) == cues(source) and "dog" not in result and result.count("\n") <= source.count("\n")


def test_a_cue_s_lines_are_one_segment_and_a_speaker_s_dash_and_codes_stay_first():
    texts = ["{\\an8}<i>two small children\nplay in it</i>", "- where is it\n- here", "stop.\nI said", "42"]
    source = samples.srt(texts)
    assert taken_apart("srt", source).segments == [
        *("two small children play in it", "where is it", "here", "stop.", "I said", "42")
    ]
    expected = [
        "{\\an8}<i>IT IN PLAY\nCHILDREN SMALL TWO</i>",
        "- IT IS WHERE\n- HERE",
        ".STOP\nSAID I",
        "42",
    ]
    assert text_of("srt", source, backwards) == samples.srt(expected)


def test_webvtt_keeps_its_notes_styles_names_and_voices():
    frame = (
        "WEBVTT - a title\nKind: captions\n\nSTYLE\n::cue {{ color: red }}\n\nNOTE a remark\n\n"
        "first cue\n00:01.000 --> 00:02.000 align:left\n<v Narrator>{} <00:01.500><c.loud>{}</c> &amp;\n"
    )
    assert text_of("vtt", frame.format("a", "b")) == frame.format("A", "B")


@pytest.mark.parametrize(
    ("kind", "content", "said"),
    [
        ("srt", "just some text\n", "line 1: the cue has no start and end"),
        ("srt", samples.srt(["a"]) + "2\n00:00:05,000 -> 00:00:06,000\nb\n", "line 6: `00:00:05,000 -> "),
        ("srt", samples.srt(["a"]) + "2\nb\n", "line 5: the cue has no start and end"),
        ("srt", samples.srt(["a"]) + "2\n00:00:05,0", "line 6: `00:00:05,0` is not"),
        ("vtt", samples.srt(["a"]), "line 1: it does not start with `WEBVTT`"),
        ("vtt", samples.vtt(["a"]) + "\n00:05.000 --> soon\nb", "line 6: `00:05.000 --> soon` is not"),
        ("vtt", samples.vtt(["a"]) + "\nb", "line 6: the cue has no start and end"),
    ],
)
def test_damaged_subtitles_are_refused_with_the_line(kind, content, said):
    with pytest.raises(InputError, match=said):
        taken_apart(kind, content)
