import gzip
import json
import shutil

import pytest

import smtlib
from smtlib.moses import importing, text_tables
from tests.moses.moses_files import (
    ARPA,
    INI,
    MOSES_OUTPUT,
    OLD_INI,
    ORIENTATIONS,
    PHRASES,
    SENTENCES,
    VARIANTS,
    write_moses,
)
from tests.toy import LANGUAGES, toy_pairs, write_pairs


def best(model, lines=SENTENCES, **options):
    found = smtlib.Translator(model, **options).n_best(lines, 1)
    return [(pytest.approx(each.score, abs=1e-3), each.text) for (each,) in found]


def moses_output(variant):
    return [(float(line.split()[0]), line.partition(" ")[2]) for line in MOSES_OUTPUT[variant].split(" | ")]


@pytest.fixture
def imported(smt, tmp_path):
    def import_(ini=INI, expect=0, **files):
        done = smt(
            "import-moses",
            "--ini",
            write_moses(tmp_path, ini, **files),
            "--model",
            tmp_path / "model",
            expect=expect,
        )
        return done.err if expect else tmp_path / "model"

    return import_


@pytest.mark.parametrize("variant", VARIANTS)
def test_an_imported_model_gives_moses_output_and_so_does_its_export(smt, imported, tmp_path, variant):
    assert best(imported(VARIANTS[variant])) == moses_output(variant)
    smt("export-moses", "--model", tmp_path / "model", "--output", tmp_path / "out")
    smt("import-moses", "--ini", tmp_path / "out/moses.ini", "--model", tmp_path / "again")
    assert best(tmp_path / "again") == moses_output(variant)


def test_shards_batches_and_the_order_of_rows_change_nothing(imported, monkeypatch):
    monkeypatch.setattr(importing, "_BYTES_PER_SHARD", 20)
    monkeypatch.setattr(text_tables, "_BATCH_LINES", 3)
    model = imported(phrases="\r\n".join(["", *reversed(PHRASES.splitlines())]))
    assert len(list((model / "phrases").iterdir())) > 5
    assert best(model) == moses_output("today's form")
    shutil.rmtree(model / "index")
    assert best(model) == moses_output("today's form")


def test_files_are_found_beside_the_ini_and_with_a_suffix(imported):
    ini = INI.replace("phrases.gz", "/elsewhere/model/phrases").replace("=lm.arpa", "=/elsewhere/lm.arpa")
    assert best(imported(ini)) == moses_output("today's form")


def test_fewer_orientations_are_ours_with_scores_repeated(imported):
    def ini(kind, weights):
        return INI.replace("wbe-msd-bidirectional-fe-allff", kind).replace(
            "0.1 0.2 0.3 0.25 0.15 0.05", weights
        )

    rows = [line.split(" ||| ")[:2] for line in PHRASES.splitlines()]
    turns = "".join(f"{s} ||| {t} ||| 1 1 1 {1 / len(s)} 0.3 0.3\n" for s, t in rows)
    expected = best(imported(ini("msd-bidirectional-fe", "0 0 0 0.2 0.4 0.4"), turns=turns))
    turns = "".join(f"{s} ||| {1 / len(s)} 0.3\n" for s, _ in rows)
    found = smtlib.Translator(imported(ini("monotonicity-forward-f", "0.2 0.4"), turns=turns)).n_best(
        SENTENCES, 1
    )
    assert [(each.score, each.text) for (each,) in found] == expected


def test_a_table_alone_is_a_model(imported):
    ini = "[feature]\nPhraseDictionaryMemory num-features=1 path=one\n[weight]\nPhraseDictionaryMemory0= 1\n"
    model = imported(ini, one="das ||| the ||| 0.25\ndas ||| it ||| 0.5\nja |||  ||| 1\n")
    assert best(model, ["ja das"]) == [(-0.693147, "it")]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "\nDistortion\n",
            "\nDistortion\nOpSequenceModel path=x\n",
            "line 18: smtlib lacks the feature `OpSeq",
        ),
        (
            "PhraseDictionaryMemory",
            "PhraseDictionaryCompact",
            "line 15: `PhraseDictionaryCompact` is a binary",
        ),
        ("PhraseDictionaryMemory", "ProbingPT", "`ProbingPT` is a binary table"),
        ("wbe-msd", "hier-msd", "line 16: smtlib lacks `hier` reordering"),
        ("wbe-msd", "wbe-mslr", "smtlib lacks `mslr`"),
        ("factor=0 path=lm", "factor=1 path=lm", "needs the target factor `factor1`"),
        ("order=2", "order=2 oov-feature=1", "lacks `oov-feature`"),
        ("path=turns", "path=turns default-scores=1,1", "lacks `default-scores`"),
        ("path=turns", "path=compact", "compact is a binary table"),
        ("lm.arpa", "lm.bin", "lm.bin is a binary language model"),
        ("lm.arpa", "gone.arpa", "line 18: gone.arpa does not exist"),
        ("0 T 0", "0 T 0\n0 G 0", "line 7: `0 G 0` names a table that no feature has"),
        ("0 T 0", "0 X 0", "line 6: `0 X 0` is not a step"),
        (
            "input-factor=0 output-factor=0\nLex",
            "output-factor=1\nLex",
            "produces `word`, which the output needs",
        ),
        ("factors]\n0", "factors]\n1", "line 3: `[input-factors]` must begin with 0"),
        ("[mapping]", "[drop-unknown]\n[mapping]", "line 5: smtlib lacks `[drop-unknown]`"),
        ("[mapping]", "[lmbr]\n[mapping]", "line 5: smtlib lacks `[lmbr]`"),
        ("[mapping]", "[weight-file]\nsparse\n[mapping]", "lacks `[weight-file]`"),
        ("[mapping]", "[search-algorithm]\n3\n[mapping]", "chart decoding"),
        ("[mapping]", "[weight-t]\n0.2\n[mapping]", "lacks `[weight-t]`"),
        ("LM0= 0.5", "", "line 18: `KENLM` has 0 weights, and needs 1"),
        ("LM0= 0.5", "LM0= 0,5", "line 27: `0,5` is not a number"),
        ("LM0= 0.5", "LM0= 0.5\npp_das~the= 1", "`pp_das~the` has a weight but is not a feature"),
        ("[feature]", "[features]", "neither `[feature]` nor"),
    ],
)
def test_what_cannot_be_imported_is_refused_by_name(imported, tmp_path, old, new, message):
    files = {"lm.bin": "mmap lm http://kheafield.com/code format version 5\n", "compact.minlexr": ""}
    assert message in imported(INI.replace(old, new), expect=2, **files)
    assert not [path for path in tmp_path.iterdir() if "model" in path.name]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0 0 0 5", "1 0 0 5", "line 6: `PhraseDictionaryBinary` is a binary table"),
        ("0 0 0 5", "0 0 0 6", "`[weight-t]` has 5 weights left for this, not 6"),
        ("8 0 2", "5 0 2", "lacks the feature `RANDLM`"),
        ("[weight-w]", "0.3\n[weight-w]", "more weights than its features take"),
        ("[weight-w]", "[generation-file]\n0 1 2 x\n[weight-w]", "`[weight-generation]` has 0 weights left"),
    ],
)
def test_the_older_form_is_refused_alike(imported, old, new, message):
    assert message in imported(OLD_INI.replace(old, new), expect=2)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (
            {"phrases": PHRASES + "\nx ||| y\n"},
            "phrases.gz, line 13: expected `source ||| target ||| scores`",
        ),
        ({"phrases": PHRASES.replace("0.3 0.2 0.2 0.3", "0.3 0.2")}, "line 2: it does not have the 4 scores"),
        (
            {"phrases": PHRASES.replace("0.3 0.2 0.2 0.3", "1 1 nan 1")},
            "line 2: field 3 is not a list of numbers",
        ),
        ({"phrases": PHRASES.replace("0.3 0.2 0.2 0.3", "1 1 -2 1")}, "line 2: a score is not a probability"),
        ({"phrases": PHRASES.replace("1-0 0-1", "2-0")}, "line 11: field 4 is not a list of links"),
        ({"phrases": "das [X] ||| the [X] ||| 1 1 1 1\n"}, "line 1: this is a rule of a hierarchical model"),
        ({"phrases": ""}, "has no phrase pairs"),
        ({"turns": ORIENTATIONS + "a ||| b ||| 1 1\n"}, "turns, line 7: it does not have the 6 scores"),
        ({"lm.arpa": ARPA[:-40]}, "lm.arpa, line"),
    ],
)
def test_a_faulty_table_names_its_line(imported, files, message):
    assert message in imported(expect=2, **files)


def test_a_trained_model_is_exported_with_what_moses_lacks_named(smt, spark, tmp_path):
    pairs = [*toy_pairs(200, 1), *[("Der Hund | <s> Bär.", "The dog | <s> bear.")] * 9]
    features = [
        "--set",
        "weights.frequency=0.7",
        "--set",
        "weights.dropped_words=-1000",
        "--set",
        "tune.method=none",
    ]
    smt("train", *write_pairs(tmp_path, "train", pairs), *LANGUAGES, "--model", tmp_path / "model", *features)
    said = smt("export-moses", "--model", tmp_path / "model", "--output", tmp_path / "out").err
    assert all(
        name in said for name in ("`remembered`", "`dropped_words`", "smt tokenize --moses", "escaped")
    )
    assert b" | " not in gzip.decompress((tmp_path / "out/phrase-table.gz").read_bytes())

    smt("import-moses", "--ini", tmp_path / "out/moses.ini", "--model", tmp_path / "again")
    text = "\n".join(["Der Bär | <s> Hund.", *(source for source, _ in toy_pairs(20, 2))])
    ours, theirs = (
        smt("tokenize", "--model", tmp_path / "model", *flag, text=text).lines for flag in ([], ["--moses"])
    )
    assert theirs[0] == "Der Bär &#124; Hund ."  # A tag is no token.
    found = smtlib.Translator(tmp_path / "again").n_best(theirs, 1)
    unescaped = [(each.score, each.text.replace("&#124;", "|")) for (each,) in found]
    assert unescaped == best(tmp_path / "model", ours, tokenized=True)
    assert (
        "exists"
        in smt("export-moses", "--model", tmp_path / "model", "--output", tmp_path / "out", expect=2).err
    )


def test_lookup_shows_probabilities_and_counts(smt, imported):
    model = imported()
    assert [line.split() for line in smt("lookup", "--model", model, "haus").lines[1:]] == [
        ["haus", "house", "0.800", "0.700", "0.600", "0.700", "6", "10"],
        ["haus", "home", "0.900", "0.800", "0.400", "0.600", "4", "10"],
    ]
    (row,) = json.loads(smt("lookup", "--model", model, "--json", "klein", "ist").out)
    assert (row["target"], row["target_given_source"], row["links"]) == (
        "is small",
        pytest.approx(0.9),
        "1-0 0-1",
    )
    assert "1 of 3" in smt("lookup", "--model", model, "das", "--top", 1).err
    missing = smt("lookup", "--model", model, "haus das")
    assert missing.out == "" and "no table has" in missing.err
