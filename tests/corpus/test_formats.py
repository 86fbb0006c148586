import csv
import gzip
import io
import json
import tracemalloc
import zipfile
from xml.sax.saxutils import escape

import openpyxl
import polib
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from smtlib.corpus.blocks import read_rows
from smtlib.corpus.find_files import parallel_files
from smtlib.errors import InputError
from smtlib.storage.locate import locate
from smtlib.training.experiments.multilingual_inputs import MatrixFiles, read_multilingual
from tests.toy import LANGUAGES, toy_pairs

PAIRS = [
    ("Ein Hund läuft über die Straße.", "A dog runs across the street."),
    ('Er sagt "Grüß dich", und geht; spät.', 'He says "hello", and goes; late.'),
    ("Größer > kleiner & <müde>", "Greater > less & <tired>"),
    ("007", "NA"),
]


def read(path, languages=("de", "en")):
    return [row for each in parallel_files([], [], [locate(path)], languages) for row in each.rows()]


def saved(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def table(rows, **dialect):
    csv.writer(text := io.StringIO(), **dialect).writerows(rows)
    return text.getvalue()


def workbook(**sheets):
    (book := openpyxl.Workbook()).remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def parquet(records):
    pq.write_table(pa.Table.from_pylist(records), stream := io.BytesIO())
    return stream.getvalue()


def zipped(files):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def tmx(pairs, labels=("de-DE", "EN-us"), prolog=""):
    units = (
        "".join(
            f'<tuv xml:lang="{label}"><seg>{text}</seg></tuv>'
            for label, text in zip(labels, pair, strict=True)
        )
        for pair in pairs
    )
    return (
        f'{prolog}<tmx><header srclang="de-DE"/><body>\n'
        + "".join(f"<tu>{each}</tu>\n" for each in units)
        + "</body></tmx>"
    )


def catalogue(pairs, language="de"):
    (file := polib.POFile(wrapwidth=20)).metadata = {
        "Language": language,
        "Content-Type": "text/plain; charset=UTF-8",
    }
    file.extend(polib.POEntry(msgid=english, msgstr=german) for german, english in pairs)
    return file


ESCAPED = [tuple(map(escape, pair)) for pair in PAIRS]
REVERSED = [pair[::-1] for pair in PAIRS]
RECORDS = [
    {"id": n, "url": {"de": "a", "en": "b"}, "en": english, "de": german}
    for n, (german, english) in enumerate(PAIRS)
]
NESTED = [
    {"source": "web", "translation": {"en": english, "fr": "x", "de": german}} for german, english in PAIRS
]
SIDES = {language: "".join(f"{pair[n]}\n" for pair in PAIRS) for n, language in enumerate(("de", "en"))}
TITLED = [["Export of our memory"], [], ["No.", "English (United States)", "Comment", "Deutsch"]]
TITLED += [
    row for n, (german, english) in enumerate(PAIRS) for row in ([n, english, "", german], ["", "", "", ""])
]
BY_ROW = [
    ("Source language", "target_lang", "Source", "Target"),
    ("de", "en", *PAIRS[0]),
    ("fr", "en", "a", "b"),
]
BY_ROW += [("English", "German", *pair) for pair in REVERSED[1:]]
FILES = {
    "bare.csv": table(PAIRS),
    "comma.csv": table([("EN-us", "de_DE"), *REVERSED]),
    "semicolon.csv": table(TITLED, delimiter=";"),
    "declared.csv": "sep=|\n" + table([("target", "source"), *REVERSED], delimiter="|"),
    "tab.csv": table([("eng", "ger"), *REVERSED], delimiter="\t", quoting=csv.QUOTE_ALL),
    "broken-lines.csv": table([("de", "en"), *((a.replace(" ", "\n", 1), b) for a, b in PAIRS)]),
    "misnamed.tsv": table(TITLED, delimiter=";"),
    "titled.csv": table([("Memory", " March"), ("Source:", "English"), ("English", "German"), *REVERSED]),
    "mixed.csv": table(BY_ROW),
    "mixed.jsonl": "".join(f"{json.dumps(dict(zip(BY_ROW[0], row, strict=True)))}\n" for row in BY_ROW[1:]),
    "by-sheet.xlsx": workbook(
        German=[("Source", "Target"), *PAIRS], French=[("Source", "Target"), ("a", "b")]
    ),
    "margin.xlsx": workbook(one=[(None, *pair) for pair in PAIRS]),
    "mac.csv": table(
        [("de", "en"), *((a.replace(" ", "\n", 1), b) for a, b in PAIRS)],
        lineterminator="\r",
        quoting=csv.QUOTE_ALL,
    ).encode(),
    "windows.csv": table(TITLED, delimiter=";").encode("cp1252"),
    "excel.txt": table(TITLED, delimiter="\t").encode("utf-16"),
    "excel.tsv": table([(a.replace(" ", "\n", 1), b) for a, b in PAIRS], delimiter="\t"),
    "raw.tsv": "".join(f"{a}\t{b}\n" for a, b in [("text_en", "Source (German)"), *REVERSED]),
    "bare.xlsx": workbook(one=PAIRS, empty=[]),
    "sheets.xlsx": workbook(notes=[["Read me"]], one=TITLED[:7], two=[("DE", "EN"), *PAIRS[2:]]),
    "flat.jsonl": "".join(f"{json.dumps(each)}\n\n" for each in RECORDS),
    "nested.json": "".join(f"{json.dumps(each, ensure_ascii=False)}\n" for each in NESTED),
    "array.json": json.dumps(RECORDS, indent=2),
    "array.txt": json.dumps(NESTED).encode("utf-16"),
    "arrays.jsonl": json.dumps(PAIRS),
    "tatoeba.tsv": "".join(f"{n}\t{a}\t{n + 70}\t{b}\r\n" for n, (a, b) in enumerate(PAIRS)),
    "trailing.tsv": "".join(f"{n}\t{a}\t{n + 70}\t{b}\t\n" for n, (a, b) in enumerate(PAIRS)),
    "credits.txt": "".join(f"{a}\t{b}\tCC-BY 2.0 (France) Attribution: #7\n" for a, b in PAIRS),
    "numbered.csv": table((n, *pair) for n, pair in enumerate(PAIRS)),
    "numbered.xlsx": workbook(one=[(n, *pair) for n, pair in enumerate(PAIRS)]),
    "no-seg.tmx": tmx(ESCAPED).replace("<seg>", "<note>ask</note>").replace("</seg>", ""),
    "flat.parquet": parquet(RECORDS),
    "nested.parquet": parquet(NESTED),
    "memory.tmx": tmx(ESCAPED),
    "wide.TMX": tmx(ESCAPED, prolog='<?xml version="1.0" encoding="UTF-16"?>').encode("utf-16"),
    "legacy.tmx": tmx(ESCAPED, prolog='\n<?xml version="1.0" encoding="macintosh"?>').encode("mac-roman"),
    "one.xlf": '<xliff version="1.2"><file source-language="en" target-language="de-AT"><body>'
    + "".join(
        f"<trans-unit><source>{b}</source><target>{a}</target><alt-trans><target>x</target></alt-trans></trans-unit>"
        for a, b in ESCAPED
    )
    + "</body></file></xliff>",
    "two.xliff": '<x:xliff xmlns:x="u" srcLang="de" trgLang="en"><x:file><x:unit>'
    + "".join(f"<x:segment><x:source>{a}</x:source><x:target>{b}</x:target></x:segment>" for a, b in ESCAPED)
    + "</x:unit></x:file></x:xliff>",
    "app.po": str(catalogue(PAIRS)),
    "opus.zip": zipped(
        {"README": "", "A.de-en.xml": "", **{f"A.de-en.{code}": text for code, text in SIDES.items()}}
    ),
    "memories.zip": zipped(
        {"a/1.tmx": tmx(ESCAPED[:1]), "a/2.xlsx": workbook(one=PAIRS[1:]), "__MACOSX/a/._1.tmx": "x"}
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_pairs(tmp_path, name):
    assert read(saved(tmp_path / name, FILES[name])) == PAIRS


@pytest.mark.parametrize(
    "name", ["comma.csv", "sheets.xlsx", "flat.parquet", "memory.tmx", "one.xlf", "two.xliff", "app.po"]
)
def test_a_compressed_file_is_read_in_either_direction(tmp_path, name):
    content = gzip.compress(saved(tmp_path / name, FILES[name]).read_bytes())
    assert read(saved(tmp_path / f"{name}.gz", content), ("en", "de")) == REVERSED


@pytest.mark.parametrize(
    "name", ["sheets.xlsx", "flat.parquet", "wide.TMX", "two.xliff", "app.po", "flat.jsonl", "opus.zip"]
)
def test_a_format_is_known_by_its_content(tmp_path, name):
    assert read(saved(tmp_path / "download", FILES[name])) == PAIRS


@pytest.mark.parametrize("name", ["memory.tmx", "two.xliff", "declared.csv", "opus.zip"])
def test_with_no_languages_the_file_says_which_is_the_source(tmp_path, name):
    assert read(saved(tmp_path / name, FILES[name]), ("", "")) == PAIRS


@pytest.mark.parametrize("name", ["sheets.xlsx", "flat.parquet", "opus.zip", "*.tmx"])
def test_formats_are_read_from_a_bucket(bucket, name):
    (bucket / name.replace("*", "a")).write(FILES.get(name) or tmx(ESCAPED).encode())
    assert read(str(bucket / name)) == PAIRS


CELLS = st.text('aü ",;\n', max_size=8).map(lambda text: f"x{text}x")


@given(st.lists(st.tuples(CELLS, CELLS), min_size=1, max_size=5), st.sampled_from(",;\t"))
def test_what_the_csv_module_writes_is_read_back(tmp_path, pairs, separator):
    rows = read(saved(tmp_path / "a.csv", table([("de", "en"), *pairs], delimiter=separator)))
    assert [[cell.split() for cell in row] for row in rows] == [
        [cell.split() for cell in row] for row in pairs
    ]


@pytest.mark.parametrize(
    "text",
    [
        '"Ja\tYes\nNein"\tNo\n',
        '"Ja"\t"Yes"\nNein\tNo\n',
        'Ja\tYes\nDeutsch\tEnglish\nEnglisch\tEnglish\n5"\t5"\n',
    ],
)
def test_tab_separated_text_with_no_header_is_taken_as_it_is(tmp_path, text):
    assert read(saved(tmp_path / "a.tsv", text)) == [tuple(line.split("\t")) for line in text.splitlines()]


@pytest.mark.parametrize(
    ("labels", "languages", "columns"),
    [
        ("en-GB,en-US,de", ("de", "en-us"), "2 1"),
        ("en-GB,en,de", ("de", "en"), "2 1"),
        ("British English,American English", ("en-US", "en-GB"), "1 0"),
        ("zh-Hant,zh-Hans,eng_Latn", ("zh-CN", "en"), "1 2"),
        ("Portuguese (Brazil),Portuguese (Portugal),FRENCH", ("pt-PT", "fr"), "1 2"),
        ("target language,source language", ("de", "en"), "1 0"),
        ("title_en,title_de", ("de", "en"), "1 0"),
        ("Ausgangstext (EN),Zieltext (DE)", ("de", "en"), "1 0"),
        ("EnglishText,German version,comment_de,de", ("de", "en"), "3 0"),
        ("English – US,German (formal)", ("de", "en"), "1 0"),
        ("source,de", ("de", "en"), "1 0"),
        ("id,Englisch,Französisch,Deutsch", ("de", "fr"), "3 2"),
        ("de,fr,en", ("en", "de", "fr"), "2 0 1"),
    ],
)
def test_columns_are_found_by_their_labels(tmp_path, labels, languages, columns):
    assert read(
        saved(tmp_path / "a.csv", f"{labels}\n" + ",".join("0123"[: labels.count(",") + 1])), languages
    ) == [tuple(columns.split())]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", "de,en-GB,en-US\na,b,c", "`en` could be any of `en-GB`, `en-US`"),
        ("a.csv", "French,English\na,b", "no text in both de and en; it has `French`, `English`"),
        ("a.csv", "source,en,fr\nweb,a,b", "it has `source`, `en`, `fr`"),
        ("a.tsv", "fr\tit\na\tb", "it has `fr`, `it`"),
        ("a.csv", "key,one,two\na,b,c", r"line 1: it has 3 cells \(`key`, `one`, `two`\)"),
        ("a.csv", 'de,en\n"a\nb",c\nd,e,f', "line 4: it has 3 cells, but the header has 2"),
        ("a.csv", 'de,en\na,b\n"c,d\ne,f', "line 3: its double quotes do not pair up"),
        ("a.jsonl", '{"de": "a", "en": "b"}\n{"de": ', "line 2: it is not JSON"),
        ("a.jsonl", '{"de": "a", "en": ["b"]}', r'line 1: \["b"\] is not text'),
        ("a.jsonl", '{"de": "a", "en": "\\ud800"}', "line 1: it has half of a surrogate"),
        ("a.json", '[{"de": "a", "en": "b"},\n{"de": "a"\n"en": "b"}]', "line 3: it is not JSON"),
        ("a.json", '[{"de": "a", "en": "b"}\n{"de": "a"}]', "line 2: it is not JSON"),
        ("a.json", '[{"de": "a", "en": "b"}', "line 1: the file ends before its array"),
        ("a.json", '[{"de": "a", "en": "b"}]\n[]', "line 2: .*text follows the array"),
        ("a.csv", "English,Comment\ndog,ask", "`English`, `Comment`, names only one side"),
        ("a.tsv", "Notes\tsource\nask\tHund", "`Notes`, `source`, names only one side"),
        ("a.xlsx", workbook(one=[("Deutsch", "Bereich"), ("a", "b")]), "names only one side"),
        ("a.tsv", "1\ta\t2\tb\n" * 30 + "3\ta\tb\tc\n", "line 31: its cells"),
        ("a.jsonl", "[" * 100_000, "line 1: it is nested too deeply"),
        ("a.jsonl", '{"translation": {"fr": "a", "en": "b"}}', "it has `fr`, `en`"),
        ("a.parquet", parquet([{"x": "a", "y": "b"}]), "it has `x`, `y`"),
        ("a.parquet", parquet(RECORDS)[:-9], "damaged or cut short"),
        ("a.xlsx", "de,en", "cannot be read as a workbook"),
        ("a.xlsx", workbook(one=[["en"], ["dog"]]), "line 1: it has 1 cell "),
        ("a.xls", b"\xd0\xcf\x11\xe0", "old or encrypted"),
        ("a.zip", FILES["opus.zip"][:-30], "damaged or cut short"),
        ("a.zip", zipped({"a.de": "\n" * 20_000_000, "a.en": ""}), "more than 500 times"),
        ("a.tmx", tmx(PAIRS[:1], ("fr", "it")), "it has `fr`, `it`"),
        ("a.tmx", tmx(PAIRS), "line 4: it is not well-formed XML"),
        ("a.tmx", tmx(ESCAPED)[:-9], "line 6: it is not well-formed XML"),
        ("a.tmx", "<tmx>" + "<a>" * 300, "more than 200 deep"),
        ("a.tmx", tmx([("a" * 17_000_000, "b")]), "line 2: the element has more than 16,000,000"),
        (
            "a.tmx",
            tmx([("&x;", "b")], prolog='<!DOCTYPE tmx [<!ENTITY x SYSTEM "secret">]>'),
            "outside the file",
        ),
        (
            "a.tmx",
            tmx([("&y;", "b")], prolog='<!DOCTYPE tmx [<!ENTITY x "a"><!ENTITY y "&x;&x;">]>'),
            "not plain text",
        ),
        (
            "a.tmx",
            tmx([("&x;", "b")], prolog='<!DOCTYPE tmx SYSTEM "secret">'),
            "line 2: the entity `&x;` is not defined",
        ),
        ("a.xlf", tmx(ESCAPED), "starts with `<tmx>`"),
        ("a.po", 'msgid "a"\nmsgstr "b\n', "line 2: "),
        ("a.po", 'msgid "a"\nmsgstr "b"\n\nmsgid "c"\n', "line 4: "),
        ("a.po", str(catalogue(PAIRS, "fr")), "it has `en`, `fr`"),
        ("a.mo", catalogue(PAIRS).to_binary()[:-20], "damaged or cut short"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_faulty_file_is_refused_with_its_cause(tmp_path, name, content, message):
    saved(tmp_path / "secret", '<!ENTITY x "leak">')
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read(saved(tmp_path / name, content))


def test_inline_codes_do_not_become_words(tmp_path):
    german = 'Ein <bpt i="1">&lt;b></bpt>H<ept i="1">&lt;/b></ept>und<ph>&lt;br/></ph>'
    german += "<hi>&x; </hi><ph>{<sub>a</sub>}</ph> da&#x1F;!"
    file = saved(tmp_path / "a.tmx", tmx([(german, "x")], prolog='<!DOCTYPE tmx [<!ENTITY x "bellt">]>'))
    assert read(file) == [("Ein Hund bellt da !", "x")]


def test_segments_of_a_unit_are_pairs_and_unfinished_ones_are_counted(tmp_path, caplog):
    marked = '<mrk mtype="seg" mid="1">{}</mrk> <mrk mtype="seg" mid="2">{}</mrk>'
    units = [
        f"<source>A. B.</source><seg-source>{marked.format('A.', 'B.')}</seg-source>"
        f"<target>{marked.format('a.', 'b.')}</target>",
        '<source>C</source><target state="needs-translation">C</target>',
        "<source>D</source>",
    ]
    text = "".join(f"\n<trans-unit>{unit}</trans-unit>" for unit in units)
    assert read(saved(tmp_path / "a.xlf", f"<xliff><file>{text}</file></xliff>")) == [
        ("A.", "a."),
        ("B.", "b."),
    ]
    assert "left out 2 (untranslated), the first at line 3" in caplog.text


@pytest.mark.parametrize("suffix", [".po", ".mo"])
def test_plural_forms_are_paired_and_fuzzy_entries_left_out(tmp_path, suffix):
    file = catalogue([("", "untranslated")], "lv")
    file.metadata["Plural-Forms"] = "nplurals=3; plural=n == 0 ? 0 : n == 1 ? 1 : 2;"
    file.append(
        polib.POEntry(msgid="dog", msgid_plural="dogs", msgstr_plural={0: "suņu", 1: "suns", 2: "suņi"})
    )
    file.append(polib.POEntry(msgid="cat", msgstr="govs", flags=["fuzzy"]))
    file.append(polib.POEntry(msgid="old", msgstr="vecs", obsolete=True))
    file.append(polib.POEntry(msgctxt="menu", msgid='Open\n"it"', msgstr="Atvērt\\"))
    rows = read(
        saved(tmp_path / f"a{suffix}", str(file) if suffix == ".po" else file.to_binary()), ("en", "lv")
    )
    assert rows == [("dogs", "suņu"), ("dog", "suns"), ("dogs", "suņi"), ('Open "it"', "Atvērt\\")]


def test_a_folder_gives_what_it_has_in_the_languages_and_names_the_rest(tmp_path, caplog):
    files = {
        "a/de/LC_MESSAGES/app.po": str(catalogue(PAIRS[:1], "")),
        "a/de/LC_MESSAGES/app.mo": catalogue(PAIRS[:1], "").to_binary(),
        "a/en_GB/LC_MESSAGES/app.po": str(catalogue([("colour", "color")], "en_GB")),
        "a/fr/LC_MESSAGES/app.po": str(catalogue([("chien", "dog")], "fr")),
        "b.tmx": tmx(ESCAPED[1:]),
        **{f"c/train.{code}.gz": gzip.compress(text.encode()) for code, text in SIDES.items()},
        "d.zip": FILES["opus.zip"],
        "e/en-fr.tsv": "dog\tchien",
        "e/fr/app.po": str(catalogue([("chien", "dog")], "")),
        "e/notes.txt": "Read me",
        "e/table.txt": FILES["raw.tsv"],
        "f.zip": "a failed download",
        "photo.jpg": b"\xff",
    }
    for name, content in files.items():
        saved(tmp_path / name, content)
    assert read(tmp_path) == PAIRS * 4
    assert all(name in caplog.text for name in ("photo.jpg", "f.zip", "a/fr/", "a/en_GB/", "app.mo"))
    assert read(tmp_path / "**" / "*.po") == read(tmp_path / "?" / "de") == PAIRS[:1]
    with pytest.raises(InputError, match="no parallel text in de and en"):
        read(tmp_path / "*.po")


def test_memory_does_not_grow_with_a_translation_memory(tmp_path):
    file = saved(tmp_path / "a.tmx", tmx([(f"{ESCAPED[0][0]} " * 200, "x")] * 5000))
    tracemalloc.start()
    pairs = sum(1 for _ in parallel_files([], [], [locate(file)], ("de", "en"))[0].rows())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert pairs == 5000 and peak < file.stat().st_size / 3


@pytest.mark.parametrize(
    ("name", "languages", "count", "pair"),
    [
        ("tmx/ImportTest1C.tmx", "en-GB ja", 3, ("Third entry in UK English", "Third entry in Japanese")),
        ("tmx/ImportTest1F.tmx", "en-us en-gb", 3, ("ÿ=U+00FF, ™=U+2122, ’=U+2019",) * 2),
        ("tmx/ImportTest2A.tmx", "en fr", 7, ("The big black cat sleeps.", "Le gros chat noir dors.")),
        ("tmx/ImportTest2C.tmx", "en-US fr", 1, ("Click to start.", "Cliquez pour commencer.")),
        ("tmx/omegat-zh-ja-project_save.tmx", "ja zh", 1, ("太平寺の中心的なペン塔", "太平寺中的文笔塔")),
        ("xliff/RB-12-Test02.xlf", "en fr", 7, ("Text with and more text.",) * 2),
        (
            "xliff/comprehensive_data_input.xlf",
            "en fr",
            4,
            ("Some source information.", "Certaines sources informations."),
        ),
        ("xliff/everything-core.xlf", "fr en", 2, ("Exemple de segment.", "Sample segment.")),
    ],
)
def test_files_from_real_tools_are_read(shared_data, name, languages, count, pair):
    rows = read(shared_data / "formats" / name, tuple(languages.split()))
    assert len(rows) == count and pair in rows


def test_a_memory_trains_the_model_of_its_plain_text_and_faults_have_its_lines(smt, spark, tmp_path):
    pairs = [*toy_pairs(59, 1), *toy_pairs(1, 1), ("Hund " * 50, "dog")]
    saved(tmp_path / "a.tmx", tmx(pairs).replace("<tu>", "\n<tu>").encode("utf-16"))
    saved(tmp_path / "a.tsv", "".join(f"{a}\t{b}\n" for a, b in pairs))
    for kind in ("tmx", "tsv"):
        done = smt(
            "train",
            "--corpus",
            tmp_path / f"a.{kind}",
            *LANGUAGES,
            "--model",
            tmp_path / kind,
            "--work",
            tmp_path / "work",
        )
        assert "duplicates" in done.err
    assert "duplicates: 1 pair" in (tmp_path / "tmx" / "report.html").read_text()
    tables = [pq.read_table(tmp_path / kind / "phrases") for kind in ("tmx", "tsv")]
    assert len(tables[0]) and tables[0].equals(tables[1])
    assert (tmp_path / "tmx" / "left-out.tsv").read_text().endswith("a.tmx\t123\tlength ratio\n")


def test_a_workbook_that_we_write_keeps_words_as_text(smt, spark, tmp_path):
    words = ["=1+1", "007", "#N/A", "_x0041_", "a\x01"]
    corpus = saved(tmp_path / "a", "".join(f"{word} ||| {word}\n" for word in words) * 3)
    smt("align", "--corpus", corpus, "--tokenized", "--lexicon", tmp_path / "a.xlsx")
    assert {cell.data_type for cell in openpyxl.load_workbook(tmp_path / "a.xlsx").active["A"]} == {"s"}
    assert {*read(tmp_path / "a.xlsx")} == {(word, word) for word in words}


def test_a_memory_and_catalogues_give_a_corpus_in_many_languages(tmp_path):
    saved(tmp_path / "in/a.tmx", tmx([("chat", "Katze", "cat")], ("fr", "de", "en")))
    saved(tmp_path / "in/de.po", str(catalogue([("Hund", "dog"), ("Kuh", "cow")])))
    saved(tmp_path / "in/fr.po", str(catalogue([("chien", "dog")], "fr")))
    files = MatrixFiles((), (), (), [tmp_path / "in"], ["fr", "en", "de"])
    text = read_multilingual(files, locate(tmp_path / "store"), 10)
    assert text.languages == ["de", "en", "fr"]
    assert list(read_rows(text.parallel)) == [
        ("Katze", "cat", "chat"),
        ("Hund", "dog", "chien"),
        ("Kuh", "cow", ""),
    ]
    with pytest.raises(InputError, match="no text in `it`"):
        read_multilingual(files._replace(languages=["de", "en", "it"]), locate(tmp_path / "store"), 10)
