import csv
import gzip
import json

import polib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from smtlib.corpus.glossary import read_glossary, terms_of
from smtlib.errors import InputError
from smtlib.storage.locate import locate
from smtlib.text.tokenizer import Tokenizer
from tests.corpus.test_formats import catalogue, parquet, saved, table, tmx, workbook

GERMAN = Tokenizer("de")
PAIRS = [("Hund", "hound"), ("grüne Wiese", "lea, or meadow"), ("Acme", "Acme")]
TERMS = {"Hund": "hound", "grüne Wiese": "lea, or meadow", "Acme": ""}


def read(folder, name, content, target="en"):
    """The glossary's translations and its forbidden ones, by their terms."""
    terms = read_glossary(locate(saved(folder / name, content)), GERMAN, target)
    return tuple({" ".join(key): each[key] for key in each} for each in (terms.translations, terms.forbidden))


def tbx(*concepts, is_new=False):
    """Each concept maps languages to terms, and each term may end in `=` and its status."""
    root, entry, section, group = (
        ("tbx", "conceptEntry", "langSec", "termSec") if is_new else ("martif", "termEntry", "langSet", "tig")
    )
    note = '<termNote type="administrativeStatus">{}</termNote>'
    note = "<min:administrativeStatus>{}</min:administrativeStatus>" if is_new else note

    def term(text):
        text, _, status = text.partition("=")
        return f"<{group}><term>{text}</term>{note.format(status) if status else ''}</{group}>"

    def languages(concept):
        return "".join(
            f'<{section} xml:lang="{code}">{"".join(map(term, terms.split("|")))}</{section}>'
            for code, terms in concept.items()
        )

    body = "".join(f"<{entry}><descrip>a note</descrip>{languages(each)}</{entry}>\n" for each in concepts)
    return f'<?xml version="1.0"?>\n<{root}><text><body>\n{body}</body></text></{root}>'


def xliff(*units):
    body = "".join(
        f"<trans-unit {mark}><source>{a}</source><target>{b}</target></trans-unit>" for a, b, mark in units
    )
    return f'<xliff><file source-language="de" target-language="en">{body}</file></xliff>'


def flagged_po(*entries):
    (file := catalogue([], "en")).metadata["X-Source-Language"] = "de"
    file.extend(polib.POEntry(msgid=a, msgstr=b, flags=flags, msgctxt=b) for a, b, flags in entries)
    return str(file)


CONCEPTS = [{"fr": "x", "en-US": b, "de-DE": a} for a, b in PAIRS]
THREE = [
    ("fr", "English", "Deutsch"),
    *(("x", b, a) for a, b in PAIRS),
    ("chat", "cat", ""),
    ("vache", "", "Kuh"),
]
FILES = {
    "old.tbx": tbx(*CONCEPTS, {"de": "Kuh", "fr": "vache"}),
    "new.xml": tbx(*CONCEPTS, is_new=True).encode("utf-16"),
    "nested.tbx.gz": gzip.compress(
        tbx(*CONCEPTS).replace("<tig>", "<ntig><termGrp>").replace("</tig>", "</termGrp></ntig>").encode()
    ),
    "bare.xlsx": workbook(one=[(None, *pair) for pair in (*PAIRS, ("Kuh", "#N/A"))]),
    "titled.xlsx": workbook(one=[("Our terms",), *((*pair, "ask") for pair in PAIRS)]),
    "sheets.xlsx": workbook(
        notes=[["Read me"]], terms=THREE, French=[("source", "target"), ("Kuh", "vache")]
    ),
    "three.csv": table([("Made by", "us"), (), *THREE], delimiter=";"),
    "own-names.csv": table([("Français", *THREE[0][1:]), *THREE[1:]]),
    "object.json": json.dumps({**dict(PAIRS), "Acme": None}, indent=1),
    "object": json.dumps(dict(PAIRS)),
    "records.json": json.dumps([{"id": {}, "en": b, "de": a} for a, b in PAIRS]),
    "pairs.json": json.dumps(PAIRS),
    "records.jsonl": "\n".join(json.dumps({"term": a, "translation": b}) for a, b in PAIRS),
    "terms.parquet": parquet([{"de": a, "en": b} for a, b in PAIRS]),
    "memory.tmx": tmx([*PAIRS, ("Hund", "dog")]),
    "memory.txt": tmx(PAIRS),
    "de.po": str(catalogue([*PAIRS, ("", "cow")])),
    "de.mo": catalogue(PAIRS).to_binary(),
    "terms.xlf": xliff(*((a, b, "") for a, b in PAIRS[:2]), ("Acme", "", 'translate="no"')),
    "omegat.txt": "# Glossary in tab-separated format -*- coding: utf-8 -*-\n"
    'Hund\thound\t"dog" is too plain\ngrüne Wiese\tlea, or meadow\nAcme\t\ta name\nHund\tcur\trude\n',
    "comments.csv": table((*pair, "ask") for pair in PAIRS),
    "languages.csv": table([*((*pair, "DE", "EN") for pair in PAIRS), ("Hund", "chien", "DE", "FR")]),
    "headed-languages.csv": table(
        [("source_lang", "target_lang", "source", "target"), ("en", "de", "cow", "Kuh")]
        + [("de", "en-GB", *pair) for pair in PAIRS]
    ),
    "title.tsv": "Tiere\n" + table(PAIRS, delimiter="\t"),
    "title.csv": table([("Glossary: animals", ""), *PAIRS]),
    "fenced.txt": f"```csv\n{table(PAIRS)}```\n",
}


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_terms(tmp_path, name):
    assert read(tmp_path, name, FILES[name]) == (TERMS, {})


FORBIDDING = {
    "a.tbx": tbx(
        {"de": "Hund", "en": "dog=deprecatedTerm-admn-sts|pooch=admittedTerm-admn-sts|hound|cur=forbidden"},
        {"en": "utilize=supersededTerm-admn-sts|use"},
        {"fr": "fichier", "en": "file=deprecated"},
    ),
    "b.tbx": tbx(
        {"de": "Hund", "en": "pooch|dog=notRecommended|hound=preferred|cur=obsolete"},
        {"en": "utilize=deprecatedTerm-admn-sts"},
        is_new=True,
    ),
    "list.csv": "de,en,Do not use\nHund,hound,dog; cur\n,,utilize\n",
    "mark.csv": "de,en,forbidden\nHund,dog,yes\nHund,hound,no\nHund,cur,TRUE\n,utilize,x\n",
    "bare.csv": "Hund,dog,forbidden\nHund,hound\nHund,cur,forbidden\n,utilize,forbidden\n",
    "status.xlsx": workbook(
        one=[
            ("de", "Status (de)", "en", "Status (en)"),
            ("Hund", "", "pooch", "admitted"),
            ("Hund", "deprecated", "hound", "preferred"),
            ("Hund", "", "dog", "Deprecated"),
            ("Hund", "", "cur", "forbidden"),
            ("", "", "utilize", "forbidden"),
        ]
    ),
    "a.json": '{"Hund": {"translation": "hound", "forbidden": ["dog", "cur"]}, "": {"forbidden": "utilize"}}',
    "b.json": '[{"de": "Hund", "en": "hound", "forbidden": ["dog", "cur"]},'
    '{"en": "utilize", "forbidden": true}]',
}


@pytest.mark.parametrize("name", FORBIDDING)
def test_a_translation_is_forbidden_for_a_term_or_everywhere(tmp_path, name):
    assert read(tmp_path, name, FORBIDDING[name]) == (
        {"Hund": "hound"},
        {"Hund": ["dog", "cur"], "": ["utilize"]},
    )


def test_a_mapping_forbids_as_a_json_file_does():
    terms = terms_of(json.loads(FORBIDDING["a.json"]), GERMAN)
    assert terms.forbidden_for(["ein", "Hund"]) == ["utilize", "dog", "cur"]
    assert terms.forbidden_for(["eine", "Kuh"]) == ["utilize"]


@pytest.mark.parametrize(
    ("text", "forbidden"),
    [("forbidden\nutilize\n", {"": ["utilize"]}), ("term,avoid\nHund,dog\n", {"Hund": ["dog"]})],
)
def test_a_table_may_only_forbid(tmp_path, text, forbidden):
    assert read(tmp_path, "a.csv", text) == ({}, forbidden)


def test_weblates_flags_count_in_the_direction_of_their_file(tmp_path):
    rows = [("Hund", "dog", "forbidden"), ("Hund", "hound", "terminology"), ("Acme", "", "read-only")]
    expected = ({"Hund": "hound", "Acme": ""}, {"Hund": ["dog"]})
    assert read(tmp_path, "a.po", flagged_po(*((a, b, [flag]) for a, b, flag in rows))) == expected
    assert (
        read(tmp_path, "a.xlf", xliff(*((a, b, f'weblate-flags="{flag}"') for a, b, flag in rows)))
        == expected
    )
    backwards = read_glossary(locate(tmp_path / "a.po"), Tokenizer("en"), "de")
    assert (backwards.translations, backwards.forbidden) == ({("hound",): "Hund", ("Acme",): ""}, {})


def test_synonyms_share_a_translation_and_of_two_senses_the_first_counts(tmp_path, caplog):
    text = tbx(
        {"de": "Bank|Sitzbank=deprecated", "en": "bench"}, {"de": "Bank", "en": "bank|bench=deprecated"}
    )
    assert read(tmp_path, "a.tbx", text) == ({"Bank": "bench", "Sitzbank": "bench"}, {})
    assert "a.tbx, line 4: `Bank` is translated as `bench`, not as `bank`" in caplog.text


def test_the_models_own_variety_is_preferred(tmp_path):
    for name, content in (
        ("a.tbx", tbx({"de": "Farbe", "en-GB": "colour", "en-US": "color"})),
        ("a.csv", "de,en-GB,en-US\nFarbe,colour,color"),
    ):
        assert read(tmp_path, name, content, "en-US")[0] == {"Farbe": "color"}
    with pytest.raises(InputError, match="`de`, `zh-TW`, but the model"):
        read(tmp_path, "a.csv", "de,zh-TW\nHund,狗", "zh-Hans")


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("title.tsv", "line 1: `Tiere` is taken for a title"),
        ("languages.csv", "left out 1 (for other languages), the first at line 4"),
        ("three.csv", "left out 2 (not in both languages), the first at line 7"),
        ("bare.xlsx", "left out 1 (a spreadsheet's error), the first at line 4"),
        ("sheets.xlsx", "sheet `notes` has no header. It is left out."),
    ],
)
def test_what_is_skipped_gets_a_warning(tmp_path, caplog, name, said):
    read(tmp_path, name, FILES[name])
    assert any(said in each.getMessage() and each.levelname == "WARNING" for each in caplog.records)


@pytest.mark.parametrize(
    "text", ["New York\nHund,hound\n", "New York\t\nHund\thound\n", '"New York"\nHund\thound\n']
)
def test_a_term_that_stays_may_come_first(tmp_path, text):
    assert read(tmp_path, "a.txt", text)[0] == {"New York": "", "Hund": "hound"}


OTHER_PAIR = "a glossary of `de`, `fr`, but the model translates `de` into `en`"


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", "de,fr\nHund,chien", OTHER_PAIR),
        ("a.xlsx", workbook(one=[("de", "fr"), ("Hund", "chien")]), OTHER_PAIR),
        ("a.tbx", tbx({"de": "Hund", "fr": "chien"}), OTHER_PAIR),
        ("a.tmx", tmx(PAIRS, ("de", "fr")), OTHER_PAIR),
        ("a.json", '[{"de": "Hund", "fr": "chien"}]', OTHER_PAIR),
        ("a.csv", "Hund,chien,DE,FR", "a glossary of `DE` into `FR`, but"),
        ("a.csv", "Source,French\nHund,chien", "a glossary of `Source`, `French`, but"),
        ("a.csv", "German,Comment\nHund,ask", "names only one side"),
        ("a.txt", "Hund: hound\nKuh: cow", "line 1: it has ':'"),
        ("a.txt", "Acme\nHund – hound", "line 2: it has '–'"),
        ("a.txt", "Hund    hound", "line 1: it has '    '"),
        ("a.csv", "de,en,avoid\nHund,dog,dog", "line 2: `dog` is forbidden for `Hund`, but is also"),
        ("a.json", '{"Hund": "dog", "Hund": "hound"}', "`Hund` is already translated as `dog`"),
        ("a.json", '{"Hund": ["dog"]}', "`Hund`: .* is not text"),
        ("a.json", '{"Hund": "\\ud800"}', "is not text"),
        ("a.json", '{"terms": {"Hund": "dog"}}', "`Hund` is no field of a term"),
        ("a.json", '{"Hund": "dog",\n}', "line 2: it is not JSON"),
        ("a.json", '[{"a": "Hund", "b": "dog"}]', "its fields, `a`, `b`, do not name"),
        ("a.tbx", tbx(*CONCEPTS)[:-20], "line 6: it is not well-formed"),
        ("a.xml", "<mtf><conceptGrp/></mtf>", "is XML, but not TBX"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_faulty_glossary_is_refused_with_its_cause(tmp_path, name, content, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read(tmp_path, name, content)


TRANSLATIONS = st.text('aü,;"=#', max_size=6).map(lambda text: f"x{text}x")


@given(
    st.dictionaries(st.sampled_from(["Hund", "Kuh", "Bär"]), TRANSLATIONS, min_size=1),
    st.sampled_from(",;\t"),
)
def test_what_the_csv_and_json_modules_write_is_read_back(tmp_path, terms, separator):
    text = table([("de", "en"), *terms.items()], delimiter=separator, quoting=csv.QUOTE_ALL)
    assert read(tmp_path, "a.csv", text) == read(tmp_path, "a.json", json.dumps(terms)) == (terms, {})
