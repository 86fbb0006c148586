import numpy as np
import pytest

from smtlib.corpus import holdout
from smtlib.corpus.blocks import cut_parallel_text
from smtlib.corpus.cleaning import Verdict, judge
from smtlib.corpus.find_files import parallel_files
from smtlib.corpus.reading.lines import read_lines
from smtlib.errors import InputError
from smtlib.storage.compression import create_output
from smtlib.storage.locate import locate
from smtlib.text.tokenizer import Tokenizer

SUFFIXES = [".gz", ".bz2", ".xz", ".zst"]


def written(path, content):
    with create_output(locate(path)) as stream:
        stream.write(content)
    return locate(path)


@pytest.mark.parametrize("stray", ["\r", "\u2028", "\u2029", "\x85", "\x0c", "\x0b", "\x1c"])
def test_only_a_line_feed_splits_a_line(tmp_path, stray):
    assert list(read_lines(written(tmp_path / "a", f"a{stray}b\n\nc".encode()))) == [f"a{stray}b", "", "c"]
    assert list(read_lines(written(tmp_path / "a", f"a{stray}b".encode()))) == [f"a{stray}b"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_marked_encodings_and_line_endings_give_the_same_lines(tmp_path, encoding, ending):
    lines = ["Grüße Ċ", "", "ü" * 300_000, "end"]
    assert (
        list(read_lines(written(tmp_path / "a", "".join(line + ending for line in lines).encode(encoding))))
        == lines
    )


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_joined_archives_are_read_to_the_end_whatever_their_name(tmp_path, suffix):
    archive = written(tmp_path / f"a{suffix}", b"one\ntwo\n").read()
    assert list(read_lines(written(tmp_path / "joined", archive * 2))) == ["one", "two"] * 2


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    "damage",
    [
        lambda data: data[:-20],
        lambda data: b"plain\n",
        lambda data: b"",
        lambda data: data[:10] + bytes(40) + data[50:],
    ],
)
def test_a_damaged_archive_is_named(tmp_path, suffix, damage):
    file = written(tmp_path / f"a{suffix}", b"".join(b"line %d\n" % n for n in range(5000)))
    file.write(damage(file.read()))
    with pytest.raises(InputError, match=rf"a\{suffix}"):
        list(read_lines(file))


@pytest.mark.parametrize(
    ("content", "line"),
    [
        ("schön\n".encode() * 99_999 + b"Gr\xfc\xdfe\n", "100,000"),
        (b"a\nb\xc3", "2"),
        (bytes(range(8)) * 9, "1"),
    ],
    ids=["mixed", "cut", "binary"],
)
def test_undecodable_bytes_are_refused_at_their_line(tmp_path, content, line):
    with pytest.raises(InputError, match=f"a, line {line}:"):
        list(read_lines(written(tmp_path / "a", content)))


def test_a_failed_write_leaves_the_former_file(tmp_path):
    file = written(tmp_path / "a", b"former")
    with pytest.raises(ZeroDivisionError), create_output(file) as stream:
        stream.write(b"half")
        raise ZeroDivisionError
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("a", b"former")]


def test_blocks_keep_lines_paired_and_numbered_within_each_file(tmp_path):
    texts = {"s1": b"a\n\nc", "t1": b"A\nB\n\n", "s2": b"\n", "t2": b"D\n"}
    files = [written(tmp_path / name, text) for name, text in texts.items()]
    blocks = cut_parallel_text(parallel_files(files[::2], files[1::2]), locate(tmp_path / "store"), 2)
    assert [(block.first_line, block.lines(0), block.lines(1)) for block in blocks] == [
        (1, ["a", ""], ["A", "B"]),
        (3, ["c"], [""]),
        (1, [""], ["D"]),
    ]


@pytest.mark.parametrize(
    ("name", "text", "pairs"),
    [
        (
            "a",
            b"\na b ||| c\td\r\n||| x\ny |||\na|||b ||| ||||",
            [("", ""), ("a b", "c\td"), ("", "x"), ("y", ""), ("a|||b", "||||")],
        ),
        ("a", b'"a\tb\t0.93\n\tc\n', [('"a', "b"), ("", "c")]),
        ("a.TSV", b"a ||| b\tc\n", [("a ||| b", "c")]),
    ],
)
def test_one_file_holds_both_sides(tmp_path, name, text, pairs):
    assert list(parallel_files([], [], [written(tmp_path / name, text)])[0].rows()) == pairs


@pytest.mark.parametrize(
    "text", [b"a ||| b\nc\n", b"a ||| b\nc ||| d ||| e\n", b"a\tb\n7\tc\td\n", b"\na,b\n"]
)
def test_a_line_without_exactly_two_sides_is_refused(tmp_path, text):
    with pytest.raises(InputError, match="a, line 2: it has"):
        list(parallel_files([], [], [written(tmp_path / "a", text)])[0].rows())


def test_each_fault_gets_its_verdict():
    verdicts = judge(np.array([3, 0, 0, 2, 11, 1, 10]), np.array([9, 0, 2, 0, 10, 4, 10]), 10, 3)
    assert verdicts.tolist() == [*range(Verdict.LENGTH_RATIO + 1), Verdict.KEPT]


@pytest.mark.parametrize(
    ("distinct", "fewest", "most"), [(5, 0, 0), (500, 0, 0), (3000, 250, 350), (20_000, 1000, 1000)]
)
def test_the_held_out_share_depends_on_distinct_sentences(distinct, fewest, most):
    keys = holdout.sentence_keys(Tokenizer()([f"sentence {n % distinct}" for n in range(20_000)]))
    assert fewest <= len(holdout.choose(keys, 1000)) <= most
