import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from smtlib.corpus.reading.lines import read_lines
from smtlib.storage.locate import locate
from smtlib.text.casing import Recaser, WordCounts, count_capitals, encode
from smtlib.text.chunks import chunks_of
from smtlib.text.detokenizer import Detokenizer
from smtlib.text.spacing import Spacing, count_gaps
from smtlib.text.tokenizer import GAPS, Tokenizer
from smtlib.text.vocabulary import RESERVED, UNKNOWN, Vocabulary


@pytest.mark.parametrize(
    ("language", "line", "tokens"),
    [
        (
            "en",
            "Don't pay $3,000.50 (e.g. for O'Brien's T-shirt)...",
            "Don 't pay $ 3,000.50 ( e.g . for O'Brien 's T-shirt ) ...",
        ),
        ("fr-CA", "L'homme qu’il voit\u00a0!", "L' homme qu’ il voit !"),
        ("de", "Geht's „gut“?", "Geht's „ gut “ ?"),
        ("en", "a|b ||| <s> </s> <unk> NULL", "a | b ||| <s> </s> <unk> NULL"),
        (
            "en",
            "See https://example.org/a?b=1, %(name)s, {n} or 5%.",
            "See https://example.org/a?b=1 , %(name)s , {n} or 5 % .",
        ),
        ("hi", "हिन्दी भाषा सुंदर है।", "हिन्दी भाषा सुंदर है ।"),
        ("ta", "தமிழ் மொழி", "தமிழ் மொழி"),
        ("ar", "مَرْحَبًا، عالم", "مَرْحَبًا ، عالم"),
        ("fa", "می\u200cخواهم", "می\u200cخواهم"),
        ("zh", "我用Spark。", "我 用 Spark 。"),
        ("de", "u\u0308ber", "über"),
        ("en", "a\rb\u2028c\x85d\x0ce", "a b c d e"),
    ],
)
def test_tokens(language, line, tokens):
    assert Tokenizer(language)([line]).to_lists() == [tokens.split(" ")]


def test_tokenized_text_is_only_split():
    assert Tokenizer("en", True)([" The  u\u0308,\ta\u00a0b "]).to_lists() == [
        ["The", "u\u0308,", "a\u00a0b"]
    ]


@given(st.text() | st.text("ab1 .,'’-%{}<>/&;\u00a0\u200d\u0301\x1c"), st.sampled_from(["en", "fr", "de"]))
def test_tokens_and_gaps_hold_every_word_of_any_line(line, language):
    tokens = Tokenizer(language)([line])
    joined = "".join(GAPS[gap] + word for gap, word in zip(tokens.gaps, tokens.to_lists()[0], strict=True))
    assert joined.split() == unicodedata.normalize("NFC", line).split()
    assert tokens.spaced_word_positions().values.max(initial=-1) + 1 == len(line.split())


def test_words_that_look_reserved_are_ordinary():
    vocabulary = Vocabulary.from_counts({"<s>": 2, "<unk>": 1})
    assert vocabulary.ids(["<s>", "<unk>", "</s>"]).tolist() == [len(RESERVED), len(RESERVED) + 1, UNKNOWN]


class Learned:
    def __init__(self, lines, language):
        self.tokenizer = Tokenizer(language)
        tokens = self.tokenizer(lines)
        self.vocabulary = WordCounts.of(tokens, True).vocabulary()
        learned = Detokenizer(
            Recaser.learn(count_capitals(tokens, tokens)), Spacing.learn(count_gaps(tokens))
        )
        self.detokenizer = Detokenizer.from_json(learned.to_json())

    def truecased(self, line):
        return self.vocabulary.words(encode(self.tokenizer([line]), self.vocabulary, True).values)

    def round_trip(self, line):
        words = self.truecased(line)
        written = self.detokenizer(words, [None] * len(words), self.tokenizer([line]))
        return "".join(GAPS[gap] + word for gap, word in written)


ENGLISH = [
    "The dog saw the brown cat. The cat saw Mr. Brown, e.g. the man.",
    'Brown said: "the dog\'s bone (big) costs $5", and "the end".',
    "iPhone users saw the brown EU flag!",
    "the file name",
    '"The end!" the man said.',
]


def test_only_a_capital_owed_to_position_is_lowered():
    learned = Learned(ENGLISH, "en")
    assert (
        " ".join(learned.truecased('"The dog. The EU saw Mr. Brown')) == '" the dog . the EU saw Mr . Brown'
    )
    assert learned.truecased("DOG") == ["dog"]


@pytest.mark.parametrize(
    ("language", "lines"),
    [
        ("en", ENGLISH),
        ("fr", ["Il dit\u00a0: «\u00a0l'homme est-il là\u202f?\u00a0»", "L'homme (grand) paie 5 %."]),
        ("de", ["Der Hund sagt „wau“, z.B. am 3. Mai.", "Ein Hund/eine Katze, der Mai."]),
        ("zh", ["我用 Spark 翻译。", "你好，世界！"]),
    ],
)
def test_the_way_back_restores_what_it_learned_from(language, lines):
    assert list(map(Learned(lines, language).round_trip, lines)) == lines


def test_the_way_back_restores_nearly_all_unseen_captions(shared_data):
    train, dev = (
        list(read_lines(locate(shared_data / "multi30k" / name))) for name in ("train.de.gz", "dev.de")
    )
    learned = Learned(train, "de")
    known = [line for line in dev if RESERVED[UNKNOWN] not in learned.truecased(line)]
    assert sum(learned.round_trip(line) == line for line in known) > 0.97 * len(known) > 600


@given(st.lists(st.text("ab é\t\n\r\x0b\x0c\x1c\x00\x85\xa0", max_size=12), max_size=5))
def test_chunks_are_what_splitting_at_ascii_white_space_gives(lines):
    distinct, rows = chunks_of(lines)
    expected = [[chunk.decode() for chunk in line.encode().split()] for line in lines]
    assert [[distinct[n] for n in row] for row in rows.to_lists()] == expected
    assert distinct == list(dict.fromkeys(chunk for line in expected for chunk in line))
