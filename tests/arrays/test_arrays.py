import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from smtlib.arrays.columns import concatenate, split
from smtlib.arrays.keys import FREE_SLOT, find, find_slot, group, row_keys, shard_of_key
from smtlib.arrays.ragged import Ragged
from smtlib.kernel import kernel
from smtlib.spark.serialization import pack, unpack

rows = st.lists(st.lists(st.integers(0, 2), max_size=3), max_size=30)


@given(rows, rows)
def test_grouping_and_joining_by_key_equal_those_by_content(some, others):
    distinct = list(dict.fromkeys(map(tuple, some)))
    keys = row_keys(Ragged.from_lists(some))
    groups = group(keys)
    assert groups.of_row.tolist() == [distinct.index(tuple(row)) for row in some]
    found = find(keys[groups.first_row], row_keys(Ragged.from_lists(others)))
    assert found.tolist() == [distinct.index(tuple(row)) if row in some else -1 for row in others]


@kernel
def count_keys(keys, table, mask):
    for key in keys:
        slot = table[find_slot(table, mask, key)]
        slot.key, slot.times = key, slot.times + 1


@given(st.lists(st.sampled_from([6, 7, 14, 15, 23, 2**63 + 7, 2**64 - 1]), max_size=20))
def test_a_hash_table_keeps_colliding_keys_apart_within_the_slots_in_use(keys):
    table = np.zeros(16, [("key", np.uint64), ("times", np.int64)])
    count_keys(np.array(keys, np.uint64), table, 7)
    assert dict(table[table["key"] != FREE_SLOT].tolist()) == {key: keys.count(key) for key in keys}
    assert not table[8:]["times"].any()


@given(rows, st.integers(1, 300))
def test_shards_by_key_hold_every_row_and_cover_rising_ranges(some, shards):
    table = Ragged.from_lists(some)
    parts = [part for _, part in split(table, shard_of_key(row_keys(table), shards), shards)]
    assert sorted(concatenate(parts).to_lists()) == sorted(some)
    assert [key for part in parts for key in sorted(row_keys(part))] == sorted(row_keys(table))


@given(st.lists(st.lists(st.integers(-2, 300) | st.integers(0, 2**40), max_size=4), max_size=4))
def test_serialization_gives_back_values_and_types(some):
    sent = Ragged.from_lists(some, np.int64)
    received = unpack(pack(sent))
    assert received.to_lists() == some
    assert received.values.dtype == received.offsets.dtype == np.int64
