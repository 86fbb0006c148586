import json
import random
import shutil

import pytest

import smtlib
from smtlib.inference.lm.scoring import LanguageModel, import_arpa
from smtlib.model.manifest import Manifest
from smtlib.settings import Settings
from smtlib.spark.stage_cache import digest
from smtlib.storage.locate import locate
from smtlib.text.tokenizer import Tokenizer
from smtlib.training.plan import Plan
from smtlib.training.stages.preprocessing import Preprocessing
from tests.toy import write_pairs

VERBS = {"打开": "เปิด", "删除": "ลบ", "保存": "บันทึก", "选择": "เลือก"}
NOUNS = {"文件": "แฟ้ม", "图片": "ภาพ", "名称": "ชื่อ", "菜单": "เมนู", "按钮": "ปุ่ม", "PDF": " PDF "}


def pairs():
    chance = random.Random(1)
    for _ in range(200):
        words = [chance.choice(list(VERBS)), *chance.sample(list(NOUNS), chance.randint(1, 3))]
        yield "".join(words), "".join((VERBS | NOUNS)[word] for word in words).strip()


@pytest.fixture(scope="module")
def model(spark, tmp_path_factory):
    folder = tmp_path_factory.mktemp("unspaced")
    _, source, _, target = write_pairs(folder, "train", pairs())
    settings = {"tune.method": "none", "corpus.remember": 0, "lm.order": 2}
    languages = {"source_lang": "zh", "target_lang": "th"}
    smtlib.train(source=source, target=target, model=folder / "model", settings=settings, **languages)
    return folder / "model"


def with_manifest(model, copy, **changes):
    fields = json.loads((shutil.copytree(model, copy) / "manifest.json").read_text()) | changes
    (copy / "manifest.json").write_text(json.dumps({k: v for k, v in fields.items() if v is not None}))
    return copy


def test_raw_text_goes_in_and_comes_out(model):
    translator = smtlib.Translator(model, glossary={"张明": "สมชาย"})
    assert translator.translate(["打开PDF文件", "删除<b>图片</b>%1菜单", "选择张明名称"]) == [
        "เปิด PDF แฟ้ม",
        "ลบ<b>ภาพ</b> %1 เมนู",
        "เลือกสมชายชื่อ",
    ]


def test_input_is_cut_as_the_manifest_says(model, smt, tmp_path):
    fields = json.loads((model / "manifest.json").read_text())
    assert (fields["format_version"], fields["segmenters"]) == (4, ["icu", "icu"])
    assert smt("tokenize", "--model", model, text="打开文件\n").out == "打开 文件\n"
    earlier = with_manifest(model, tmp_path / "earlier", format_version=2, segmenters=None)
    assert smt("tokenize", "--model", earlier, text="打开文件\n").out == "打 开 文 件\n"
    later = with_manifest(model, tmp_path / "later", segmenters=["icu", "other"])
    assert "segmenter `other`" in smt("tokenize", "--model", later, expect=2).err


def planned(source, target, tokenized=False, settings=()):
    return Plan.of(source, target, tokenized, Settings().updated(dict(settings))).manifest


def test_only_a_manifest_with_a_segmenter_has_the_field():
    for manifest in (planned("de", "en"), planned("zh", "th", tokenized=True)):
        assert "segmenters" not in manifest.model_dump_json()
    factored = planned("en", "ja", settings={"factors.language_models": ["class50:5"]})
    assert factored.factors and (factored.format_version, factored.segmenters) == (4, ("", "icu"))


def test_stages_and_retraining_tell_the_two_rules_apart():
    new = planned("zh", "en")
    earlier = Manifest.model_validate(new.model_dump(exclude={"segmenters", "format_version"}))
    assert digest(new) != digest(earlier)
    assert digest(Preprocessing(*new.tokenizers())) != digest(Preprocessing(*earlier.tokenizers()))


def arpa(file, words):
    rows = [f"-1\t{word}" for word in ("<unk>", "<s>", "</s>", *words.split())]
    file.write_text("\n".join(["\\data\\", f"ngram 1={len(rows)}", "", "\\1-grams:", *rows, "", "\\end\\\n"]))
    return locate(file)


@pytest.mark.parametrize(
    ("language", "words", "segmenter"),
    [
        ("zh", "打 开 文 件", ""),
        ("zh", "打开 文件", "icu"),
        ("th", "เปิดแฟ้ม ภาพ", ""),
        ("th", "เปิด แฟ้ม", "icu"),
    ],
)
def test_an_arpa_file_is_read_by_the_rule_that_made_its_words(language, words, segmenter, tmp_path):
    file, stored = arpa(tmp_path / "lm.arpa", words), locate(tmp_path / "lm")
    import_arpa(file, stored, Tokenizer(language))
    for each in (LanguageModel.from_arpa(file, Tokenizer(language)), LanguageModel.open(stored, False)):
        assert each.tokenizer.segmenter == segmenter


def test_a_model_is_trained_to_fit_an_added_language_model_of_characters(tmp_path, caplog):
    import_arpa(arpa(tmp_path / "lm.arpa", "文 件"), locate(tmp_path / "lm"), Tokenizer("zh"))
    manifest = planned("th", "zh", settings={"extra.language_models": [str(tmp_path / "lm")]})
    assert manifest.segmenters == ("icu", "") and "has no segmenter" in caplog.text
