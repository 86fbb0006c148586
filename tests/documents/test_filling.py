import shutil
import subprocess
from contextlib import nullcontext
from xml.etree import ElementTree

import polib
import pytest

from smtlib.corpus.find_files import parallel_files
from smtlib.errors import InputError
from smtlib.storage.locate import locate
from smtlib.text.notices import Notice, Result
from tests.documents.translators import messages, shouted, translated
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


def filled(kind, content, languages=("en", "de"), translate=shouted):
    return translated(kind, content, translate, languages).content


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
    assert filled("po", before) == after == filled("po", after)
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
    content = filled("po", HEADER.format(language, charset, rule) + entry, ("en", language))
    assert list(polib.pofile(content.decode())[0].msgstr_plural.values()) == forms
    require_valid(tmp_path, content)


@pytest.mark.parametrize("translation", ["no placeholder", "%d then %s", "%s, %d and 5% more", "%s → %d"])
def test_a_translation_that_would_break_the_catalogue_is_not_written(translation):
    text = HEADER.format("de", "ISO-8859-1", TWO_FORMS) + '\n#, c-format\nmsgid "%s has %d"\nmsgstr ""\n'
    assert filled("po", text, translate=lambda _: translation) == text.encode()


def test_a_file_for_another_language_is_refused():
    with pytest.raises(
        InputError, match="line 1: it is to be translated into `fr`, but the model translates into `de`"
    ):
        filled("po", HEADER.format("fr", "UTF-8", TWO_FORMS))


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
            f'{CUT}<target state="needs-review-translation"><mrk mtype="seg" mid="1">x</mrk> '
            '<mrk mtype="seg" mid="2" comment="smtlib:machine-translated">B</mrk></target>',
        ),
        ("<source>a</source><target><![CDATA[x]]></target>",) * 2,
        ('<source><x id="1"/></source>',) * 2,
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_only_empty_targets_of_xliff_1_change(before, after, encoding):
    frame = """<xliff version='1.2'><file source-language="en"><group translate="no">
    <trans-unit><source>no</source></trans-unit></group>\r\n
    <trans-unit id="ä">{}</trans-unit></file></xliff>"""
    assert filled("xliff", frame.format(before).encode(encoding)) == frame.format(after).encode(encoding)


def test_a_filled_segment_of_xliff_2_is_marked_and_not_trained_on(tmp_path):
    frame = '<?xml version="1.0" encoding="ascii"?><xliff srcLang="en"{}><file><unit>{}</unit></file></xliff>'
    source = '<source>&#228; <mrk id="1" translate="no">as is</mrk></source>'
    target = '<target>&#196; <mrk id="1" translate="no">as is</mrk></target>'
    after = frame.format(
        ' trgLang="de"',
        f'<segment state="translated" subState="smtlib:machine-translated">{source}{target}</segment>',
    )
    assert filled("xliff", frame.format("", f'<segment state="initial">{source}</segment>')).decode() == after
    (tmp_path / "a.xlf").write_text(after)
    assert list(parallel_files([], [], [locate(tmp_path / "a.xlf")], ("en", "de"))[0].rows()) == []


def test_codes_that_come_back_misnested_are_not_written():
    text = '<xliff><trans-unit><source><g id="1">a</g>b</source></trans-unit></xliff>'
    assert filled("xliff", text, translate=lambda _: "</smt-code-0>a<smt-code-0>b") == text.encode()


@pytest.mark.parametrize(("name", "added"), [("RB-12-Test02.xlf", 2), ("everything-core.xlf", 3)])
def test_files_from_real_tools_only_gain_targets(shared_data, name, added):
    before = (shared_data / "formats" / "xliff" / name).read_bytes()
    after = filled("xliff", before, ("en", "fr"))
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
    content = filled("po", HEADER.format("de", "UTF-8", TWO_FORMS) + entry)
    assert b"DOGS" in content
    require_valid(tmp_path, content)


def test_variables_and_options_are_kept_with_no_flag():
    source = (
        "<xliff><trans-unit><source>use --red in $home, $(name) or %#@dogs@</source></trans-unit></xliff>"
    )
    assert b">USE --red IN $home, $(name) OR %#@dogs@<" in filled("xliff", source)


def read_back(tmp_path, content):
    (tmp_path / "a.xlf").write_bytes(content)
    return list(parallel_files([], [], [locate(tmp_path / "a.xlf")], ("en", "de"))[0].rows())


def version_1(unit, attributes=""):
    return (
        '<xliff xmlns:sdl="sdl"><file source-language="en" target-language="de">'
        f"<trans-unit {attributes}>{unit}</trans-unit></file></xliff>"
    )


def version_2(unit, attributes=""):
    return f'<xliff xmlns:slr="s" trgLang="de"><file><unit {attributes}>{unit}</unit></file></xliff>'


def targets(content):
    return ["".join(each.itertext()) for each in ElementTree.fromstring(content).iter("target")]


@pytest.mark.parametrize("target", ["", f"<target>{SEGMENTS.format('', '')}</target>"])
def test_a_locked_segment_of_trados_is_left_alone(target):
    definitions = '<sdl:seg-defs><sdl:seg id="1" locked="true"/><sdl:seg id="2"/></sdl:seg-defs>'
    content = filled("xliff", version_1(CUT + target + definitions))
    assert targets(content) == [" B"]
    assert b'<sdl:seg id="1" locked="true"/><sdl:seg id="2" conf="Draft" origin="mt"' in content


@pytest.mark.parametrize(
    ("definitions", "ours", "reviewed"),
    [
        ("", b"needs-review-translation", b"translated"),
        (
            '<sdl:seg-defs><sdl:seg id="1" conf="Translated"/><sdl:seg id="2"/></sdl:seg-defs>',
            b"Draft",
            b"Translated",
        ),
    ],
)
def test_a_person_s_segment_beside_ours_is_still_read_and_ours_once_reviewed(
    tmp_path, definitions, ours, reviewed
):
    content = filled("xliff", version_1(f"{CUT}<target>{SEGMENTS.format('x', '')}</target>{definitions}"))
    assert read_back(tmp_path, content) == [("a", "x")]
    assert read_back(tmp_path, content.replace(ours, reviewed)) == [("a", "x"), ("b", "B")]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (version_1('<source>a</source><target state="new">a</target>'), "A"),
        (version_1('<source>a</source><target state="needs-translation">a</target>'), "A"),
        (version_1(f'{CUT}<target state="new">{SEGMENTS.format("a", "b")}</target>'), "A B"),
        (version_2('<segment state="initial"><source>a</source><target>a</target></segment>'), "A"),
        (version_1('<source>a</source><target state="translated">a</target>'), "a"),
        (version_1("<source>a</source><target>a</target>"), "a"),
    ],
)
def test_a_copy_of_the_source_is_filled_if_its_state_asks_for_a_translation(content, expected):
    assert targets(filled("xliff", content)) == [expected]


def test_other_text_in_a_new_target_is_kept_and_reported():
    result = translated("xliff", content := version_1('<source>a</source><target state="new">x</target>'))
    assert result.content == content.encode()
    assert messages(result) == [(1, "not translated, as its target holds other text")]


def test_text_between_markers_that_forbid_translation_is_left_alone_across_segments():
    sources = (
        'a <sm id="1" translate="no"/>b <pc id="2">c</pc><em startRef="1"/> d',
        'e <sm id="3" translate="no"/>f',
        'g<em startRef="3"/> h',
    )
    content = filled(
        "xliff", version_2("".join(f"<segment><source>{each}</source></segment>" for each in sources))
    )
    assert targets(content) == ["A b c D", "E f", "g H"]


def test_an_apostrophe_is_doubled_in_a_java_format(tmp_path):
    entry = '\n#, java-format\nmsgid "The hand of a child holds {0}."\nmsgstr ""\n'
    content = filled(
        "po", HEADER.format("de", "UTF-8", TWO_FORMS) + entry, translate=lambda _: "A child's {0}."
    )
    assert polib.pofile(content.decode())[0].msgstr == "A child''s {0}."
    require_valid(tmp_path, content)


@pytest.mark.parametrize(
    ("kind", "frame", "length", "unit"),
    [
        (
            "xliff",
            version_1("<source>ü <ph>long code</ph>b</source>", 'maxwidth="{}" size-unit="char"'),
            3,
            "characters",
        ),
        ("xliff", version_1("<source>ü &amp;</source>", 'maxbytes="{}"'), 4, "bytes"),
        (
            "xliff",
            version_2("<segment><source>ü b</source></segment>", 'slr:sizeRestriction="1,{}"'),
            3,
            "characters",
        ),
        ("po", '#, max-length:{}\nmsgid "ü b"\nmsgstr ""\n', 3, "characters"),
    ],
)
def test_a_translation_that_does_not_fit_gets_a_warning_and_a_note(kind, frame, length, unit):
    assert translated(kind, frame.format(length)).warnings == []
    result = translated(kind, frame.format(length - 1))
    ((_, message),) = messages(result)
    assert message.endswith(f"limit of {length - 1} {unit}") and message in result.content.decode()


@pytest.mark.parametrize(
    ("model", "label", "is_refused"),
    [
        ("zh-Hans", "zh_TW", True),
        ("zh-TW", "zh_CN", True),
        ("sr-Cyrl", "sr@latin", True),
        ("sr-Cyrl", "sr-Latn-RS", True),
        ("zh-Hant", "zh_TW", False),
        ("zh", "zh_TW", False),
        ("sr-Latn", "sr_RS@latin", False),
        ("pt-BR", "pt_PT", False),
    ],
)
def test_a_file_for_another_script_is_refused(model, label, is_refused):
    with pytest.raises(InputError, match=f"into `{label}`") if is_refused else nullcontext():
        assert filled("po", HEADER.format(label, "UTF-8", TWO_FORMS), ("en", model))


def doubting(text):
    return Result(text.upper(), [Notice("unknown", text, f"`{text}` is <unknown>")])


def test_a_warning_is_a_comment_in_po_that_the_next_run_replaces():
    content = filled(
        "po", 'msgid ""\nmsgstr "a: b"\n\n# Theirs.\n#: a.c\nmsgid "a"\nmsgstr ""\n', translate=doubting
    )
    mark = "Theirs.\nMachine-translated by smtlib."
    assert polib.pofile(content.decode())[0].tcomment == f"{mark}\nsmtlib warning: `a` is <unknown>"
    assert polib.pofile(filled("po", content.replace(b'"A"', b'""')).decode())[0].tcomment == mark


@pytest.mark.parametrize(
    ("content", "order"),
    [
        (version_1("<source>a</source><alt-trans/>"), "source target note alt-trans"),
        (
            version_2("<originalData/><segment><source>a</source></segment>"),
            "notes note originalData segment source target",
        ),
        (
            version_2("<notes><note/></notes><segment><source>a</source></segment>"),
            "notes note note segment source target",
        ),
    ],
)
def test_a_warning_is_a_note_where_the_schema_of_xliff_has_notes(content, order):
    root = ElementTree.fromstring(filled("xliff", content, translate=doubting))
    assert [each.tag for each in root.iter()][3:] == order.split()
    assert list(root.iter("note"))[-1].text == "`a` is <unknown>"
