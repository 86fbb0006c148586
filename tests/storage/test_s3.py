import gzip
import logging
import os
import random
from concurrent.futures import ThreadPoolExecutor

import boto3
import numpy as np
import pytest

from smtlib.corpus.reading.lines import read_lines
from smtlib.errors import ChangedError, InputError, RunError
from smtlib.storage import downloads
from smtlib.storage.arrays import load_rows, save
from smtlib.storage.compression import create_output
from smtlib.storage.locate import locate
from smtlib.storage.s3_client import RANGE_BYTES
from tests.s3_server import SECRETS, first

ODD_NAMES = ["_under", "a b/c d.txt", "one+two", "per%20cent", "q?x#y&z=1", "ünï/cödé"]


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr("botocore.retries.standard.ExponentialBackoff.delay_amount", lambda *_: 0.0)


def test_s3_and_a_disk_behave_alike(place):
    for name in [*ODD_NAMES, ".hidden/file", "a b.txt"]:
        (place / "from" / name).write(name.encode())
    (place / "from").copy_to(copy := place / "to")
    assert list(copy.file_stamps()) == sorted([*ODD_NAMES, "a b.txt"])
    assert [(copy / name).read() for name in ODD_NAMES] == [name.encode() for name in ODD_NAMES]
    assert [each.name for each in copy.children()][:3] == ["_under", "a b", "a b.txt"]
    assert (copy / "a b").is_folder() and (copy / "_under").is_file() and not (copy / "a").exists()
    (copy / "a b").delete()
    assert (copy / "a b.txt").exists() and not (copy / "a b").exists()
    with pytest.raises(FileNotFoundError):
        (copy / "a b" / "c d.txt").read()


def test_keys_are_stored_as_they_are_written(bucket):
    for name in ODD_NAMES:
        locate(f"{bucket}/{name}").write(b"")
    listed = boto3.client("s3").list_objects_v2(Bucket=bucket.bucket)["Contents"]
    assert [each["Key"] for each in listed] == sorted(ODD_NAMES)
    assert (bucket / "_under").read() == b""


def test_a_write_that_fails_leaves_the_old_file(place):
    (place / "file").write(b"old")
    with pytest.raises(ZeroDivisionError), (place / "file").create() as stream:
        stream.write(b"new" * (1 // 0))
    assert list(place.entries()) == ["file"] and (place / "file").read() == b"old"


@pytest.mark.parametrize("suffix", ["", ".gz", ".bz2", ".xz", ".zst"])
def test_compressed_text_comes_back(bucket, suffix):
    with create_output(file := bucket / f"text{suffix}") as stream:
        stream.write("eins\nzwölf\n".encode())
    assert list(read_lines(file)) == ["eins", "zwölf"]


def test_more_than_a_thousand_keys_are_listed_and_deleted(bucket):
    from moto.s3.models import s3_backends

    names = [f"{number:04d}" for number in range(1203)]
    for name in ["", *names]:
        s3_backends["123456789012"]["aws"].put_object(bucket.bucket, f"many/{name}", b"")
    assert list((bucket / "many").entries()) == [each.name for each in (bucket / "many").children()] == names
    (bucket / "many").delete()
    assert (bucket / "many").entries() == {}


def test_a_large_file_goes_up_in_parts_and_comes_down_in_ranges(bucket, s3):
    numbers = np.arange(5_000_000)
    s3.spoil = first(2, "drop", lambda request: "partNumber=2" in request.target)
    save(file := bucket / "numbers.npy", numbers)
    assert sum("partNumber=" in each.target for each in s3.requests) == 3 + 2
    s3.requests.clear()
    assert load_rows(file, 4_000_000, 4_000_003).tolist() == [4_000_000, 4_000_001, 4_000_002]
    assert [each.range.split("-")[0] for each in s3.requests] == ["bytes=0", "bytes=32000128"]
    assert np.array_equal(np.load(file.local_file()), numbers)


def test_a_file_that_is_replaced_while_it_is_read_is_not_mixed(bucket):
    (file := bucket / "file").write(b"a" * (RANGE_BYTES + 1))
    with file.open() as stream:
        file.write(b"b" * (RANGE_BYTES + 1))
        with pytest.raises(ChangedError):
            stream.read()


@pytest.mark.parametrize("fault", ["throttle", "drop", "lose", "cut"])
def test_a_spoiled_request_is_made_again(bucket, s3, fault):
    text = random.Random(1).randbytes(100_000).hex()
    s3.spoil = first(3, fault) if fault != "cut" else None
    (file := bucket / "text.gz").write(gzip.compress(text.encode()))
    s3.spoil = first(3, fault, lambda request: request.range)
    assert list(read_lines(file)) == [text]
    assert sum(each.range is not None for each in s3.requests) == 4


@pytest.mark.parametrize(("fault", "said"), [("throttle", "SlowDown"), ("drop", "keeps failing")])
def test_a_lasting_fault_is_explained(bucket, s3, fault, said):
    s3.spoil = lambda _: fault
    with pytest.raises(RunError, match=f"{bucket}/file: .*{said}"):
        (bucket / "file").read()


@pytest.mark.parametrize(
    "command",
    [
        ["lm", "score", "--arpa", "{}/x"],
        ["translate", "--model", "{}/x"],
        ["align", "--corpus", "{}/x"],
        ["retrain", "--config", "{}/x"],
        ["lm", "train", "--model", "{}/x"],
        ["lm", "train", "--arpa", "{}/x"],
    ],
)
def test_a_missing_bucket_and_refused_access_are_named_without_credentials(smt, bucket, s3, command, caplog):
    caplog.set_level(logging.INFO)
    said = smt(*(each.format("s3://no-such-bucket") for each in command), expect=2).err
    assert "the bucket `no-such-bucket` does not exist" in said
    s3.spoil = lambda _: "refuse"
    said = smt(*(each.format(bucket) for each in command), expect=2).err
    assert f"{bucket}/x: access is refused" in said
    assert not any(secret in said + caplog.text for secret in SECRETS.values())


def test_missing_credentials_are_named(smt, bucket, monkeypatch):
    for name in SECRETS:
        monkeypatch.delenv(name)
    assert "no AWS credentials" in smt("translate", "--model", bucket / "x", expect=2).err


@pytest.mark.parametrize("url", ["s3://id:hush@bucket/key", "https://id:hush@127.0.0.1/key", "s3://"])
def test_a_faulty_url_is_not_repeated(url):
    with pytest.raises(InputError) as caught:
        locate(url)
    assert "hush" not in str(caught.value)


def test_a_relative_path_starts_from_the_given_folder():
    folder = locate("s3://bucket/a/b/")
    assert [str(locate(path, folder)) for path in ("c", "./c", "../c", "/c")] == [
        *["s3://bucket/a/b/c"] * 2,
        "s3://bucket/a/c",
        "/c",
    ]


def test_many_readers_fetch_a_file_once(bucket, s3):
    (bucket / "file").write(b"content")
    with ThreadPoolExecutor(6) as threads:
        assert len(set(threads.map(lambda _: (bucket / "file").local_file(), range(6)))) == 1
    assert sum(each.method == "GET" for each in s3.requests) == 1


def test_the_cache_drops_what_was_unused_for_longest(bucket, monkeypatch):
    monkeypatch.setenv("SMTLIB_CACHE_GB", "2.5e-6")
    (file := bucket / "file").write(bytes(1000))
    copies = [downloads.downloaded(name, file.open, lasting=True) for name in "abc"]
    for copy, used in zip(copies, (2, 1, 3), strict=True):
        os.utime(copy.with_suffix(".stamp"), (used, used))
    downloads.downloaded("d", file.open, lasting=True)
    assert [copy.exists() for copy in copies] == [True, False, True]
