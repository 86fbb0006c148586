"""In: a lattice. Out: its spans, the paths that have options: from a chain, or to copy or drop a word."""

from typing import Any, NamedTuple

import numpy as np

from smtlib.arrays.heap import HEAP_ENTRY, pop, push
from smtlib.arrays.keys import EMPTY_KEY, extend
from smtlib.arrays.ragged import row
from smtlib.arrays.types import Floats, Ints, Keys, Record, Records
from smtlib.decode import features
from smtlib.decode.lattice import FIXED, ORDINARY, PROTECTED, Lattice
from smtlib.decode.options.expand import Expander, expand
from smtlib.decode.options.store import COPIED, DROPPED, FULL, SENTENCE_START, add_unlisted, find_kept
from smtlib.decode.tables import GENERATE, REORDER, TRANSLATE, Chains, Table
from smtlib.kernel import inlined, kernel
from smtlib.phrases.index import LONGEST_SOURCE, find_entries, may_continue

SPAN = np.dtype(
    [
        ("log_probability", np.float64),
        ("outlook", np.float64),  # What it adds to a future cost.
        ("coverage_key", np.uint64),
        *((name, np.int32) for name in ("start", "end", "first_option", "last_option")),
        *((name, np.int32) for name in ("next_at_start", "chain", "first_edge", "edges")),
    ]
)
NO_SPAN, NO_CHAIN = 0, -1
_STEP = np.dtype([("protected", np.uint64), ("log_probability", np.float64), ("edge", np.int64)])
_USED = np.dtype([("spans", np.int64), ("edges", np.int64)])
# In a dense confusion network, thousands of the paths from one node are phrases of the table.
_MOST_AT_A_NODE = 64


class Spans(NamedTuple):
    records: Records
    first_at: Ints  # By node, a list through `next_at_start`: by rising end.
    paths: Ints  # The edges of each span.
    listed_by: Ints  # By edge, the first chain that has options for its word, or NO_CHAIN.
    walk: Records
    best_rest: Floats  # By node, the best outlook from there to the end.
    heap: Records
    used: Records

    @classmethod
    def allocate(cls, size: int) -> "Spans":
        """It serves a lattice of fewer edges than `size`."""
        records = np.zeros(size, SPAN)
        records[SENTENCE_START]["start"] = -1
        first_at, paths, listed_by = (np.empty(n, np.int32) for n in (size + 1, 3 * size, size))
        walk, heap = np.empty(LONGEST_SOURCE + 1, _STEP), np.empty(size + 1, HEAP_ENTRY)
        return cls(records, first_at, paths, listed_by, walk, np.empty(size + 1), heap, np.zeros(1, _USED))

    def are_crowded(self, lattice: Lattice) -> bool:
        spans, edges = self.used.item()
        return spans + len(lattice.edges) >= len(self.records) or edges + LONGEST_SOURCE > len(self.paths)


class Collector(NamedTuple):
    expander: Expander
    tables: tuple[Table, ...]
    chains: Chains
    may_drop: bool
    spans: Spans
    keys: Keys  # For each step of the walk, its path's key in each table of the chain.


@kernel
def collect_spans(c: Collector, lattice: Lattice) -> bool:
    """Returns False if the options or the spans lack room."""
    if len(lattice.edges) >= len(c.spans.records):
        return False
    spans, length = c.spans, len(lattice.nodes) - 1
    spans.used[0].spans, spans.used[0].edges = 1, 0
    spans.first_at[length], spans.best_rest[length] = NO_SPAN, 0
    for start in range(length - 1, -1, -1):
        first, edges = (
            spans.used[0].spans,
            range(lattice.nodes[start].first_edge, lattice.nodes[start + 1].first_edge),
        )
        for edge in edges:
            spans.listed_by[edge] = NO_CHAIN
        for chain in range(len(c.chains.backs_off)):
            if not _look_up_paths(c, lattice, chain, start):
                return False
        for edge in edges:
            kind, words = lattice.edges[edge].kind, row(lattice.copies, edge)
            if spans.listed_by[edge] == NO_CHAIN and not _add_single(c, lattice, edge, words, COPIED):
                return False
            if c.may_drop and kind == ORDINARY and not _add_single(c, lattice, edge, words[:0], DROPPED):
                return False
        _list_the_best(spans, start, first)
    return True


@inlined
def _list_the_best(spans: Spans, start: int, first: int) -> None:
    """Of the spans from `first` on, which all start at one node."""
    size = 0
    for number in range(first, spans.used[0].spans):
        size = push(
            spans.heap,
            size,
            spans.records[number].outlook + spans.best_rest[spans.records[number].end],
            number,
        )
    spans.first_at[start], spans.best_rest[start] = NO_SPAN, spans.heap[0].priority if size else -np.inf
    for _ in range(min(size, _MOST_AT_A_NODE)):
        number, size = pop(spans.heap, size)
        _link(spans, spans.records[number], number)


@inlined
def _look_up_paths(c: Collector, lattice: Lattice, chain: int, start: int) -> bool:
    """Depth first. Step d of the walk describes the path of d edges, and names the edge to try after it."""
    walk, depth, backs_off = c.spans.walk, 0, c.chains.backs_off[chain]
    walk[0].protected, walk[0].log_probability, walk[0].edge = EMPTY_KEY, 0, lattice.nodes[start].first_edge
    while depth >= 0:
        here, there = walk[depth], walk[depth + 1]
        node = lattice.edges[walk[depth - 1].edge].end if depth else start
        if node + 1 == len(lattice.nodes) or here.edge == lattice.nodes[node + 1].first_edge:
            depth -= 1
            walk[max(depth, 0)].edge += 1
            continue
        edge, is_needless = lattice.edges[here.edge], backs_off and c.spans.listed_by[here.edge] != NO_CHAIN
        if edge.kind != FIXED and edge.end <= lattice.nodes[start].phrase_limit and not is_needless:
            goes_on = _extend_keys(c, chain, depth, lattice.words[here.edge])
            there.log_probability, there.protected = (
                here.log_probability + edge.log_probability,
                here.protected,
            )
            if edge.kind == PROTECTED:
                there.protected = extend(here.protected, row(lattice.copies, here.edge)[0])
            if not _add_listed(c, lattice, chain, depth + 1):
                return False
            if goes_on and depth + 1 < LONGEST_SOURCE and not backs_off:
                there.edge, depth = lattice.nodes[edge.end].first_edge, depth + 1
                continue
        here.edge += 1
    return True


@inlined
def _extend_keys(c: Collector, chain: int, depth: int, word: Ints) -> bool:
    """Returns whether all the chain's translation tables may have a longer phrase."""
    steps, goes_on = row(c.chains.steps, chain), True
    for n in range(len(steps)):
        table = c.tables[steps[n].table]
        if table.kind != GENERATE:
            c.keys[depth + 1, n] = extend(c.keys[depth, n], table.source_ids[word[table.inputs[0]]])
            goes_on &= table.kind == REORDER or may_continue(table.phrases, c.keys[depth + 1, n])
    return goes_on


@inlined
def _add_listed(c: Collector, lattice: Lattice, chain: int, length: int) -> bool:
    """Add the span of the walk so far, if the chain has options for it."""
    kept = options_of(c, chain, c.keys[length], c.spans.walk[length].protected)
    if kept[0] == FULL:
        return False
    edge, admission = c.spans.walk[0].edge, c.expander.admission
    is_listed = admission.listed_by[edge] == chain if admission.forced else kept[0] < kept[1]
    if length == 1 and is_listed and c.spans.listed_by[edge] == NO_CHAIN:
        c.spans.listed_by[edge] = chain
    return kept[0] == kept[1] or _add(c, lattice, length, kept, chain)


@inlined
def options_of(c: Collector, chain: int, keys: Keys, protected: Any) -> tuple[int, int]:
    """The range of a phrase's options from one chain. It starts with FULL if they find no room."""
    x, steps, key = c.expander, row(c.chains.steps, chain), extend(protected, chain)
    for n in range(len(steps)):
        if c.tables[steps[n].table].kind != GENERATE:
            key = extend(key, keys[n])
    kept, used = x.options.kept[find_kept(x.options, key)], x.options.used[0]
    if kept.first != SENTENCE_START:
        return kept.first, kept.last
    for n in range(len(steps)):
        if c.tables[steps[n].table].kind == TRANSLATE:
            entries = find_entries(c.tables[steps[n].table].phrases, keys[n])
            if entries[0] == entries[1]:
                return SENTENCE_START, SENTENCE_START
    first = used.options
    if 2 * used.kept >= len(x.options.kept) or not expand(x, c.tables, steps, keys, protected):
        return FULL, FULL
    kept.key, kept.first, kept.last = key, first, used.options
    used.kept += 1
    return first, used.options


@inlined
def _add_single(c: Collector, lattice: Lattice, edge: int, words: Ints, kind: int) -> bool:
    unknown = kind == COPIED and lattice.edges[edge].kind == ORDINARY
    option = add_unlisted(c.expander.options, c.expander.scorer, words, kind, unknown)
    c.spans.walk[0].edge, c.spans.walk[1].log_probability = edge, lattice.edges[edge].log_probability
    return option != FULL and _add(c, lattice, 1, (option, option + 1), kind)


@inlined
def _add(c: Collector, lattice: Lattice, length: int, options: tuple[int, int], chain: int) -> bool:
    spans, used, x = c.spans, c.spans.used[0], c.expander
    if used.spans == len(spans.records) or used.edges + length > len(spans.paths):
        return False
    span = spans.records[used.spans]
    span.start, span.end = (
        lattice.edges[spans.walk[0].edge].start,
        lattice.edges[spans.walk[length - 1].edge].end,
    )
    span.first_option, span.last_option = options
    span.chain, span.first_edge, span.edges = chain, used.edges, length
    span.log_probability = spans.walk[length].log_probability
    span.outlook = features.score_path(x.scorer, span) + x.options.records[span.first_option].estimate
    # Shared ends cancel, so the keys of spans add up to one that depends only on what they cover.
    span.coverage_key = extend(EMPTY_KEY, span.start) ^ extend(EMPTY_KEY, span.end)
    for n in range(length):
        spans.paths[used.edges + n] = spans.walk[n].edge
    used.spans, used.edges = used.spans + 1, used.edges + length
    return True


@inlined
def _link(spans: Spans, span: Record, number: int) -> None:
    """Put a span in its node's list."""
    records, before, after = spans.records, NO_SPAN, spans.first_at[span.start]
    while after != NO_SPAN and records[after].end <= span.end:
        before, after = after, records[after].next_at_start
    span.next_at_start = after
    if before == NO_SPAN:
        spans.first_at[span.start] = number
    else:
        records[before].next_at_start = number
