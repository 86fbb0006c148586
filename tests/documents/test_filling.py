import re
import shutil
import subprocess
from xml.etree import ElementTree

import polib
import pytest

from smtlib.corpus.find_files import parallel_files
from smtlib.corpus.formats.source_file import SourceFile
from smtlib.documents import FORMATS
from smtlib.documents.segments import ModelInput
from smtlib.errors import InputError
from smtlib.storage.locate import locate
from tests.toy import toy_pairs

HEADER = r"""msgid ""
msgstr ""
"Project-Id-Version: app\nPO-Revision-Date: 2020-01-01 00:00+0000\nLast-Translator: none\n"
"Language-Team: none\nMIME-Version: 1.0\nContent-Transfer-Encoding: 8bit\n"
"Language: {}\n"
"Content-Type: text/plain; charset={}\n"
"Plural-Forms: {};\n"
"""
RUSSIAN = (
    "nplurals=3; plural=n%10==1 && n%100!=11 ? 0 : n%10>=2 && n%10<=4 && (n%100<10 || n%100>=20) ? 1 : 2"
)
TWO_FORMS = "nplurals=2; plural=n != 1"


def shouted(texts):
    """It keeps tags and `%s`, as a model does, and spoils other directives."""
    return [
        re.sub(r"<[^>]*>|%[sd]|(\w)", lambda found: found[0].upper() if found[1] else found[0], text)
        for text in texts
    ]


def filled(tmp_path, kind, content, languages=("en", "de"), translate=shouted):
    (tmp_path / "a").write_bytes(content.encode() if isinstance(content, str) else content)
    document = FORMATS[kind].take_apart(SourceFile(locate(tmp_path / "a")), ModelInput(languages))
    return document.translated(translate).content


def require_valid(tmp_path, content):
    if not shutil.which("msgfmt"):
        pytest.skip("gettext's msgfmt is not installed")
    done = subprocess.run(
        ["msgfmt", "-c", "--use-fuzzy", "-o", tmp_path / "a.mo", "-"], input=content, capture_output=True
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(("ending", "encoding"), [("\n", "UTF-8"), ("\r\n", "ISO-8859-1")])
def test_only_empty_messages_change(tmp_path, ending, encoding):
    before = r"""
#: a.c:1
msgid   "kept"
msgstr  "blei"  "bt schön"

# A note.
#: a.c:2
#, c-format
msgid " grün \"%s\"\n"
"\tnext %jd\n"
msgstr ""

#| msgid "older"
msgctxt "menu"
msgid "open"
msgstr ""
""

#~ msgid "gone"
#~ msgstr ""
"""
    after = r"""
#: a.c:1
msgid   "kept"
msgstr  "blei"  "bt schön"

# A note.
# Machine-translated by smtlib.
#: a.c:2
#, fuzzy, c-format
msgid " grün \"%s\"\n"
"\tnext %jd\n"
msgstr ""
" GRÜN \"%s\"\n"
"\tNEXT %jd\n"

# Machine-translated by smtlib.
#, fuzzy
#| msgid "older"
msgctxt "menu"
msgid "open"
msgstr "OPEN"

#~ msgid "gone"
#~ msgstr ""
"""
    header = HEADER.format("de", encoding, TWO_FORMS)
    before, after = ((header + text).replace("\n", ending).encode(encoding) for text in (before, after))
    assert filled(tmp_path, "po", before) == after == filled(tmp_path, "po", after)
    require_valid(tmp_path, after)


@pytest.mark.parametrize(
    ("language", "charset", "rule", "forms"),
    [
        ("de", "UTF-8", TWO_FORMS, ["A DOG", "%d DOGS"]),
        ("ru", "UTF-8", RUSSIAN, ["%d DOGS"] * 3),
        ("ja", "UTF-8", "nplurals=1; plural=0", ["%d DOGS"]),
        ("pl", "CHARSET", "nplurals=INTEGER; plural=EXPRESSION", ["A DOG", "%d DOGS", "%d DOGS"]),
    ],
)
def test_each_plural_form_of_the_language_is_filled(tmp_path, language, charset, rule, forms):
    entry = '\n#, c-format\nmsgid "a dog"\nmsgid_plural "%d dogs"\nmsgstr[0] ""\nmsgstr[1] ""\n'
    content = filled(tmp_path, "po", HEADER.format(language, charset, rule) + entry, ("en", language))
    assert list(polib.pofile(content.decode())[0].msgstr_plural.values()) == forms
    require_valid(tmp_path, content)


@pytest.mark.parametrize("translation", ["no placeholder", "%d then %s", "%s, %d and 5% more", "%s → %d"])
def test_a_translation_that_would_break_the_catalogue_is_not_written(tmp_path, translation):
    text = HEADER.format("de", "ISO-8859-1", TWO_FORMS) + '\n#, c-format\nmsgid "%s has %d"\nmsgstr ""\n'
    assert filled(tmp_path, "po", text, translate=lambda texts: [translation] * len(texts)) == text.encode()


def test_a_file_for_another_language_is_refused(tmp_path):
    with pytest.raises(
        InputError, match="line 1: it is to be translated into `fr`, but the model translates into `de`"
    ):
        filled(tmp_path, "po", HEADER.format("fr", "UTF-8", TWO_FORMS))


MARKS = 'state="needs-review-translation" state-qualifier="mt-suggestion"'
SEGMENTS = '<mrk mtype="seg" mid="1">{}</mrk> <mrk mtype="seg" mid="2">{}</mrk>'
CODES = """<g id='1' >{}</g> &amp; <ph id="2">&lt;br></ph><bpt id="3">b</bpt>{}<ept id="3">/b</ept>"""
CUT = f"<source>a b</source><seg-source>{SEGMENTS.format('a', 'b')}</seg-source>"


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("\n <source>ü</source><!-- c -->", f"\n <source>ü</source>\n <target {MARKS}>Ü</target><!-- c -->"),
        (
            "<source> a</source><target x='>' state='new'/>",
            f"<source> a</source><target x='>' {MARKS}> A</target>",
        ),
        (
            f"<source>{CODES.format('a', 'b')}</source><target></target>",
            f"<source>{CODES.format('a', 'b')}</source><target {MARKS}>{CODES.format('A', 'B')}</target>",
        ),
        (CUT, f"{CUT}<target {MARKS}>{SEGMENTS.format('A', 'B')}</target>"),
        (
            f"{CUT}<target>{SEGMENTS.format('x', '')}</target>",
            f"{CUT}<target {MARKS}>{SEGMENTS.format('x', 'B')}</target>",
        ),
        ("<source>a</source><target><![CDATA[x]]></target>",) * 2,
        ('<source><x id="1"/></source>',) * 2,
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_only_empty_targets_of_xliff_1_change(tmp_path, before, after, encoding):
    frame = """<xliff version='1.2'><file source-language="en"><group translate="no">
    <trans-unit><source>no</source></trans-unit></group>\r\n
    <trans-unit id="ä">{}</trans-unit></file></xliff>"""
    assert filled(tmp_path, "xliff", frame.format(before).encode(encoding)) == frame.format(after).encode(
        encoding
    )


def test_a_filled_segment_of_xliff_2_is_marked_and_not_trained_on(tmp_path):
    frame = '<?xml version="1.0" encoding="ascii"?><xliff srcLang="en"{}><file><unit>{}</unit></file></xliff>'
    source = '<source>&#228; <mrk id="1" translate="no">as is</mrk></source>'
    target = '<target>&#196; <mrk id="1" translate="no">as is</mrk></target>'
    after = frame.format(
        ' trgLang="de"',
        f'<segment state="translated" subState="smtlib:machine-translated">{source}{target}</segment>',
    )
    assert (
        filled(tmp_path, "xliff", frame.format("", f'<segment state="initial">{source}</segment>')).decode()
        == after
    )
    (tmp_path / "a.xlf").write_text(after)
    assert list(parallel_files([], [], [locate(tmp_path / "a.xlf")], ("en", "de"))[0].rows()) == []


def test_codes_that_come_back_misnested_are_not_written(tmp_path):
    text = '<xliff><trans-unit><source><g id="1">a</g></source></trans-unit></xliff>'
    assert (
        filled(tmp_path, "xliff", text, translate=lambda texts: ["</smt-code-0>a<smt-code-0>"] * len(texts))
        == text.encode()
    )


@pytest.mark.parametrize(("name", "added"), [("RB-12-Test02.xlf", 2), ("everything-core.xlf", 3)])
def test_files_from_real_tools_only_gain_targets(shared_data, tmp_path, name, added):
    before = (shared_data / "formats" / "xliff" / name).read_bytes()
    after = filled(tmp_path, "xliff", before, ("en", "fr"))
    counts = [len(ElementTree.fromstring(each).findall(".//{*}target")) for each in (before, after)]
    rest = iter(after)
    assert counts[1] == counts[0] + added and all(byte in rest for byte in before)


def test_the_command_fills_both_formats_as_it_translates_lines(smt, toy_model, tmp_path):
    sentence = f"{next(toy_pairs(1, 5))[0]} %(name)s {{n}}"
    expected = smt("translate", "--model", toy_model, text=sentence).lines[0]
    (tmp_path / "a.po").write_text(f'#, python-format\nmsgid "{sentence}"\nmsgstr ""\n')
    smt("translate", "--model", toy_model, "--input", tmp_path / "a.po", "--output", tmp_path / "b.po")
    (entry,) = polib.pofile(tmp_path / "b.po")
    assert entry.fuzzy and entry.msgstr == expected != sentence
    text = f'<xliff><trans-unit><source><g id="1">{sentence}</g></source></trans-unit></xliff>'
    done = smt("translate", "--model", toy_model, "--input-format", "xliff", text=text)
    assert ElementTree.fromstring(done.out).findtext(".//target/g") == expected
    assert (
        "--n-best"
        in smt("translate", "--model", toy_model, "--input", tmp_path / "a.po", "--n-best", 2, expect=2).err
    )


@pytest.mark.parametrize("kind", ["c", "python", "php"])
@pytest.mark.parametrize("forms", [("a dog", "%d dogs"), ("a dog in %s", "%d dogs in %s")])
def test_a_singular_without_its_count_is_used_only_where_gettext_allows_it(tmp_path, kind, forms):
    entry = '\n#, {}-format\nmsgid "{}"\nmsgid_plural "{}"\nmsgstr[0] ""\nmsgstr[1] ""\n'.format(kind, *forms)
    content = filled(tmp_path, "po", HEADER.format("de", "UTF-8", TWO_FORMS) + entry)
    assert b"DOGS" in content
    require_valid(tmp_path, content)


def test_variables_and_options_are_kept_with_no_flag(tmp_path):
    source = (
        "<xliff><trans-unit><source>use --red in $home, $(name) or %#@dogs@</source></trans-unit></xliff>"
    )
    assert b">USE --red IN $home, $(name) OR %#@dogs@<" in filled(tmp_path, "xliff", source)
