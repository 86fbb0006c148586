import gzip
import lzma
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from smtlib.corpus.reading.encodings import Decoded, assuming, written_in
from smtlib.corpus.reading.lines import LONGEST_ENTRY, read_lines
from smtlib.errors import InputError
from smtlib.storage.locate import locate

TEXTS = {
    "de": "Ein Hund läuft über die Straße.\nZwei Mädchen öffnen die Tür für die Gäste.\nDer Bär ist müde.\n",
    "en": "The dog’s owner sits in a café.\nShe said “hello” – twice.\n",
    "fr": "Un garçon mange une crêpe près de la rivière.\nL'été, les élèves vont à l'école à vélo.\n",
    "pl": "Mężczyzna siedzi na ławce i czyta książkę.\nDzieci bawią się w śniegu, są szczęśliwe.\n",
    "ru": "Собака бежит по зелёной траве.\nЯркое солнце светит над городом. Дети играют в парке.\n",
    "tr": "Çocuklar bahçede oynuyor ve şarkı söylüyor.\nYaşlı adam ağacın altında kitap okuyor.\n",
    "ja": "犬が公園で走っています。\n子供たちは学校で日本語を勉強しています。\n",
    "zh": "一只狗在草地上奔跑。\n孩子们正在学校里学习中文，他们都很高兴。\n",
    "ko": "개가 공원에서 달리고 있습니다.\n아이들이 학교에서 한국어를 공부합니다.\n",
}
UNMARKED = """de:cp1252 de:mac-roman en:cp1252 fr:cp1252 fr:latin-1 fr:cp850 pl:cp1250 pl:iso8859-2 ru:cp1251
    ru:koi8-r tr:cp1254 ja:shift_jis ja:euc_jp ja:iso2022_jp zh:gbk ko:euc_kr
    de:utf-16-le ru:utf-16-be ja:utf-16-le de:utf-32-le"""


def lines_of(tmp_path, content):
    (tmp_path / "a").write_bytes(content)
    return list(read_lines(locate(tmp_path / "a")))


@pytest.mark.parametrize("case", UNMARKED.split())
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_an_unmarked_encoding_gives_the_clean_lines(tmp_path, case, ending):
    language, encoding = case.split(":")
    text = TEXTS[language]
    assert lines_of(tmp_path, text.replace("\n", ending).encode(encoding)) == text.splitlines()


def test_a_nul_after_each_line_is_not_taken_for_utf_16(tmp_path):
    assert lines_of(tmp_path, b"a dog runs\0\n" * 50) == ["a dog runs\0"] * 50


def test_an_encoding_that_shows_late_is_found(tmp_path):
    text = "plain\n" * 100_000 + TEXTS["de"]
    assert lines_of(tmp_path, text.encode("cp1252")) == text.splitlines()


@pytest.mark.parametrize("language", ["de", "en", "fr"])
def test_real_text_in_windows_1252_is_read_as_that(shared_data, tmp_path, language):
    text = gzip.decompress((shared_data / "multi30k" / f"train.{language}.gz").read_bytes()).decode()
    content = text.encode("cp1252", "replace")
    assert lines_of(tmp_path, content) == content.decode("cp1252").split("\n")[:-1]


def test_an_ambiguous_encoding_is_refused_with_both_readings(tmp_path):
    with pytest.raises(InputError, match=r"(?s)a, line 2: the encoding is ambiguous: `.*` if .*--encoding"):
        lines_of(tmp_path, b"one\n\xe0 \xf8\n")
    with assuming("windows-1250"):
        assert lines_of(tmp_path, b"one\n\xe0 \xf8\n") == ["one", "ŕ ř"]
        assert lines_of(tmp_path, "à ø".encode()) == ["à ø"]


@pytest.mark.parametrize(
    ("languages", "line", "encoding"),
    [
        ("cs en", "Pes běží.", "cp1250"),
        ("hu en", "Az idő szép.", "cp1250"),
        ("pl de", "Pies śpi.", "iso8859-2"),
        ("tr en", "Kapı açık.", "cp1254"),
        ("lt en", "Katė miega.", "cp1257"),
        ("ro en", "O casă mare.", "cp1250"),
        ("fr pl", "Le père dort.", "cp1252"),
        ("el", "Ναι", "cp1253"),
        ("zh-Hans en", "你好", "gbk"),
        ("ko en", "안녕", "euc_kr"),
    ],
)
def test_the_declared_languages_settle_a_single_line(tmp_path, caplog, languages, line, encoding):
    with written_in(languages.split()):
        assert lines_of(tmp_path, f"plain\n{line}\n".encode(encoding)) == ["plain", line]
    assert "a, line 2: it is not UTF-8, and there is little to guess from" in caplog.text


def test_a_command_guesses_by_its_languages(smt, tmp_path):
    (tmp_path / "a.tsv").write_bytes("Az idő szép.\tThe weather is fine.\n".encode("cp1250"))
    assert "`idő`" in smt("check", "--corpus", tmp_path / "a.tsv", "--source-lang=hu", "--target-lang=en").err


def test_each_file_takes_the_named_encoding_that_fits_it(tmp_path):
    with assuming("cp1251,cp1252"):
        for language, encoding in (("de", "cp1252"), ("ru", "cp1251")):
            assert lines_of(tmp_path, TEXTS[language].encode(encoding)) == TEXTS[language].splitlines()


@pytest.mark.parametrize("name", ["klingon", "base64", "cp1252,", "unicode_escape"])
def test_what_is_no_encoding_is_refused(name):
    with pytest.raises(InputError, match="not the name of an encoding"), assuming(name):
        pass


@pytest.mark.parametrize("repeats", [1, 20_000])
def test_utf_8_after_a_code_page_is_not_garbled(tmp_path, repeats):
    with pytest.raises(InputError, match="joined"):
        lines_of(tmp_path, TEXTS["de"].encode("cp1252") * repeats + TEXTS["de"].encode() * repeats)


@given(
    st.text("aü€犬😀\n", min_size=1), st.sampled_from(["utf-8", "utf-16-le", "utf-32-be"]), st.integers(1, 9)
)
def test_text_does_not_depend_on_how_its_bytes_arrive(text, encoding, size):
    text = text if encoding == "utf-8" else f"\ufeff{text}"
    data = text.encode(encoding)
    assert "".join(Decoded((data[n : n + size] for n in range(0, len(data), size)), "a")) == text


def test_decomposed_and_legacy_input_translate_as_the_clean_file(smt, toy_model, tmp_path):
    outputs = []
    for content in (
        TEXTS["de"].encode(),
        unicodedata.normalize("NFD", TEXTS["de"]).encode(),
        TEXTS["de"].encode("cp1252"),
    ):
        (tmp_path / "in").write_bytes(content)
        outputs.append(smt("translate", "--model", toy_model, "--input", tmp_path / "in").out)
    assert outputs[0] == outputs[1] == outputs[2] and "Gäste" in outputs[0]
    assert (
        "Gдste"
        in smt("translate", "--model", toy_model, "--input", tmp_path / "in", "--encoding", "cp1251").out
    )


def test_a_line_beyond_the_limit_is_refused(tmp_path):
    with pytest.raises(InputError, match="a, line 2: it has more than 16,000,000"):
        lines_of(tmp_path, b"a\n" + b"b" * (LONGEST_ENTRY + 1))


def test_an_archive_that_expands_beyond_the_limit_is_refused(tmp_path):
    with pytest.raises(InputError, match="more than 500 times"):
        lines_of(tmp_path, lzma.compress((b"a" * 999 + b"\n") * 20_000, preset=0))
