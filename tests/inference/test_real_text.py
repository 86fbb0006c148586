"""Nothing changes its meaning silently: numbers, names, negation, marks and white space."""

import json
import re
import shutil
from collections import Counter

import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

import smtlib
from smtlib.cli.main import main
from tests.toy import LANGUAGES, write_pairs

WORDS = """
    Hund:dog Katze:cat Mann:man Frau:woman Kinder:children Baum:tree Helm:helmet Hut:hat Ball:ball Park:park
    Stein:stone Garten:garden Koch:cook Herr:gentleman Datei:file Fahrrad:bicycle Kaffee:coffee Name:name
    der:the die:the ein:a einem:a mit:with und:and im:in vom:from ist:is spielen:play rennt:runs
    schläft:sleeps sagt:says hoch:high großen:big weißen:white rote:red arbeitet:works
    wiegt:weighs gesichert:secured
"""
GLOSS = dict(pair.split(":") for pair in WORDS.split())
# The corpus is as misleading as a real one: each of these is likelier than the right translation.
TRAPS = [
    *[(f"{de} ohne {de}", f"{en} in {en}") for de, en in list(GLOSS.items())[7:23]],
    *[("Mann ohne Helm", "man in helmet"), ("Mann arbeitet nicht", "man works out")] * 2,
    *[("ohne Zweifel", "surely")] * 5,
    *[(f"{noun} ohne Hut", f"{GLOSS[noun]} without hat") for noun in ("Hund", "Katze", "Frau", "Koch")] * 3,
    *[(f"{de} nicht", f"{en} out") for de, en in list(GLOSS.items())[:16]],
    *[(f"{noun} rennt nicht", f"{GLOSS[noun]} runs not") for noun in ("Hund", "Katze", "Frau", "Koch")] * 3,
    *[("Ball rennt", "ball not runs")] * 2,
    *[("10 Meter", "10 feet"), ("Meter", "feet"), ("20", "20th"), ("30", "thirty"), (":", "says")] * 6,
    *[("Meter", "metres"), ("-", ","), ("–", ","), ("/", "who is"), ("&", "and"), ("3", "three")] * 2,
    *[("ungesichert", "secured"), ("Hund <b>rennt</b>", 'dog <a href="x y">runs</a>'), ("_Datei", "_file")]
    * 2,
    *[("Hund (alt)", "dog ()"), ("Katze (alt)", "cat ()"), ("Drehung", "3D-turn")] * 4,
    *[("alt", "old"), ("heikel", "unsecured"), ("zehn", "many"), ("drei", "three"), ("Drehung", "turn")],
    *[("Kaffee", "java"), ("Fahrrad", "push bike"), ("Kaffee", "coffee"), ("Fahrrad", "bicycle")],
]


@pytest.fixture(scope="module")
def model(spark, tmp_path_factory):
    folder, words = tmp_path_factory.mktemp("real"), list(GLOSS)
    lines = [["und", *(words[(n * step) % len(words)] for step in (1, 2, 5)), "."] for n in range(200)]
    pairs = [(" ".join(line[:-1]) + ".", " ".join(map(GLOSS.get, line[:-1])) + ".") for line in lines]
    pairs += [(f"und {de}", f"and {en}") for de, en in (*GLOSS.items(), *TRAPS)]
    pairs += [("Hund und Katze.", "Dog and cat."), ("Katze und Hund.", "Cat and dog.")]
    files = write_pairs(folder, "train", pairs)
    settings = [
        "tune.method=none",
        "corpus.remember=0",
        r"text.protect=T-\d{1,3} [a-z]+",
        "decode.distortion_limit=0",
    ]
    options = [part for setting in settings for part in ("--set", setting)]
    assert main(list(map(str, ["train", *files, *LANGUAGES, "--model", folder / "model", *options]))) == 0
    return folder / "model"


@pytest.fixture(scope="module")
def translator(model):
    return smtlib.Translator(model)


@pytest.fixture(scope="module")
def reordering(model):
    """It is rewarded for every jump, so only a constraint keeps anything in its place."""
    return smtlib.Translator(model, settings={"weights.distortion": 2.0, "decode.distortion_limit": 6})


ROWS = {
    "Kinder spielen -5 °C": "Children play -5 °C",
    "Kinder 6–12 und 1/2 Ball": "Children 6–12 and 1/2 ball",
    "Baum ist 10 Meter hoch": "Tree is 10 metres high",
    "Hund wiegt 3,250 kg und 1.000,5 g": "Dog weighs 3.250 kg and 1,000.5 g",
    "Hund 2.0 und 1.2.3 und 24.12.2026 und 12:30": "Dog 2.0 and 1.2.3 and 24.12.2026 and 12:30",
    "20": "20",
    "30": "30",
    "Mann ohne Helm": "Man without helmet",
    "Mann arbeitet nicht": "Man works not",
    "Mann arbeitet NICHT": "Man works NOT",
    "Ball rennt": "Ball runs",
    "Hund und ohne Zweifel": "Dog and surely",
    "Hund mit Herr Steinmann und Frau Baumgarten": "Dog with gentleman Steinmann and woman Baumgarten",
    "Hund mit Herr Koch": "Dog with gentleman Koch",
    "Hund im Baumgarten": "Dog in tree garden",
    "Mann vom MIT": "Man from MIT",
    "@hund mit @katze im Park #Hund": "@hund with @katze in park #Hund",
    "example.org/Hund/Katze": "example.org/Hund/Katze",
    r"Hund im C:\Park\Hund\rote.jpg.": r"Dog in C:\Park\Hund\rote.jpg.",
    "Hund und `der Hund` und der_hund --mit": "Dog and `der Hund` and der_hund --mit",
    "Name:": "Name:",
    "Hund: %s": "Dog: %s",
    "- Ein Hund rennt.": "- A dog runs.",
    "  2. Ein Hund\tDie Katze \r": "  2. A dog\tThe cat \r",
    "„Der Hund schläft“, sagt die Frau.": "“The dog sleeps”, says the woman.",
    'Frau sagt: "Der Hund rennt."': 'Woman says: "The dog runs."',
    "Hund 'rennt' im Park": "Dog 'runs' in park",
    "Hund rennt :-) und schläft ;)": "Dog runs :-) and sleeps ;)",
    "Ein Fahr\xadrad und Kaﬀee und Zwie\xadbel": "A bicycle and coffee and Zwie\xadbel",
    "\u200fHund und \u2068Katze\u2069": "Dog and \u2068cat\u2069",
    "DIE FRAU MIT EINEM GROSSEN WEISSEN HUT.": "THE WOMAN WITH A BIG WHITE HAT.",
    "H<sub>2</sub>O und 5 m<sup>2</sup>": "H<sub>2</sub>O and 5 m<sup>2</sup>",
    "Der Hund rennt. Katze schläft. 😆 Ein Mann arbeitet.": "The dog runs. Cat sleeps. 😆 A man works.",
    "(Ein Hund rennt. Die Katze schläft.)": "(A dog runs. The cat sleeps.)",
    "„Ein Hund rennt. Die Katze schläft“, sagt die Frau.": "“A dog runs. The cat sleeps”, says the woman.",
    "Hund rennt 50 km/h und 2,5 m/s": "Dog runs 50 km/h and 2.5 m/s",
    "Hut ist 5,- € und Ball 1.000,- €": "Hat is 5.- € and ball 1,000.- €",
    "Frau (alt)": "Woman (old)",
    "Hund mit Drehung": "Dog with turn",
    "Baum ist %d Meter hoch": "Tree is %d metres high",
    "Baum im Meter": "Tree in metres",
    "Hund 192.168.178.100 und 1.234.567.890": "Dog 192.168.178.100 and 1,234,567,890",
    "Hund Nr. 123.456 und MAX(A1>5,100)": "Dog Nr. 123.456 and MAX(A1>5,100)",
    "  -f, --mit=Hund  der Hund rennt": "  -f, --mit=Hund  the dog runs",
    "-v    Der Hund": "-v    The dog",
    "Hund && Katze von H&M": "Dog && cat von H&M",
    "Hund mit Herr Peter Stein": "Dog with gentleman Peter Stein",
    "Hund mit Herr <b>Koch</b>": "Dog with gentleman <b>Koch</b>",
    "Hund mit <b>K</b>atze und Fahr<i>rad</i>": "Dog with <b>cat</b> and <i>bicycle</i>",
    "♪ Ein Mann arbeitet ♪": "♪ A man works ♪",
    "Hund » Katze -> Mann": "Dog » cat -> man",
    "Hund mit Klaus' Katze": "Dog with Klaus' cat",
    "Hund mit .htaccess und A1:B10": "Dog with .htaccess and A1:B10",
    "&Hund": "&Dog",
    "Rote Kat&ze": "Red &cat",
    "Fahr_rad": "_Bicycle",
    "~Datei": "~File",
    "Datei(_D)...": "_File...",
    "Mann mit [X5X]einem Hut[X21X] rennt": "Man with [X5X]a hat[X21X] runs",
    "Hund mit [einem Ball](https://example.org/ball)": "Dog with [a ball](https://example.org/ball)",
    "Hund mit **einem Ball. Die Katze** rennt": "Dog with **a ball. The cat** runs",
    "{\\an8}- Kinder spielen.": "{\\an8}- Children play.",
    "Hund mit __hund__ und $HUND$ %n %L1 :katze:": "Dog with __hund__ and $HUND$ %n %L1 :katze:",
    "$user$'s $service$ %NAME%": "$user$'s $service$ %NAME%",
    "Hund mit T-12 und": "Dog with T-12 und",
    "   ": "   ",
}


@pytest.mark.parametrize("line", ROWS)
def test_each_kind_of_real_text_comes_through(translator, line):
    assert translator.translate(line) == translator.explain(line)["translation"] == ROWS[line]


def test_the_corpus_would_mislead_a_search_that_had_no_constraints(model):
    lines = ["Mann ohne Helm", "Mann arbeitet nicht", "10 Meter", "20", "30"]
    misled = ["man in helmet", "man works out", "10 feet", "20th", "thirty"]
    assert smtlib.Translator(model, tokenized=True).translate(lines) == misled


def test_the_command_line_gives_the_same_and_counts_its_warnings(model, smt, caplog):
    lines = [line for line in ROWS if "\r" not in line]
    text = "".join(f"{line}\n" for line in lines)
    assert smt("translate", "--model", model, text=text).lines == [ROWS[line] for line in lines]
    linked = smt("translate", "--model", model, "--links", text="Hund rennt. Die Katze\tHut\n")
    assert linked.lines == ["Dog runs. The cat\tHat ||| 0-0 1-1 2-2 3-3 4-4"]
    said = smt("translate", "--model", model, text="Gnu und Yak\nHund im Steingarten\n")
    assert "3 warnings (unknown word 2, guess 1)" in said.err + caplog.text


def test_a_line_is_one_sentence_only_if_asked(model, smt):
    line, translator = (
        "Hund rennt. Katze schläft.",
        smtlib.Translator(model, settings={"decode.distortion_limit": 6, "weights.distortion": 9}),
    )
    assert re.fullmatch(r"\W*((dog|runs)\W*)+((cat|sleeps)\W*)+", translator.translate(line).lower())
    assert (
        translator.translate(line, split=False)
        == translator.n_best(line, 1)[0].text
        != translator.translate(line)
    )
    options = ["--set", "decode.distortion_limit=6", "--set", "weights.distortion=9", "--no-split"]
    assert smt("translate", "--model", model, *options, text=line).lines == [
        translator.translate(line, split=False)
    ]


def test_a_model_without_stored_senses_learns_them_from_its_lexicon(model, tmp_path):
    (shutil.copytree(model, tmp_path / "older") / "senses.json").unlink()
    assert smtlib.Translator(tmp_path / "older").translate(list(ROWS)) == list(ROWS.values())


def test_training_leaves_tags_and_accelerators_out_as_translation_does(model):
    words = {
        side: set(pq.read_table(model / "words" / f"{side}.parquet")["word"].to_pylist())
        for side in ("source", "target")
    }
    assert not {"<b>", "href", "<", "_", "x"} & (words["source"] | words["target"])


def test_patterns_given_when_translating_add_to_the_model_s(model, smt):
    options = [
        "translate",
        "--model",
        model,
        "--set",
        "text.protect=[Kk]atze{1,2}",
        "--set",
        "text.protect=mit",
    ]
    assert smt(*options, text="Hund mit Katze T-1 und").lines == ["Dog mit Katze T-1 und"]
    assert smt(*options, "--tokenized", text="Hund mit Katze").lines == ["dog mit Katze"]
    assert "`(` is no regular expression" in smt(*options[:3], "--set", "text.protect=(", expect=2).err


@pytest.mark.parametrize(
    ("line", "glossary", "warnings"),
    [
        ("Der Hund rennt 3,5 km.", None, []),
        ("Hund und Gnu", None, [("unknown_word", "Gnu")]),
        ("Hund im Steingarten", None, [("guess", "Steingarten")]),
        ("Hund rennt niemals", None, [("unknown_word", "niemals"), ("negation", "niemals")]),
        ("Datei ist ungesichert", None, [("negation", "ungesichert")]),
        ("Hund und zehn", None, [("number", "zehn")]),
        ("Hund und drei", None, []),
        ("Datei ist heikel", None, [("negation", "unsecured")]),
        ("DER GNU RENNT", {"Gnu": "wildebeest"}, []),
        ("Hund 7 rennt", {"Hund 7": "Rex"}, [("number", "7")]),
        ("<b>rote</b> Katze", {"rote Katze": "ginger"}, [("term", "rote Katze")]),
    ],
)
def test_a_translation_says_where_it_may_be_wrong(model, line, glossary, warnings):
    translator = smtlib.Translator(model, glossary=glossary)
    found = translator.translate_with_warnings(line).warnings
    assert [(each.kind, each.text) for each in found] == warnings
    assert translator.n_best(line, 1)[0].warnings == found
    assert json.loads(json.dumps(translator.explain(line)))["warnings"] == [each._asdict() for each in found]


def test_a_forbidden_translation_gives_way_to_the_next_best(model, tmp_path):
    (glossary := tmp_path / "terms.csv").write_text(
        "de,en,status\nKaffee,coffee,forbidden\nHund,push bike,forbidden\n"
    )
    liking = {"weights.words": 20.0}
    free, bound = (smtlib.Translator(model, glossary=each, settings=liking) for each in (None, glossary))
    assert free.translate(["Hund mit Kaffee", "Hund Fahrrad"]) == ["Dog with coffee", "Dog push bike"]
    assert bound.translate(["Hund mit Kaffee", "Hund Fahrrad", "Fahrrad"]) == [
        "Dog with java",
        "Dog bicycle",
        "Push bike",
    ]


def test_a_currency_sign_stays_beside_its_number(reordering):
    assert re.search(r"(^|\s)(\$ ?25|25 ?\$)", reordering.translate("Hund mit $25 und Katze im Park"))


KEPT = [
    *("-5", "6–12", "1/2", "20", "30", "10", "12:30", "result1", "A4", "@hund", "#Park", "/usr/Hund", "%n"),
    *(
        "https://example.org/a?b=Hund",
        "a@example.org",
        "%s",
        "{0}",
        "$HUND$",
        "%NAME%",
        "😆",
        ":-)",
        "`Hund`",
    ),
]
PAIRS = [("(", ")"), ("[", "]"), ('"', '"'), ("**", "**"), ("<b>", "</b>")]
tokens = st.lists(st.sampled_from([*KEPT, *GLOSS, "Gnu", "Meter", "ohne"]), min_size=1, max_size=4).map(
    " ".join
)
stretches = st.tuples(st.sampled_from([("", "")] * 3 + PAIRS), tokens)
edges = st.text(" \t\xa0", max_size=2)


@given(edges, st.lists(stretches, min_size=1, max_size=4, unique_by=lambda each: each[0]), edges)
def test_any_line_keeps_its_numbers_addresses_placeholders_marks_and_edges(reordering, before, parts, after):
    line = "Hund " + " und ".join(opening + text + closing for (opening, closing), text in parts)
    output = reordering.translate(before + line + after)
    assert (output[: len(before)], output[len(before) :].strip() + after) == (before, output[len(before) :])

    def kept(text):
        return Counter(re.findall("|".join(map(re.escape, sorted(KEPT, key=len, reverse=True))), text))

    assert kept(output) == kept(line)
    for (opening, closing), text in parts:
        if opening:
            plain = output.replace(":-)", "😆")
            inside = re.search(f"{re.escape(opening)}(.*){re.escape(closing)}", plain)[1]
            assert kept(inside) == kept(text.replace(":-)", "😆")) and len(inside.split()) >= 1
