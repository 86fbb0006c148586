"""Word files, made and read back with python-docx."""

import io
import zipfile
from collections import Counter

import docx
import pytest
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from hypothesis import given, settings

from smtlib.errors import InputError
from tests.documents import samples
from tests.documents.translators import backwards, messages, taken_apart, translated


def opened(content):
    return docx.Document(io.BytesIO(content))


def members(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def with_paragraph(xml):
    document = docx.Document()
    document.element.body.insert(0, parse_xml(f"<w:p {nsdecls('w', 'r')}>{xml}</w:p>"))
    return samples.saved(document)


def run(text, properties=""):
    return f'<w:r><w:rPr>{properties}</w:rPr><w:t xml:space="preserve">{text}</w:t></w:r>'


def field(instruction, result):
    begin, separate, end = (
        f'<w:r><w:fldChar w:fldCharType="{each}"/></w:r>' for each in ("begin", "separate", "end")
    )
    return f"{begin}<w:r><w:instrText>{instruction}</w:instrText></w:r>{separate}{run(result)}{end}"


@settings(max_examples=25)
@given(samples.paragraphs)
def test_each_letter_keeps_its_format_however_words_move(paragraphs):
    def letters(content, case):
        return [
            Counter(
                (letter, run.bold, run.italic)
                for run in paragraph.runs
                for letter in case(run.text)
                if letter != " "
            )
            for paragraph in opened(content).paragraphs
        ]

    source = samples.word_file(paragraphs)
    assert letters(translated("docx", source, backwards).content, str) == letters(source, str.upper)


def test_tables_headers_and_comments_are_translated_and_other_parts_are_copied():
    document = docx.Document()
    paragraph = document.add_heading("a title")
    document.add_comment(paragraph.runs, "a remark")
    document.add_table(1, 1).cell(0, 0).text = "a cell"
    document.sections[0].header.paragraphs[0].text = "a header"
    source = samples.saved(document)
    content = translated("docx", source).content
    result = opened(content)
    assert (result.paragraphs[0].text, result.paragraphs[0].style.name) == ("A TITLE", "Heading 1")
    assert result.tables[0].cell(0, 0).text == "A CELL"
    assert result.sections[0].header.paragraphs[0].text == "A HEADER"
    assert [each.text for each in result.comments] == ["A REMARK"]
    before, after = members(source), members(content)
    assert list(before) == list(after)
    changed = {name for name in before if before[name] != after[name]}
    assert changed == {"word/document.xml", "word/header1.xml", "word/comments.xml"}


BOX = f"<w:r><w:pict><w:txbxContent><w:p>{run('boxed')}</w:p></w:txbxContent></w:pict></w:r>"
CONSOLAS = '<w:rFonts w:ascii="Consolas"/>'


@pytest.mark.parametrize(
    ("xml", "segments", "texts"),
    [
        (
            run("a sp")
            + "<w:proofErr/>"
            + run("li", '<w:lang w:val="en"/>')
            + '<w:bookmarkStart w:id="0"/>'
            + run("t word"),
            ["a split<smt-code-0/> word"],
            "A SPLIT WORD",
        ),
        (
            run("see the ") + f'<w:hyperlink r:id="rId1">{run("site")}</w:hyperlink>',
            ["see the <smt-code-0>site</smt-code-0>"],
            "SEE THE SITE",
        ),
        (run("page ") + field("PAGE", "iv"), ["page {smt-code-0}"], "PAGE iv"),
        (field("HYPERLINK x", "a site"), ["a site"], "A SITE"),
        (run("type ") + run("l", CONSOLAS) + run("s", CONSOLAS), ["type {smt-code-0}"], "TYPE ls"),
        (run("a", '<w:rFonts w:ascii="Arial Unicode MS"/>'), ["a"], "A"),
        (BOX + run("outside"), ["boxed", "outside"], "BOXEDOUTSIDE"),
        (
            "<w:del><w:r><w:delText>old</w:delText></w:r></w:del>" + f"<w:ins>{run('new')}</w:ins>",
            ["new"],
            "oldNEW",
        ),
    ],
)
def test_what_word_puts_among_the_words_is_kept(xml, segments, texts):
    source = with_paragraph(xml)
    assert taken_apart("docx", source).segments == segments
    before, after = (opened(each).element.body for each in (source, translated("docx", source).content))
    assert "".join(after.xpath(".//w:t/text() | .//w:delText/text()")) == texts
    kept = ".//w:hyperlink | .//w:fldChar | .//w:instrText | .//w:bookmarkStart | .//w:ins"
    assert [(e.tag, e.items()) for e in after.xpath(kept)] == [(e.tag, e.items()) for e in before.xpath(kept)]


def test_a_paragraph_of_code_is_left_with_a_warning():
    source = with_paragraph(run("print it", CONSOLAS))
    result = translated("docx", source)
    assert (result.content, messages(result)) == (
        source,
        [(0, "not translated, as its style or font is for code")],
    )


def test_a_damaged_word_file_is_refused():
    def packed(parts):
        with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
            for name, content in parts.items():
                archive.writestr(name, content)
        return stream.getvalue()

    source = with_paragraph(run("a"))
    parts = members(source)
    for content, said in (
        (source[:-100], "a is damaged or cut short"),
        (b"plain text", "a is damaged or cut short"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "old or encrypted"),
        (packed({"xl/workbook.xml": b"<a/>"}), "no Word document"),
        (
            packed(parts | {"word/document.xml": parts["word/document.xml"][:-20]}),
            "document.xml, line 2: it is not well",
        ),
    ):
        with pytest.raises(InputError, match=said):
            taken_apart("docx", content)
