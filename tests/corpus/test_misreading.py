"""Files that look readable, but hold something that must not be learned as a translation."""

import csv
import json
import zipfile

import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from smtlib.corpus.checks.odd_text import misread_as
from smtlib.corpus.formats import json_lines
from smtlib.corpus.formats.source_file import SourceFile
from smtlib.errors import InputError
from smtlib.inference.align.lexicon_file import write_lexicon
from smtlib.storage.locate import locate
from tests.corpus.test_encodings import TEXTS
from tests.corpus.test_formats import FILES, PAIRS, RECORDS, catalogue, read, saved, table, workbook
from tests.toy import LANGUAGES


def xliff(*units):
    body = "".join(f"\n{unit}" for unit in units)
    return f'<xliff><file source-language="de" target-language="en"><body>{body}</body></file></xliff>'


def trados_unit(*segments):
    """A unit of segments, each a target and the attributes of its `sdl:seg`."""
    source, target, marks = "", "", ""
    for n, (text, attributes) in enumerate(segments, 1):
        source += f'<mrk mtype="seg" mid="{n}">Hund {n}</mrk>'
        target += f'<mrk mtype="seg" mid="{n}">{text}</mrk>'
        marks += f'<sdl:seg id="{n}" {attributes}/>'
    return (
        f"<trans-unit><source/><seg-source>{source}</seg-source><target>{target}</target>"
        f"<sdl:seg-defs>{marks}</sdl:seg-defs></trans-unit>"
    )


def test_text_that_a_reviewer_struck_out_is_not_read(tmp_path):
    changed = 'A <mrk mtype="x-sdl-deleted">cat</mrk><mrk mtype="x-sdl-added">dog</mrk> runs.'
    file = saved(tmp_path / "a.sdlxliff", xliff(trados_unit((changed, 'conf="Translated"'))))
    assert read(file) == [("Hund 1", "A dog runs.")]


def test_segments_that_nobody_confirmed_are_left_out_and_counted(tmp_path, caplog):
    unit = trados_unit(
        ("no", 'conf="RejectedTranslation"'),
        ("edited", 'conf="Translated" origin="tm" percent="72"'),
        ("no", 'conf="Draft" origin="tm" percent="72"'),
        ("no", 'conf="Draft" origin="interactive"'),
        ("no", 'origin="nmt"'),
        ("no", 'conf="RejectedSignOff"'),
        ("plain", ""),
    )
    assert read(saved(tmp_path / "a.sdlxliff", xliff(unit))) == [("Hund 2", "edited"), ("Hund 7", "plain")]
    for count in ("2 (rejected)", "1 (a fuzzy match)", "1 (a draft)", "1 (machine-translated)"):
        assert f"left out {count}, the first at line 2" in caplog.text


@pytest.mark.parametrize(
    ("unit", "target", "reason"),
    [
        ("", 'state="needs-review-translation" state-qualifier="fuzzy-match"', "a fuzzy match"),
        ("", 'state="needs-review-translation" state-qualifier="leveraged-mt"', "machine-translated"),
        ("", 'state="needs-review-l10n" state-qualifier="rejected-inaccurate"', "rejected"),
        ('mq:status="PreTranslated" mq:percent="85"', "", "a fuzzy match"),
        ('mq:status="PreTranslated" mq:percent="101"', "", None),
        ("", 'state="needs-review-translation"', None),
        ("", 'state="signed-off" state-qualifier="fuzzy-match"', None),
        ('approved="yes"', 'state-qualifier="leveraged-mt"', None),
    ],
)
def test_a_target_is_read_unless_its_state_speaks_against_it(tmp_path, caplog, unit, target, reason):
    text = xliff(f"<trans-unit {unit}><source>Hund</source><target {target}>dog</target></trans-unit>")
    assert read(saved(tmp_path / "a.xlf", text)) == ([] if reason else [("Hund", "dog")])
    assert (f"left out 1 ({reason})" in caplog.text) == bool(reason)


@pytest.mark.parametrize("name", ["a.xlsx", "a.csv"])
def test_error_cells_are_left_out_and_counted(tmp_path, caplog, name):
    rows = [("de", "en", "note"), ("Hund", "#N/A"), ("#REF!", "cat"), ("Kuh", "cow", "#N/A"), ("#1", "#1")]
    content = workbook(one=rows) if name == "a.xlsx" else table(rows)
    assert read(saved(tmp_path / name, content)) == [("Kuh", "cow"), ("#1", "#1")]
    assert "left out 2 (a spreadsheet's error), the first at line 2" in caplog.text


def test_a_record_that_lacks_a_text_is_left_out(tmp_path):
    records = [RECORDS[0], {"de": "Kuh", "url": RECORDS[0]["url"]}, {"translation": RECORDS[1]}]
    assert read(saved(tmp_path / "a.json", json.dumps(records))) == PAIRS[:2]


def test_a_workbook_with_too_many_shared_strings_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("smtlib.corpus.formats.xlsx.MOST_HELD_BYTES", 1_000_000)
    file = saved(tmp_path / "a.xlsx", workbook(one=PAIRS))
    assert read(file) == PAIRS
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", f"<sst>{'<si><t>Hund</t></si>' * 100_000}</sst>")
    with pytest.raises(InputError, match=r"(?s)a.xlsx has 2 MB of shared strings.*Save it as CSV"):
        read(file)


@pytest.mark.parametrize(
    "name",
    ["bare.csv", "declared.csv", "raw.tsv", "excel.tsv", "flat.jsonl", "array.json", "memory.tmx", "app.po"],
)
@pytest.mark.parametrize(
    ("before", "after"), [("```\n", "```"), ("Here it is:\n\n~~~~ text\r\n", "~~~~\r\n\nAnything else?\n")]
)
def test_a_corpus_in_a_markdown_fence_is_read_as_the_clean_file(tmp_path, name, before, after):
    assert read(saved(tmp_path / name, f"{before}{FILES[name].rstrip()}\n{after}")) == PAIRS


@given(st.lists(st.dictionaries(st.text(max_size=3), st.text() | st.none()), min_size=1), st.integers(1, 9))
def test_an_array_does_not_depend_on_how_its_text_arrives(tmp_path, records, size):
    text = json.dumps(records, indent=1)
    file = SourceFile(locate(saved(tmp_path / "a.json", text)))
    file.text = lambda: (text[n : n + size] for n in range(0, len(text), size))
    starts = [n for n, line in enumerate(text.split("\n"), 1) if line.startswith(" {")]
    assert list(json_lines.records(file)) == list(zip(starts, records, strict=True))


@pytest.mark.parametrize(
    ("name", "content", "kind", "line", "said"),
    [
        ("a.csv", 'de,en\nKuh,cow\n"Hund,dog\nKatze,cat\n5 Zoll",inch\n', "stray quote", 3, "on to line 5"),
        ("a.csv", 'Kuh;cow\nHund;"dog\nZoll;5"\n', "stray quote", 2, "on to line 3"),
        ("a.tsv", "Kuh\tcow\nMÃ¤dchen\tgirl\n", "encoded twice", 2, "iconv -f utf-8 -t windows-1252"),
        (
            "a.po",
            str(catalogue([("Öffnen", "menu.file.open"), ("Ende", "MENU_QUIT")])),
            "keys",
            7,
            "menu.file",
        ),
    ],
    ids=["quote", "second cell", "twice", "keys"],
)
def test_a_check_reports_what_was_probably_misread(smt, tmp_path, name, content, kind, line, said):
    done = smt("check", "--corpus", saved(tmp_path / name, content), *LANGUAGES, "--json")
    (finding,) = json.loads(done.out)["findings"]
    assert (finding["kind"], finding["line"]) == (kind, line) and said in finding["message"]


def test_a_cell_of_several_lines_is_no_fault(smt, tmp_path):
    rows = [("de", "en"), ("Ja, gut,\nso, ja", "Yes, good,\nso, yes"), ("Ein\nHund", "A dog")]
    assert "no faults found" in smt("check", "--corpus", saved(tmp_path / "a.csv", table(rows))).out


@pytest.mark.parametrize("language", TEXTS)
def test_text_that_is_encoded_twice_is_told_from_sound_text(language):
    for line in TEXTS[language].splitlines():
        assert misread_as(line.encode().decode("latin-1")) == "windows-1252"
        assert not misread_as(f"„Fuß“ „Ä“ «\xa0été\xa0» SÃO Â’A Âge √2 {line} {line.upper()}")
    assert misread_as("Собака".encode().decode("cp1251")) == "windows-1251"


def test_no_word_of_a_lexicon_in_csv_is_a_formula(tmp_path):
    words = ["+1", "-x", "=1+1", "@a", 'a,"b', "für"]
    numbers = dict.fromkeys(("target_given_source", "source_given_target", "count"), [1] * len(words))
    write_lexicon(locate(tmp_path / "a.csv"), [pa.table({"source": words, "target": words, **numbers})])
    with (tmp_path / "a.csv").open(encoding="utf-8-sig") as stream:
        rows = [(row["source"], row["target"]) for row in csv.DictReader(stream)]
    assert rows == [(word, word) for word in ("'+1", "'-x", "'=1+1", "'@a", 'a,"b', "für")]
