"""Collects the translation options of an input. In: a lattice. Out: its spans.

A span is a path of the lattice with a range of options. Those come from a chain of tables, from the
sentence's own phrase pairs, or from copying or dropping a word.
"""

from typing import NamedTuple

import numpy as np

from smtlib.arrays.heap import HEAP_ENTRY, pop, push
from smtlib.arrays.keys import EMPTY_KEY, extend, find_slot
from smtlib.arrays.ragged import row
from smtlib.arrays.types import Floats, Ints, Keys, Record, Records
from smtlib.decode import features
from smtlib.decode.features import Scorer
from smtlib.decode.lattice import FIXED, ORDINARY, Lattice
from smtlib.decode.options.expand import Expander, expand
from smtlib.decode.options.sentence_pairs import SentenceOptions
from smtlib.decode.options.store import FULL, SENTENCE_START, OptionFilter, Options, add_unlisted
from smtlib.decode.results.derivation import COPIED, DROPPED, SENTENCE_PAIR
from smtlib.decode.senses import NO_ANCHOR, Needs, key_of_needs
from smtlib.decode.tables import GENERATE, REORDER, TRANSLATE, Chains, Table
from smtlib.kernel import inlined, kernel
from smtlib.phrases.index import LONGEST_SOURCE, find_entries, may_continue

SPAN = np.dtype(
    [
        ("log_probability", np.float64),
        ("estimate", np.float64),  # Of its best option and its path: what it adds to a future cost.
        ("coverage_key", np.uint64),
        *((name, np.int32) for name in ("start", "end", "first_option", "last_option")),
        *((name, np.int32) for name in ("next_at_start", "origin", "first_edge", "edges")),
    ]
)
NO_SPAN, NO_CHAIN = 0, -1
_STEP = np.dtype(
    [
        ("log_probability", np.float64),
        ("anchors", np.uint64),
        *((name, np.int64) for name in ("needs", "allows", "edge")),
    ]
)
_USED = np.dtype([("spans", np.int64), ("edges", np.int64)])
# In a dense confusion network, thousands of the paths from one node are phrases of the table.
_MOST_AT_A_NODE = 64


class Spans(NamedTuple):
    """The spans of one input, and the scratch space for finding them."""

    records: Records
    first_at: Ints  # The spans that start at each node, shortest first: a list linked by `next_at_start`.
    paths: Ints  # The edges of each span.
    listed_by: Ints  # By edge, the first origin with options for its word alone, or NO_CHAIN.
    walk: Records  # The path that is being looked up.
    best_rest: Floats  # By node, the best estimate from there to the end.
    heap: Records
    used: Records

    @classmethod
    def allocate(cls, size: int) -> "Spans":
        """Room for a lattice of fewer edges than `size`."""
        records = np.zeros(size, SPAN)
        records[SENTENCE_START]["start"] = -1
        first_at, paths, listed_by = (np.empty(n, np.int32) for n in (size + 1, 3 * size, size))
        walk, heap = np.empty(LONGEST_SOURCE + 1, _STEP), np.empty(size + 1, HEAP_ENTRY)
        return cls(records, first_at, paths, listed_by, walk, np.empty(size + 1), heap, np.zeros(1, _USED))

    def are_crowded(self, lattice: Lattice) -> bool:
        """Whether it may have been the spans that lacked room, rather than the options."""
        spans, edges = self.used.item()
        return spans + len(lattice.edges) >= len(self.records) or edges + LONGEST_SOURCE > len(self.paths)


class Collector(NamedTuple):
    """What collecting spans reads and writes."""

    expander: Expander
    tables: tuple[Table, ...]
    chains: Chains
    may_drop: bool
    spans: Spans
    keys: Keys  # For each step of the walk, its path's key in each table of the chain.


@kernel
def collect_spans(c: Collector, lattice: Lattice, own: SentenceOptions) -> bool:
    """Fill in `c.spans`, from the last node to the first. Returns False if options or spans lack room."""
    if len(lattice.edges) >= len(c.spans.records):
        return False
    spans, length, options, scorer = c.spans, len(lattice.nodes) - 1, c.expander.options, c.expander.scorer
    waiting = len(own.usable)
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
        while waiting and lattice.edges[row(own.edges, own.usable[waiting - 1])[0]].start == start:
            waiting -= 1
            if not _add_sentence_pair(spans, options, scorer, lattice.edges, own, own.usable[waiting]):
                return False
        for edge in edges:
            kind, words = lattice.edges[edge].kind, row(lattice.copies, edge)
            spans.walk[0].edge, spans.walk[1].log_probability = edge, lattice.edges[edge].log_probability
            is_needed = lattice.senses[edge].anchor != NO_ANCHOR or lattice.senses[edge].needs != 0
            wanted = spans.listed_by[edge] == NO_CHAIN, c.may_drop and kind == ORDINARY and not is_needed
            for n, origin in enumerate((COPIED, DROPPED)):
                if wanted[n]:
                    target, unknown = words[: 0 if n else len(words)], not n and kind == ORDINARY
                    option = add_unlisted(options, scorer, target, origin, unknown)
                    if not _add_span(spans, options, scorer, lattice.edges, 1, (option, option + 1), origin):
                        return False
        _link_best_spans(spans, start, first)
    return True


@inlined
def _link_best_spans(spans: Spans, start: int, first: int) -> None:
    """List a node's best spans in `first_at`. Its spans are those from `first` on."""
    size = 0
    for number in range(first, spans.used[0].spans):
        size = push(
            spans.heap,
            size,
            spans.records[number].estimate + spans.best_rest[spans.records[number].end],
            number,
        )
    spans.first_at[start], spans.best_rest[start] = NO_SPAN, spans.heap[0].priority if size else -np.inf
    for _ in range(min(size, _MOST_AT_A_NODE)):
        number, size = pop(spans.heap, size)
        _link(spans, spans.records[number], number)


@inlined
def _look_up_paths(c: Collector, lattice: Lattice, chain: int, start: int) -> bool:
    """Look up every path from a node in one chain, depth first.

    Step d of the walk describes the path of d edges, and names the edge to try after it.
    """
    x, walk, depth, backs_off = c.expander, c.spans.walk, 0, c.chains.backs_off[chain]
    walk[0].log_probability, walk[0].edge = 0, lattice.nodes[start].first_edge
    walk[0].anchors, walk[0].needs, walk[0].allows = EMPTY_KEY, 0, 0
    while depth >= 0:
        here, there = walk[depth], walk[depth + 1]
        node = lattice.edges[walk[depth - 1].edge].end if depth else start
        if node + 1 == len(lattice.nodes) or here.edge == lattice.nodes[node + 1].first_edge:
            depth -= 1
            walk[max(depth, 0)].edge += 1
            continue
        edge, is_needless = lattice.edges[here.edge], backs_off and c.spans.listed_by[here.edge] != NO_CHAIN
        if edge.kind != FIXED and edge.end <= lattice.nodes[start].phrase_limit and not is_needless:
            goes_on = _extend_keys(
                c.tables, row(c.chains.steps, chain), c.keys, depth, lattice.words[here.edge]
            )
            there.log_probability = here.log_probability + edge.log_probability
            _add_senses(here, lattice.senses[here.edge], there)
            asked = Needs(there.anchors, there.needs, there.allows, depth + 1, lattice.barred)
            found = options_of(c, chain, c.keys[depth + 1], asked)
            if found[0] == FULL:
                return False
            if depth == 0:
                _mark_listed(c.spans.listed_by, x.option_filter, here.edge, chain, found[0] < found[1])
            if found[0] < found[1] and not _add_span(
                c.spans, x.options, x.scorer, lattice.edges, depth + 1, found, chain
            ):
                return False
            if goes_on and depth + 1 < LONGEST_SOURCE and not backs_off:
                there.edge, depth = lattice.nodes[edge.end].first_edge, depth + 1
                continue
        here.edge += 1
    return True


@inlined
def _add_senses(here: Record, senses: Record, there: Record) -> None:
    """Fill in what the path asks of its translations once it is a word longer."""
    there.anchors = here.anchors if senses.anchor == NO_ANCHOR else extend(here.anchors, senses.anchor)
    there.needs, there.allows = here.needs | senses.needs, here.allows | senses.allows


@inlined
def _extend_keys(tables: tuple[Table, ...], steps: Records, keys: Keys, depth: int, word: Ints) -> bool:
    """Extend the path's keys by a word. Returns whether all translation tables may have a longer phrase."""
    goes_on = True
    for n in range(len(steps)):
        table = tables[steps[n].table]
        if table.kind != GENERATE:
            keys[depth + 1, n] = extend(keys[depth, n], table.source_ids[word[table.inputs[0]]])
            goes_on &= table.kind == REORDER or may_continue(table.phrases, keys[depth + 1, n])
    return goes_on


@inlined
def _mark_listed(listed_by: Ints, option_filter: OptionFilter, edge: int, chain: int, found: bool) -> None:
    """Note that a chain has options for an edge's word alone, unless an earlier chain has."""
    is_listed = option_filter.listed_by[edge] == chain if option_filter.forced else found
    if is_listed and listed_by[edge] == NO_CHAIN:
        listed_by[edge] = chain


@inlined
def options_of(c: Collector, chain: int, keys: Keys, asked: Needs) -> tuple[int, int]:
    """The range of a phrase's options from one chain, cached or newly built. FULL if there is no room."""
    x, steps, key = c.expander, row(c.chains.steps, chain), extend(key_of_needs(asked), chain)
    for n in range(len(steps)):
        if c.tables[steps[n].table].kind != GENERATE:
            key = extend(key, keys[n])
    cache, used = x.options.cache, x.options.used[0]
    cached = cache[find_slot(cache, len(cache) - 1, key)]
    if cached.key == key:
        return cached.first, cached.last
    for n in range(len(steps)):
        if c.tables[steps[n].table].kind == TRANSLATE:
            entries = find_entries(c.tables[steps[n].table].phrases, keys[n])
            if entries[0] == entries[1]:
                return SENTENCE_START, SENTENCE_START
    first = used.options
    if 2 * used.cached >= len(cache) or not expand(x, c.tables, steps, keys, asked):
        return FULL, FULL
    cached.key, cached.first, cached.last = key, first, used.options
    used.cached += 1
    return first, used.options


@inlined
def _add_sentence_pair(
    spans: Spans, options: Options, scorer: Scorer, edges: Records, own: SentenceOptions, pair: int
) -> bool:
    """Add a span whose one option is a pair of the sentence's own. Its word then counts as known."""
    number = add_unlisted(options, scorer, row(own.targets, pair), SENTENCE_PAIR, False)
    if number == FULL:
        return False
    option, path, log_probability = options.records[number], row(own.edges, pair), 0.0
    for n in range(own.values.shape[1]):
        options.values[number, n] += own.values[pair, n]
    gain = features.weighted_sum(scorer.weights, own.values[pair])
    option.entry, option.score, option.estimate = pair, option.score + gain, option.estimate + gain
    for n in range(len(path)):
        spans.walk[n].edge, log_probability = path[n], log_probability + edges[path[n]].log_probability
    spans.walk[len(path)].log_probability = log_probability
    if len(path) == 1 and spans.listed_by[path[0]] == NO_CHAIN:
        spans.listed_by[path[0]] = SENTENCE_PAIR
    return _add_span(spans, options, scorer, edges, len(path), (number, number + 1), SENTENCE_PAIR)


@inlined
def _add_span(
    spans: Spans,
    options: Options,
    scorer: Scorer,
    edges: Records,
    length: int,
    own: tuple[int, int],
    origin: int,
) -> bool:
    """Add the first `length` edges of the walk as a span, with its `own` range of options."""
    used = spans.used[0]
    if own[0] == FULL or used.spans == len(spans.records) or used.edges + length > len(spans.paths):
        return False
    span = spans.records[used.spans]
    span.start, span.end = (edges[spans.walk[0].edge].start, edges[spans.walk[length - 1].edge].end)
    span.first_option, span.last_option = own
    span.origin, span.first_edge, span.edges = origin, used.edges, length
    span.log_probability = spans.walk[length].log_probability
    span.estimate = features.score_span(scorer, None, span) + options.records[span.first_option].estimate
    # Shared ends cancel, so the keys of spans add up to one that depends only on what they cover.
    span.coverage_key = extend(EMPTY_KEY, span.start) ^ extend(EMPTY_KEY, span.end)
    for n in range(length):
        spans.paths[used.edges + n] = spans.walk[n].edge
    used.spans, used.edges = used.spans + 1, used.edges + length
    return True


@inlined
def _link(spans: Spans, span: Record, number: int) -> None:
    """Insert a span in its start node's list, which is sorted by end."""
    records, before, after = spans.records, NO_SPAN, spans.first_at[span.start]
    while after != NO_SPAN and records[after].end <= span.end:
        before, after = after, records[after].next_at_start
    span.next_at_start = after
    if before == NO_SPAN:
        spans.first_at[span.start] = number
    else:
        records[before].next_at_start = number
