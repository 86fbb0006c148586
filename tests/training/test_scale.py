"""What large corpora need, brought about on small ones. None of it may change a result."""

import json
import math
from collections import defaultdict
from fractions import Fraction

import duckdb
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from smtlib.arrays.keys import group
from smtlib.lm.sharding import Sharding
from smtlib.phrases.index import ENTRY, SOURCE
from smtlib.phrases.significance import surprise
from smtlib.spark import shuffle_routes
from smtlib.training.stages import align, filtered_model, language_model, lexicon, phrase_index, phrases
from tests.toy import LANGUAGES, contents, noisy_pairs, random_pairs, write_pairs


@given(st.integers(1, 40), st.integers(1, 40), st.integers(2, 7))
def test_every_row_reaches_its_shard_in_order_and_no_task_has_too_many_parts(senders, shards, most):
    tasks = [np.array([(sender, shard) for shard in range(shards)]) for sender in range(senders)]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(shuffle_routes, "MOST_PARTS", most)
        for hop in shuffle_routes.hops(senders, shards):
            received = defaultdict(list)
            for task, rows in enumerate(tasks):
                parts = list(hop.parts(task, rows, rows[:, 1]))
                assert len(parts) <= most
                for receiver, part in parts:
                    received[receiver].append(part)
            assert sorted(received) == list(range(hop.tasks)) and max(map(len, received.values())) <= most
            tasks = [np.concatenate(received[task]) for task in range(hop.tasks)]
    assert [rows.tolist() for rows in tasks] == [
        [[n, shard] for n in range(senders)] for shard in range(shards)
    ]


def test_relays_slices_and_excerpts_give_the_same_model(smt, spark, tmp_path, monkeypatch):
    pairs = [
        *noisy_pairs(200),
        *random_pairs(60),
        ("Der <b>rote</b> Hund hat 3 %s.", "The <b>red</b> dog has 3 %s."),
    ]
    files = write_pairs(tmp_path, "train", pairs[::2]) + write_pairs(tmp_path, "dev", pairs[1::4], "dev-")
    files += write_pairs(tmp_path, "test", pairs[::-3], "test-")
    settings = ["corpus.block_lines=45", "corpus.remember=0", "tune.rounds=1", "align.schedule=hmm:2"]
    command = [
        "train",
        *files,
        *LANGUAGES,
        *(word for each in settings for word in ("--set", each)),
        "--model",
    ]
    for stage in (align, lexicon, phrases, language_model):
        monkeypatch.setattr(stage, "shards_for", lambda *_: 3)
    smt(*command, tmp_path / "direct")
    monkeypatch.setattr(shuffle_routes, "MOST_PARTS", 2)
    monkeypatch.setattr(phrase_index, "_WORDS_PER_SLICE", 200)
    monkeypatch.setattr(filtered_model, "_SOURCES_PER_TASK", 700)
    smt(*command, tmp_path / "relayed")
    direct, relayed = contents(tmp_path / "direct"), contents(tmp_path / "relayed")
    ours, theirs = (json.loads(each.pop("manifest.json")) for each in (direct, relayed))
    curves = [[step["log_likelihood"] for step in each["scores"].pop("em")] for each in (ours, theirs)]
    assert curves[0] == pytest.approx(curves[1])  # Relays regroup these sums.
    assert (ours, direct) == (theirs, relayed)
    whole, part = (
        next(tmp_path.glob(f"relayed{path}/index/*/phrase-entries.npy"))
        for path in ("", ".work/excerpt*/model")
    )
    assert part.stat().st_size < whole.stat().st_size


@pytest.mark.parametrize(("order", "prune"), [(3, []), (5, []), (4, [0, 1, 1])])
def test_frequent_words_in_pieces_give_the_same_language_model(
    smt, spark, tmp_path, monkeypatch, order, prune
):
    text = "".join(f"{target}\n" for _, target in noisy_pairs(150))
    unseen = "".join(
        f"{' '.join(line.split()[::step])}\n" for line in text.splitlines() for step in (1, 2, -1)
    )

    def trained(model):
        options = [
            "--order",
            order,
            "--set",
            f"lm.prune={prune}",
            "--model",
            model,
            "--arpa",
            tmp_path / "arpa",
        ]
        smt("lm", "train", *options, text=text)
        return sorted((tmp_path / "arpa").read_text().splitlines()), smt(
            "lm", "score", "--model", model, text=unseen
        ).out

    whole = trained(tmp_path / "whole")
    monkeypatch.setattr(language_model, "_TOKENS_PER_SHARD", 55)
    monkeypatch.setattr(language_model, "shards_for", lambda *_: 2)
    assert trained(tmp_path / "pieces") == whole
    assert len(list((tmp_path / "pieces" / "lm" / "order-3").iterdir())) > 8


def test_no_shard_is_much_larger_than_the_rest_however_frequent_a_word():
    words = np.random.default_rng(1).zipf(1.2, 400_000) % 50_000
    words = words[np.r_[True, words[1:] != words[:-1]]]
    counts, size = np.bincount(words), 10_000
    trigrams = np.lib.stride_tricks.sliding_window_view(words, 3)
    pieces = np.where(counts > size, -(-counts // size), 0)
    sharding = Sharding.of(counts[pieces == 0].sum() // size, pieces)
    assert counts.max() > 5 * size and np.bincount(sharding.shard_of(trigrams)).max() < 2.2 * size


def test_counts_and_positions_have_room_beyond_31_bits():
    assert group(np.zeros(3, np.uint64)).sum(np.full(3, 2**30, np.int32)).tolist() == [3 * 2**30]
    assert all(kind[name].itemsize == 8 for kind, name in [(SOURCE, "first_entry"), (ENTRY, "first_word")])


@given(st.data())
def test_surprise_is_fisher_s_exact_test(data):
    total = data.draw(st.sampled_from([20, 1000, 10**9]))
    s, t = (data.draw(st.integers(1, min(total, 60))) for _ in range(2))
    k = data.draw(st.integers(1, min(s, t)))
    ways = sum(math.comb(s, n) * math.comb(total - s, t - n) for n in range(k, min(s, t) + 1))
    expected = math.log(math.comb(total, t)) - math.log(ways) if k > Fraction(s * t, total) else 0
    assert surprise(np.array([[k, s, t]]), total)[0] == pytest.approx(expected, abs=1e-4)


def test_pruning_keeps_the_telling_pairs_with_their_scores_and_every_word(smt, spark, tmp_path):
    command = ["train", *write_pairs(tmp_path, "train", [*noisy_pairs(300), ("Gnu", "gnu")]), *LANGUAGES]

    def table(threshold):
        settings = ["--set", "tune.method=none", "--set", f"phrases.significance={threshold}"]
        smt(*command, "--model", tmp_path / "model", *settings)
        columns = "source, target, count, source_count, target_count, target_given_source"
        query = f"select {columns} from '{tmp_path}/model/phrases/*.parquet'"
        return set(duckdb.sql(query).fetchall())

    whole, pruned = table(0), table(1)
    total = sum(row[2] for row in whole)
    telling = {row for row in whole if surprise(np.array([row[2:5]]), total)[0] > math.log(total) + 0.01}
    assert telling < pruned < whole and len(pruned) < len(whole) / 2
    assert all(" " not in row[0] for row in pruned - telling)
    assert {row[0] for row in whole if " " not in row[0]} <= {row[0] for row in pruned}
    assert smt("translate", "--model", tmp_path / "model", text="rote Hund").out == "red dog\n"
