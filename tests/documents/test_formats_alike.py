"""What holds for every format in the table."""

import gzip
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from smtlib.cli.commands.translate import DOCUMENT_FORMATS
from smtlib.documents import FORMATS, format_by_name
from smtlib.documents.files import DocumentFile, TextInMemory
from smtlib.documents.segments import ModelInput
from smtlib.errors import InputError
from smtlib.storage.locate import locate
from smtlib.text.notices import Result
from tests.documents import samples
from tests.documents.translators import messages, shouted, taken_apart, text_of, translated


@pytest.mark.parametrize("kind", samples.FILES)
def test_with_every_segment_translated_as_itself_the_file_is_the_same(kind):
    @settings(max_examples=15 if kind == "docx" else 100)
    @given(samples.FILES[kind], st.booleans())
    def check(content, tokenized):
        assert translated(kind, content, str, tokenized=tokenized).content == content

    check()


@pytest.mark.parametrize("kind", samples.FILES)
def test_a_file_that_is_cut_or_spoilt_is_translated_or_refused_by_name(kind):
    @settings(max_examples=15 if kind == "docx" else 50)
    @given(samples.FILES[kind], st.floats(0, 1), st.binary(max_size=2), st.booleans())
    def check(content, share, noise, is_cut):
        place = int(share * len(content))
        spoilt = content[:place] + noise + (b"" if is_cut else content[place + 2 :])
        try:
            assert translated(kind, spoilt, name="the file").content or not spoilt
        except InputError as error:
            assert str(error).startswith("the file")

    check()


def test_the_command_offers_every_format():
    assert ["text", *DOCUMENT_FORMATS] == list(FORMATS)


def test_a_document_comes_back_in_its_own_encoding():
    content = "\ufeff<p>Bär</p>".encode("utf-16-le")
    assert translated("html", content).content == "\ufeff<p>BÄR</p>".encode("utf-16-le")


def test_an_encoding_that_lacks_the_translation_s_letters_gives_way_to_utf_8():
    content = samples.srt(["Schöne Grüße für die müden Bären."]).encode("cp1252")
    assert translated("srt", content, str.lower).content == content.lower()
    result = translated("srt", content, lambda _: "медведь")
    assert result.content == samples.srt(["медведь"]).encode("utf-8-sig")
    assert "written as UTF-8" in messages(result)[0][1]


def test_a_string_is_not_decoded_again():
    looks_like_iso_2022 = "a \x1b$B b"
    document = FORMATS["text"].take_apart(TextInMemory(looks_like_iso_2022), ModelInput())
    assert document.segments == [looks_like_iso_2022]


def test_only_a_message_that_lost_a_directive_is_retried_and_masked():
    entries = [f'#, c-format\nmsgid "{each}"\nmsgstr ""\n' for each in ("a dog", "%jd dogs", "a dog")]
    document = taken_apart("po", "\n".join(entries))
    assert document.segments == ["a dog", "%jd dogs"]
    done = {"a dog": Result("ein Hund", []), "%jd dogs": Result("Hunde", [])}
    assert document.retries(done) == ["%s dogs"]
    content, filled, _ = document.assemble(done | {"%s dogs": Result("%s Hunde", [])})
    assert re.findall('msgstr "(.*)"', content.decode()) == ["ein Hund", "%jd Hunde", "ein Hund"]
    assert filled == 3


@pytest.mark.parametrize(
    "spoil",
    [
        lambda text: re.sub("<.*?>", "", text),
        lambda text: re.sub("<.*?>", r"\g<0>\g<0>", text),
        lambda text: re.sub("(<.*?>)(.*)(</.*?>)", r"\3\2\1", text),
    ],
)
def test_a_paragraph_whose_tags_do_not_come_back_is_translated_between_them(spoil):
    assert (
        text_of("html", "<p>a <b>red</b> dog</p>", lambda text: spoil(shouted(text)))
        == "<p>A <b>RED</b> DOG</p>"
    )


def test_text_that_looks_like_a_stand_in_stays_text():
    source = "a <b>b</b> &lt;smt-code-0&gt; {smt-code-1}"
    assert text_of("html", source) == "A <b>B</b> &lt;smt-code-0&gt; {smt-code-1}"


def test_a_suffix_names_the_format_in_any_case_and_before_compression():
    names = ("a.POT", "a.sdlxliff.gz", "a.txt", "README.MD", "po", "")
    assert list(map(format_by_name, names)) == ["po", "xliff", "text", "markdown", None, None]


def test_the_limit_on_size_counts_unpacked_bytes(tmp_path):
    (tmp_path / "a.md.gz").write_bytes(gzip.compress(b"a" * 1001))
    assert len(DocumentFile.read(locate(tmp_path / "a.md.gz"), 1001).content) == 1001
    with pytest.raises(InputError, match="more than 1,000 bytes when unpacked"):
        DocumentFile.read(locate(tmp_path / "a.md.gz"), 1000)
    content = samples.word_file([[("a" * 1_000_000, False, False)]])
    assert len(content) < 100_000
    with pytest.raises(InputError, match="more than 1,000,000 bytes when unpacked"):
        FORMATS["docx"].take_apart(DocumentFile(content, "a.docx", 1_000_000), ModelInput())
