"""What holds for every format in the table."""

import re

import pytest

from smtlib.corpus.formats.source_file import SourceFile, TextInMemory
from smtlib.documents import FORMATS, format_by_name
from smtlib.documents.segments import ModelInput
from smtlib.storage.locate import locate

# A document of each format around one paragraph, and what surrounds the paragraph's translation.
SAMPLES = {
    "text": ("\n{}\n", "\n{}\n"),
    "html": ("<p class='grün'>{}</p>", "<p class='grün'>{}</p>"),
    "po": ('msgid "{}"\nmsgstr ""\n', 'msgstr "{}"\n'),
    "xliff": ("<xliff><trans-unit><source>{}</source></trans-unit></xliff>", ">{}</target>"),
}


def at_full_stops(paragraph):
    return re.findall(r"[^.]+\. ?", paragraph)


def upper(sentences):
    return [each.strip().upper() for each in sentences]


@pytest.mark.parametrize("name", FORMATS)
def test_a_file_and_a_string_are_split_and_put_back_alike(tmp_path, name):
    source, expected = SAMPLES[name]
    text = source.format("Der Bär kam. Er ging.")
    (tmp_path / "a").write_text(text)
    for file in (SourceFile(locate(tmp_path / "a")), TextInMemory(text)):
        document = FORMATS[name].take_apart(file, ModelInput(split=at_full_stops))
        assert document.sentences == ["Der Bär kam. ", "Er ging."]
        assert document.retries(upper(document.sentences)) == []
        assert expected.format("DER BÄR KAM. ER GING.") in document.translated(upper).content.decode()


def test_html_comes_back_in_its_own_encoding(tmp_path):
    (tmp_path / "a").write_bytes("\ufeff<p>Bär</p>".encode("utf-16-le"))
    document = FORMATS["html"].take_apart(SourceFile(locate(tmp_path / "a")), ModelInput())
    assert document.translated(upper).content == "\ufeff<p>BÄR</p>".encode("utf-16-le")


def test_a_string_is_not_decoded_again():
    looks_like_iso_2022 = "a \x1b$B b"
    document = FORMATS["text"].take_apart(TextInMemory(looks_like_iso_2022), ModelInput())
    assert document.sentences == [looks_like_iso_2022]


def test_only_a_message_that_lost_a_directive_is_retried_and_masked():
    entries = [f'#, c-format\nmsgid "{each}"\nmsgstr ""\n' for each in ("a dog", "%jd dogs", "a dog")]
    document = FORMATS["po"].take_apart(TextInMemory("\n".join(entries)), ModelInput())
    assert document.sentences == ["a dog", "%jd dogs"]
    assert document.retries(["ein Hund", "Hunde"]) == ["%s dogs"]
    content, filled = document.assemble(["ein Hund", "Hunde", "%s Hunde"])
    assert re.findall('msgstr "(.*)"', content.decode()) == ["ein Hund", "%jd Hunde", "ein Hund"]
    assert filled == 3


def test_a_suffix_names_the_format_in_any_case_and_before_compression():
    names = ("a.POT", "a.sdlxliff.gz", "a.txt", "po", "")
    assert list(map(format_by_name, names)) == ["po", "xliff", "text", "text", "text"]
