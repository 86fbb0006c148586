import gzip
import json
import math
import random
import shutil
from collections import Counter

import duckdb
import pytest

import smtlib
from smtlib.cli.main import main
from smtlib.training.stages import filtered_model
from tests.pages import Page
from tests.toy import ADJECTIVES, LANGUAGES, NOUNS, VERBS, contents, toy_pairs, write_pairs

pytestmark = pytest.mark.usefixtures("spark")

# All models here have five tables and two language models, since kernels are compiled for each count.
TAGGED = """
[factors]
source = ["word", "lemma", "pos"]
target = ["word", "lemma", "pos"]
align = "lemma"
paths = ["translate word to word+lemma+pos"]
backoff = ["translate lemma to lemma; translate pos to pos; generate word from lemma+pos"]
language_models = ["pos:9"]
reordering = ["pos"]
[tune]
rounds = 1
n_best = 10
"""
DERIVED = """
[factors]
align = "stem3 to lower"
paths = ["translate word to word+class6; translate class5 to class6", "translate lower to word+class6"]
backoff = ["translate stem4 to word+class6"]
language_models = ["class6:7"]
reordering = ["suffix2 to class6"]
[tune]
method = "none"
"""
UNSEEN = "alte|alte|ADJ Eselen|Esel|PL gesehen|gesehen|V"


def tagged_pairs(count, seed):
    """A plural ends in `en` and in `s`. Donkeys are only ever alone."""
    choice = random.Random(seed).choice
    for number in range(count):
        adjective, noun, verb = (choice(list(words)) for words in (ADJECTIVES, NOUNS, VERBS))
        plural = noun != "Esel" and choice([True, False])
        source = [f"{adjective}|{adjective}|ADJ", f"{noun}{'en' * plural}|{noun}|{'PL' if plural else 'SG'}"]
        target = [f"{ADJECTIVES[adjective]}|{ADJECTIVES[adjective]}|AJ0"]
        target += [f"{NOUNS[noun]}{'s' * plural}|{NOUNS[noun]}|NN{1 + plural}"]
        source, target = [*source, f"{verb}|{verb}|V"], [f"{VERBS[verb]}|{VERBS[verb]}|VVN", *target]
        if number % 3 == 0:
            source, target = source[number % 2 : 2], target[1 + number % 2 :]
        yield " ".join(source), " ".join(target)


def words(line):
    return " ".join(token.partition("|")[0] for token in line.split())


def training(folder, config=TAGGED, pairs=None):
    (folder / "config.toml").write_text(config)
    files = write_pairs(folder, "train", pairs or list(tagged_pairs(600, 1)))
    return ["train", *files, *LANGUAGES, "--config", folder / "config.toml", "--set", "corpus.remember=0"]


def tuned_training(folder):
    (folder / "more.en").write_text("donkeys|donkey|NN2\n")
    sets = write_pairs(folder, "dev", list(tagged_pairs(30, 2)), "dev-")
    sets += write_pairs(folder, "test", [(de, words(en)) for de, en in tagged_pairs(20, 3)], "test-")
    return [*training(folder), *sets, "--monolingual", folder / "more.en"]


@pytest.fixture(scope="module")
def model(spark, tmp_path_factory):
    folder = tmp_path_factory.mktemp("factored")
    assert main(list(map(str, [*tuned_training(folder), "--model", folder / "model"]))) == 0
    return folder / "model"


def test_a_form_never_seen_is_translated_by_way_of_its_lemma_and_tag(smt, model):
    assert "Eselen" not in (model.parent / "train.source").read_text()
    assert "donkeys" not in (model.parent / "train.target").read_text()
    assert smt("translate", "--model", model, text=UNSEEN).lines == ["seen old donkeys"]
    found = smtlib.Translator(model).explain(UNSEEN)["phrases"]
    assert [(each["source"], each["factors"]) for each in found if each["origin"] == "path 2"] == [
        ("Eselen", {"word": ["donkeys"], "lemma": ["donkey"], "pos": ["NN2"]})
    ]


def test_the_output_is_words_and_on_request_all_factors(smt, model):
    sources, targets = zip(*tagged_pairs(20, 4), strict=True)
    assert smtlib.Translator(model).translate(sources) == list(map(words, targets))
    assert smtlib.Translator(model, factors=True).translate(sources) == list(targets)
    printed = smt("translate", "--model", model, "--factors", "--links", text="Gnus|Gnu|PL\n\n").lines
    assert printed == ["Gnus|Gnu|PL ||| 0-0", " ||| "]


def test_tuning_and_testing_compare_words(model):
    manifest = json.loads((model / "manifest.json").read_text())
    assert manifest["format_version"] == 4 and manifest["scores"]["test"]["chrf"] == pytest.approx(100)
    assert {"language_model_2", "output_given_input_4", "next_swap_5"} < manifest["weights"].keys()


def test_the_report_shows_words_and_info_the_factors(model, smt):
    found = Page(model / "report.html").data
    assert found["sets"]["dev"]["best"] and "|" not in json.dumps(
        [found["alignments"], found["sets"]["dev"]["best"]]
    )
    assert "word|lemma|pos → word|lemma|pos" in smt("info", "--model", model).out


def test_scores_are_the_weighted_features_in_lists_explanations_and_forced_decoding(model):
    translator, weights = (
        smtlib.Translator(model),
        json.loads((model / "manifest.json").read_text())["weights"],
    )
    found = translator.n_best(UNSEEN, 5)
    assert len({each.text for each in found}) == 5 and found[0].features["previous_monotone_5"] < 0
    for each in found:
        assert each.score == pytest.approx(sum(weights[name] * x for name, x in each.features.items()))
        assert translator.explain(UNSEEN, each.text)["score"] == pytest.approx(each.score)
    assert sum(phrase["score"] for phrase in translator.explain(UNSEEN)["phrases"]) == pytest.approx(
        found[0].score
    )


def test_spark_lattices_and_glossaries_take_factors(smt, model):
    arguments = ["translate", "--model", model, "--factors", "--n-best", 3]
    assert smt(*arguments, "--master", "local[2]", text=UNSEEN).out == smt(*arguments, text=UNSEEN).out
    lattice = "((('alte|alte|ADJ',0,1),),(('Xe|X|PL',-9,1),('Eselen|Esel|PL',0,1),),)"
    assert smtlib.Translator(model, input_format="plf").translate(lattice) == "old donkeys"
    assert "grey mules" in smtlib.Translator(model, glossary={"Eselen": "grey mules"}).translate(UNSEEN)
    assert smtlib.Translator(model, glossary={"Gnu|Gnu|SG": "gnu|gnu|NN1"}).translate("Gnu|x|y") == "gnu"


def test_generation_is_scored_in_both_directions(smt, tmp_path):
    pairs = [("a", "saw|see|V"), ("a", "saw|see|V"), ("b", "saw|saw|N"), ("c", "seen|see|V")]
    config = TAGGED.replace('source = ["word", "lemma", "pos"]', "").replace('align = "lemma"', "")
    config = config.replace("translate lemma", "translate word").replace("translate pos", "translate word")
    smt(*training(tmp_path, config.replace('["pos"]', "[]"), pairs), "--model", tmp_path / "model")
    columns = "source, target, round(output_given_input * 3), round(input_given_output * 3)"
    rows = duckdb.sql(f"select {columns} from '{tmp_path}/model/extra/phrases-4/phrases/*.parquet'")
    assert set(rows.fetchall()) == {
        ("see V", "saw", 2, 2),
        ("see V", "seen", 1, 3),
        ("saw N", "saw", 3, 1),
    }


def test_a_table_and_a_language_model_of_a_factor_are_those_of_that_factors_text(smt, model, tmp_path):
    lines = [*(model.parent / "train.target").read_text().splitlines(), "donkeys|donkey|NN2"]
    tags = "".join(" ".join(token.split("|")[2] for token in line.split()) + "\n" for line in lines)
    ours = smt("lm", "export", "--model", model / "extra/lm-2").lines
    assert sorted(ours) == sorted(smt("lm", "train", "--order", 9, "--tokenized", text=tags).lines)
    query = f"select target, count from '{model}/extra/phrases-3/phrases/*.parquet' where source = 'ADJ PL'"
    assert Counter(dict(duckdb.sql(query).fetchall())).most_common(1) == [("AJ0 NN2", tags.count("AJ0 NN2"))]


def test_a_tag_model_with_no_singletons_is_a_distribution_that_forbids_nothing(smt, model):
    rows = [line.split("\t") for line in smt("lm", "export", "--model", model / "extra/lm-2").lines]
    listed = {row[1]: [*map(float, row[::2]), 0] for row in rows if len(row) > 1}

    def log10(ngram):
        if " ".join(ngram) in listed:
            return listed[" ".join(ngram)][0]
        return listed.get(" ".join(ngram[:-1]), [0, 0])[1] + log10(ngram[1:])

    for history in ([], ["AJ0"], ["<s>", "VVN", "AJ0"], ["NN1", "NN1"]):
        scores = [log10([*history, tag]) for tag in ("AJ0", "NN1", "NN2", "VVN", "</s>", "<unk>")]
        assert math.fsum(10**score for score in scores) == pytest.approx(1, abs=1e-4) and min(scores) > -12


def test_excerpts_and_a_rebuilt_index_change_nothing(smt, model, tmp_path, monkeypatch):
    monkeypatch.setattr(filtered_model, "_SOURCES_PER_TASK", 100)
    smt(*tuned_training(tmp_path), "--model", tmp_path / "model")
    assert contents(tmp_path / "model") == contents(model)
    for index in list((tmp_path / "model").rglob("index")):
        shutil.rmtree(index)
    assert smtlib.Translator(tmp_path / "model").n_best(UNSEEN, 5) == smtlib.Translator(model).n_best(
        UNSEEN, 5
    )


def test_a_trained_model_comes_back_from_moses_format(smt, model, tmp_path):
    said = smt("export-moses", "--model", model, "--output", tmp_path / "out").err
    assert "does not back off" in said
    assert b"donkey|NN2 donkeys 1 1\n" in gzip.decompress(
        (tmp_path / "out/generation-table_4.gz").read_bytes()
    )
    smt("import-moses", "--ini", tmp_path / "out/moses.ini", "--model", tmp_path / "again")
    assert json.loads((tmp_path / "again/manifest.json").read_text())["factors"]["paths"] == [
        {"tables": [0], "backs_off": False},
        {"tables": [1, 2, 3], "backs_off": True},
    ]


def test_lookup_takes_whole_tokens_or_one_factor(smt, model):
    def best(text):
        rows = json.loads(smt("lookup", "--model", model, "--json", "--top", 1, text).out)
        return [(row["table"], row["target"]) for row in rows]

    assert best("Eselen|Esel|PL") == [(2, "donkey"), (3, "NN2")] and best("PL") == [(3, "NN2")]


@pytest.mark.parametrize(
    ("file", "token", "fault"),
    [
        ("train.source", "a|b", "has 2 factors"),
        ("train.target", "a||c", "has an empty factor"),
        ("dev.target", "a", "has 1 factor,"),
        ("test.source", "a|b|c|d", "has 4 factors"),
        ("more.en", "|", "has an empty factor"),
    ],
)
def test_a_token_with_the_wrong_number_of_factors_names_its_file_and_line(smt, tmp_path, file, token, fault):
    command = tuned_training(tmp_path)
    lines = (tmp_path / file).read_text().splitlines()
    (tmp_path / file).write_text("\n".join([*lines[:-1], f"{lines[-1]} {token}"]))
    said = smt(*command, "--set", "corpus.block_lines=70", "--model", tmp_path / "model", expect=2).err
    assert f"{file}, line {len(lines)}: `{token}` {fault}" in said and "prepare" not in said


@pytest.mark.parametrize("command", [["translate"], ["translate", "--master", "local[2]"], ["tokenize"]])
def test_so_does_one_that_is_to_be_translated(smt, model, tmp_path, command):
    (tmp_path / "input").write_text(f"{UNSEEN}\nalte Esel\n")
    said = smt(*command, "--model", model, "--input", tmp_path / "input", expect=2).err
    assert "input, line 2: `alte` has 1 factor" in said


def test_settings_are_refused_before_any_file_is_read(smt, tmp_path):
    missing = ["--source", tmp_path / "no", "--target", tmp_path / "no", "--model", tmp_path / "model"]
    said = smt("train", *missing, *LANGUAGES, "--set", "factors.language_models=pos:7", expect=2).err
    assert "factor `pos`" in said and not list(tmp_path.iterdir())


def test_factors_that_no_setting_names_are_text_and_draw_a_warning(smt, tmp_path):
    pairs = list(tagged_pairs(20, 1))
    files = write_pairs(tmp_path, "train", pairs)
    said = smt("train", *files, *LANGUAGES, "--tokenized", "--model", tmp_path / "model").err
    assert "train.target seems to have factors" in said
    assert smtlib.Translator(tmp_path / "model").translate(pairs[1][0]) == pairs[1][1]
    assert "seems to have factors" in smt("evaluate", "--hypothesis", files[3], "--reference", files[3]).err


def test_a_plain_model_has_no_factors_to_show(smt, toy_model):
    assert "no factors" in smt("translate", "--model", toy_model, "--factors", expect=2).err
    manifest = json.loads((toy_model / "manifest.json").read_text())
    assert "factors" not in manifest.keys() | manifest["settings"].keys()


def test_derived_factors_are_made_again_from_raw_text(smt, tmp_path):
    pairs = [*toy_pairs(400, 1), *[("Der Hund | \\p Bär.", "The dog | \\p bear.")] * 9]
    smt(*training(tmp_path, DERIVED, pairs), "--model", (model := tmp_path / "model"))
    line = "Der roten Vogels hat einen alte Bär!"
    translator = smtlib.Translator(model)
    assert translator.translate([line, pairs[-1][0]]) == ["The red bird has one old bear!", pairs[-1][1]]
    tokens = [token.split("|") for token in smt("tokenize", "--model", model, text=line).out.split()]
    assert tokens[2] == ["Vogels", "0", "vogels", "voge", "ls"] and tokens[6][1] != "0"
    tagged = smt("translate", "--model", model, "--factors", text="Der <b>rote</b> Hund").out.split()
    assert [token.partition("|")[0] for token in tagged] == ["The", "<b>", "red", "</b>", "dog"]
    shown = smtlib.Translator(model, factors=True).translate([source for source, _ in toy_pairs(30, 2)])
    classes = dict(token.split("|") for line in shown for token in line.split())
    assert {classes[noun] for noun in NOUNS.values()}.isdisjoint(
        classes[each] for each in ADJECTIVES.values()
    )


def test_each_use_of_a_table_is_a_feature_of_moses_and_reordering_has_one_factor(smt, tmp_path):
    paths = "factors.backoff=translate word to word+lemma+pos; translate lemma"
    smt(*training(tmp_path, pairs=list(tagged_pairs(20, 1))), "--set", paths, "--model", tmp_path / "model")
    smt("export-moses", "--model", tmp_path / "model", "--output", tmp_path / "out")
    ini = (tmp_path / "out/moses.ini").read_text()
    assert "[mapping]\n0 T 0\n1 T 1\n1 T 2\n" in ini and ini.count("/phrase-table.gz") == 2
    assert "LexicalReordering0 input-factor=0 output-factor=0 " in ini
    assert b"|NN1" not in gzip.decompress((tmp_path / "out/reordering-table.gz").read_bytes())


def test_any_factor_can_be_aligned_alone(smt, tmp_path):
    pairs = list(tagged_pairs(200, 1))
    lemmas = [
        tuple(" ".join(token.split("|")[1] for token in side.split()) for side in pair) for pair in pairs
    ]
    (tmp_path / "config.toml").write_text(TAGGED)
    command = ["align", *write_pairs(tmp_path, "tagged", pairs), "--config", tmp_path / "config.toml"]
    assert smt(*command).out == smt("align", *write_pairs(tmp_path, "lemmas", lemmas), "--tokenized").out
    assert "one factor" in smt(*command, "--save", tmp_path / "aligner", expect=2).err


def test_retraining_builds_in_full_and_its_gate_reads_factors(smt, tmp_path):
    def retrain(name, pairs, expect):
        (tmp_path / "in" / f"{name}.tsv").write_text("".join(f"{de}\t{en}\n" for de, en in pairs))
        return smt("retrain", "--config", tmp_path / "retrain.toml", expect=expect).err

    write_pairs(tmp_path, "held", list(tagged_pairs(150, 2)))
    (tmp_path / "in").mkdir()
    (tmp_path / "fixes.tsv").write_text("alte Bär\tgrizzly\n")
    (tmp_path / "retrain.toml").write_text(
        f'{TAGGED}method = "none"\n[corpus]\nremember = 0\n[retrain]\nincoming = "in"\nmodels = "models"\n'
        'source_lang = "de"\ntarget_lang = "en"\nheld_out_source = "held.source"\n'
        'held_out_target = "held.target"\ncorrections = "fixes.tsv"\nmax_bleu_drop = 100.0\n'
    )
    retrain("first", tagged_pairs(400, 1), 0)
    assert smtlib.Translator(tmp_path / "models/current").translate("alte|alte|ADJ Bär|Bär|SG") == "grizzly"
    sources, targets = zip(*tagged_pairs(120, 5), strict=True)
    said = retrain("shifted", zip(sources, targets[6:], strict=False), 2)
    assert "as the model has factors" in said and "shifted.tsv are misaligned" in said
