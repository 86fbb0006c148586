"""Hypothesis strategies for documents of each format, as bytes or text."""

import io
import json

import docx
import javaproperties
from hypothesis import strategies as st


def _joined(fragments, most=25):
    return st.lists(st.sampled_from(fragments), max_size=most).map("".join)


_WORDS = ["bär", "dog", "cat ", " a b ", " ", "犬", "😀", "5", ". ", "'"]
_MARKDOWN = [
    *_WORDS * 3,
    *["*", "**", "_", "~~", "`", "\\", "\\*", "[", "]", "!", "|", "<", "&", "&amp;", "#", "-"],
    *["\n", "\n", "\n\n", "  \n", "\n> ", "\n- ", "\n1. ", "\n# ", "\n    ", "\n```\n", "\n===\n"],
    *[
        " *it* ",
        " **bo ld** ",
        " _u_ ",
        "`x y`",
        "[li nk](u)",
        '![im](u "t")',
        "[ref]",
        "[ref][]",
        "[t][ref]",
    ],
    *["<http://a.b>", "<b>x</b>", "<br>", "\n\n|h|i|\n|-|-|\n|j|", "\n\n[ref]: u\n\n"],
]
_HTML = [
    *_WORDS * 2,
    *[
        "<p>",
        "</p>",
        "<b>",
        "</b>",
        "<A href='a>b'>",
        "</A>",
        "<br/>",
        "<img alt=x>",
        "<code>x</code>",
        "<li>",
    ],
    *[
        "<!-- c -->",
        "<![if x]>",
        "<script>a<b</script>",
        "&amp;",
        "&uuml;",
        "&nbsp;",
        "&lt;",
        "< ",
        "\n  ",
        "\r\n",
    ],
]
_CUE = [*_WORDS, "<i>it</i>", "<b>", "{\\an8}", "\n- yes", "\nand", "&amp;", "."]

markdown = _joined(_MARKDOWN)
html = _joined(_HTML)
values = _joined([*_WORDS, *'"\\\n\t=:#/', "%s ", "{0}"], 8)
cues = st.lists(_joined(_CUE, 8).map(lambda text: f"so {text}".strip()), min_size=1, max_size=4)
json_values = st.recursive(
    values | st.integers() | st.none() | st.floats(allow_nan=False),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(values, inner, max_size=3),
    max_leaves=8,
)
properties = st.dictionaries(values, values, max_size=4)
paragraphs = st.lists(
    st.lists(st.tuples(_joined([*_WORDS, "\t", "<&"], 4), st.booleans(), st.booleans()), max_size=5),
    max_size=3,
)


def srt(texts):
    return "".join(f"{n}\n00:00:0{n},000 --> 00:00:0{n},900\n{text}\n\n" for n, text in enumerate(texts, 1))


def vtt(texts):
    cues = (f"\n00:0{n}.000 --> 00:0{n}.900 line:0\n{text}\n" for n, text in enumerate(texts, 1))
    return "WEBVTT\n" + "".join(cues)


def word_file(paragraphs):
    """Each paragraph is a list of runs: the text, and whether it is bold and italic."""
    document = docx.Document()
    for runs in paragraphs:
        paragraph = document.add_paragraph()
        for text, bold, italic in runs:
            run = paragraph.add_run(text)
            run.bold, run.italic = bold or None, italic or None
    return saved(document)


def saved(document):
    document.save(stream := io.BytesIO())
    return stream.getvalue()


def _saved_variously(texts):
    return st.builds(
        lambda text, ending, encoding: text.replace("\n", ending).encode(encoding),
        texts,
        st.sampled_from(["\n", "\r\n"]),
        st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    )


FILES = {
    "text": _saved_variously(markdown),
    "markdown": _saved_variously(markdown),
    "html": _saved_variously(html),
    "srt": _saved_variously(cues.map(srt)),
    "vtt": _saved_variously(cues.map(vtt)),
    "json": _saved_variously(
        st.builds(json.dumps, json_values, ensure_ascii=st.booleans(), indent=st.sampled_from([None, 2]))
    ),
    "properties": _saved_variously(
        st.builds(javaproperties.dumps, properties, timestamp=st.just(False), ensure_ascii=st.booleans())
    ),
    "docx": paragraphs.map(word_file),
}
