import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from smtlib.corpus.cleaning import Verdict, judge
from smtlib.corpus.glossary import terms_of
from smtlib.settings import CorpusSettings
from smtlib.text.arcs import Kind, sentence_arcs
from smtlib.text.casing import Recaser
from smtlib.text.detokenizer import Detokenizer
from smtlib.text.spacing import Spacing, count_gaps
from smtlib.text.tokenizer import GAPS, Tokenizer


def tokens(tokenizer, line):
    return " ".join(tokenizer([line]).to_lists()[0])


@pytest.mark.parametrize(
    ("language", "words"),
    [
        ("zh-CN", "无法 打开 Spark 配置 文件 %s 。"),
        ("ja", "管理者 コマンド により %1 を 終了"),
        ("th_TH", "ไม่ สามารถ เปิด แฟ้ม PDF ได้ 3 ครั้ง"),
        ("lo", "ບໍ່ ສາມາດ ເປີດ"),
        ("km", "មិន អាច បើក ឯកសារ"),
        ("my", "ဖိုင် ကို ဖွင့်"),
    ],
)
def test_a_new_model_cuts_words(language, words):
    assert tokens(Tokenizer.for_training(language), words.replace(" ", "")) == words


def test_without_a_segmenter_han_is_characters_and_thai_is_runs():
    assert tokens(Tokenizer("th"), "文件เปิดแฟ้มPDF") == "文 件 เปิดแฟ้มPDF"
    assert not Tokenizer.for_training("en").segmenter
    assert Tokenizer.for_training("th", True) == Tokenizer("th", True)


@given(st.text("ab1 .,'-=%{}<>/&;\u00a0\u200b\u0301"))
def test_a_segmenter_leaves_other_scripts_alone(line):
    assert Tokenizer.for_training("zh").split(line) == Tokenizer("zh").split(line)


def test_a_zero_width_space_ends_a_word_and_is_dropped():
    assert tokens(Tokenizer.for_training("zh"), "文\u200b件\u200b \u200b") == "文 件 \u200b"


@given(st.text("文件𠮷をコーｶﾞ\u3099เปิด้ๆ๑ក្កုa1%. \u200d\ufe00。"))
def test_segmenting_loses_nothing(line):
    assert (
        Tokenizer.for_training("ja")([line]).to_text().split() == unicodedata.normalize("NFC", line).split()
    )


def test_placeholders_and_tags_are_seen_against_letters():
    arcs = sentence_arcs("%1を<b>終了</b>{name}の%5.2f", Tokenizer.for_training("ja"))
    assert [arc.word for arc in arcs if arc.kind is not Kind.WORD] == ["%1", "<b>", "</b>", "{name}", "%5.2f"]


def test_a_long_sentence_is_within_the_default_limits():
    limits = CorpusSettings()
    english = Tokenizer("en")(["The administrator closed the database connection, " * 6, "Application"])
    japanese = Tokenizer.for_training("ja")(
        ["管理者はデータベースの接続を終了し、" * 6, "アプリケーションプログラム"]
    )
    verdicts = judge(english.lines.lengths, japanese.lines.lengths, limits.max_length, limits.max_ratio)
    assert (verdicts == Verdict.KEPT).all()


@pytest.mark.parametrize(
    ("language", "term", "line", "found"),
    [
        ("zh", "张明", "张明天天来", 1),
        ("zh", "配置文件", "打开配置文件。配置文件", 2),
        ("zh", "Spark集群", "用Spark集群", 1),
        ("zh", "管理", "管理", 1),
        ("ja", "管理", "管理者", 0),
        ("th", "สปาร์ก", "ใช้สปาร์กลางคืน", 1),
    ],
)
def test_a_term_is_found_however_its_neighbours_would_cut_it(language, term, line, found):
    tokenizer = Tokenizer.for_training(language)
    terms = terms_of({term: "x"}, tokenizer)
    arcs = terms.marked(terms.recut(sentence_arcs(line, tokenizer), tokenizer))
    assert [arc.word for arc in arcs if arc.kind is Kind.TERM] == [term] * found
    assert "".join(arc.word for arc in arcs) == line


def written(language, learned_from, words, source="x", copied=None, terms=()):
    tokenizer = Tokenizer.for_training(language)
    segmented, words = bool(tokenizer.segmenter), words.split()
    spacing = Spacing.learn(count_gaps(tokenizer(learned_from), segmented), segmented)
    detokenizer = Detokenizer.from_json(Detokenizer(Recaser(()), spacing).to_json())
    origins = [(copied or {}).get(word) for word in words]
    spaced = detokenizer(words, origins, Tokenizer()([source]), terms)
    return "".join(GAPS[gap] + word for (gap, _), word in zip(spaced, terms or words, strict=True))


def test_thai_gets_spaces_only_where_the_corpus_has_them():
    corpus = ["ไม่สามารถเปิดแฟ้ม PDF ได้ แต่สามารถอ่าน"] * 2
    assert written("th", corpus, "อ่าน แฟ้ม XML ไม่ ได้ แต่ เปิด") == "อ่านแฟ้ม XML ไม่ได้ แต่เปิด"


def test_marks_never_seen_together_get_no_space_but_latin_words_do():
    assert written("zh", ["打开文件。"], "文件 。 「 New York 」") == "文件。「New York」"


def test_a_placeholder_is_spaced_as_the_target_language_has_it():
    assert (
        written("zh", ["错误：打开%d文件"], "错误 ： %s 文件", "error %s file", {"%s": 1}) == "错误：%s文件"
    )
    assert written("en", ["open a file"], "open %s file", "开%s件", {"%s": 1}) == "open %s file"


def test_what_follows_a_term_is_spaced_by_its_end():
    terms = ["打开", "Qt 窗口", "文件"]
    assert written("zh", ["打开 PDF 配置文件"], "打开 Qt 文件", terms=terms) == "打开 Qt 窗口文件"


def test_spacing_learned_with_no_segmenter_treats_thai_as_any_word():
    assert Spacing({"a a": 1}, {}).gaps(["เปิดแฟ้ม", "ไม่ได้"]) == [0, 1]
