import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from smtlib.decode import phrase_decoder, searches, workspace
from smtlib.decode.results.derivation import COPIED
from smtlib.decode.results.explanation import Obstacles
from smtlib.decode.senses import TARGET_SENSES
from smtlib.errors import LineError
from smtlib.inference.translate.order_constraints import constrained
from smtlib.text.arcs import Arc, Kind
from smtlib.text.markup import Element, FixedTag, Markup
from smtlib.text.meaning.paired_marks import Marks
from smtlib.text.vocabulary import UNKNOWN
from tests.decode.worlds import COPY, WORDS, Edge, Step, World, lattice_of, sentence

seeds, limits, words = st.integers(0, 9999), st.integers(-1, 4), st.integers(3, WORDS - 1)
short_sentences = st.lists(words, min_size=1, max_size=4).map(sentence)
EXHAUSTIVE = [{"search": "cube", "beam": 50_000}, {"search": "stack", "beam": 50_000}, {"search": "astar"}]


@st.composite
def lattices(draw):
    length = draw(st.integers(1, 4))
    ends = [(n, n + 1) for n in range(length)]
    for start in draw(st.lists(st.integers(0, length - 1), max_size=3)):
        ends.append((start, draw(st.integers(start + 1, length))))
    return [Edge(draw(st.integers(-8, 0)) / 4, start, end, draw(words)) for start, end in sorted(ends)]


def assert_finds(best, world, lattice, error=1e-5, **how):
    for search in EXHAUSTIVE:
        for wanted in (1, 6):
            found = world.decoder(**search, **how).decode(lattice, wanted)
            outputs = list(map(tuple, found.words.to_lists()))
            assert len(set(outputs)) == len(outputs) >= min(len(best), wanted, 2)
            assert found.scores == pytest.approx(
                sorted(best.values(), reverse=True)[: len(outputs)], abs=error
            )
            assert found.scores == pytest.approx([best[output] for output in outputs], abs=error)
            assert found.scores == pytest.approx(found.values @ world.weights.values, abs=error / 10)


@given(seeds, short_sentences, limits, st.booleans())
def test_every_search_and_its_n_best_list_equal_brute_force(seed, edges, limit, dropping):
    world = World(seed, dropping=dropping)
    assert_finds(world.best_scores(edges, limit), world, lattice_of(edges), distortion_limit=limit)


@given(seeds, lattices(), limits)
def test_a_lattice_is_searched_over_all_its_paths(seed, edges, limit):
    world = World(seed)
    assert_finds(world.best_scores(edges, limit), world, lattice_of(edges), distortion_limit=limit)


@settings(max_examples=30)
@given(seeds, short_sentences, limits)
def test_two_tables_and_two_language_models_each_have_their_weights(seed, edges, limit):
    world = World(seed, parts=2)
    best = world.best_scores(edges, limit)
    found = world.decoder(beam=50_000, distortion_limit=limit).decode(lattice_of(edges), 3)
    assert found.scores == pytest.approx(sorted(best.values(), reverse=True)[: found.words.size], abs=1e-5)
    assert found.scores == pytest.approx(found.values @ world.weights.values)


@given(seeds, st.lists(words, min_size=4, max_size=4), st.integers(0, 2), st.integers(1, 2), st.booleans())
def test_zones_stay_together_and_nothing_passes_a_wall(seed, line, start, length, is_wall):
    world, edges, end = World(seed), sentence(line), start + length
    markup = Markup([], [FixedTag(end, "", 0, 0)]) if is_wall else Markup([Element(start, end, "", "")], [])

    def allowed(derivation):
        cuts, inside = ([end], range(end)) if is_wall else ([start, end], range(start, end))
        turns = [n for n, step in enumerate(derivation) if step.start in inside]
        together = turns == list(range(0 if is_wall else min(turns, default=0), max(turns, default=0) + 1))
        return together and not any(step.start < cut < step.end for step in derivation for cut in cuts)

    lattice = constrained(lattice_of(edges), [Arc(n, n + 1, "") for n in range(4)], markup, [])
    assert_finds(world.best_scores(edges, -1, allowed), world, lattice, distortion_limit=-1)


def with_marks(line, pairs):
    places = {place for pair in pairs for place in pair}
    arcs = [Arc(n, n + 1, "(", kind=Kind.PROTECTED if n in places else Kind.WORD) for n in range(len(line))]
    return constrained(lattice_of(sentence(line)), arcs, Markup([], []), [Marks(*pair) for pair in pairs])


def holds_its_words(spans, opening, closing):
    """Whether the phrases with a part of the pair follow each other, from the opening to the closing mark."""
    turns = [n for n, (start, end) in enumerate(spans) if start <= closing and opening < end]
    is_together = turns == list(range(turns[0], turns[-1] + 1))
    return is_together and spans[turns[0]][0] <= opening and spans[turns[-1]][1] > closing


@given(
    seeds,
    st.lists(words, min_size=5, max_size=5),
    st.sampled_from([[(0, 3)], [(1, 3)], [(1, 4)], [(2, 3)], [(0, 1), (2, 4)], [(0, 4), (1, 3)]]),
)
@settings(max_examples=25)
def test_paired_marks_hold_their_words_and_bar_nothing_else(seed, line, pairs):
    def allowed(derivation):
        return all(holds_its_words([(step.start, step.end) for step in derivation], *pair) for pair in pairs)

    world = World(seed)
    best = world.best_scores(sentence(line), -1, allowed)
    assert_finds(best, world, with_marks(line, pairs), distortion_limit=-1)


@given(seeds, st.lists(words, min_size=12, max_size=30), st.integers(1, 5), st.integers(0, 6), st.data())
def test_paired_marks_leave_a_narrow_beam_no_dead_end(seed, line, beam, limit, data):
    a, b, c, d, e, f = sorted(data.draw(st.sets(st.integers(0, len(line) - 1), min_size=6, max_size=6)))
    pairs = [(a, d), (b, c), (e, f)]
    found = World(seed).decoder(beam=beam, distortion_limit=limit).decode(with_marks(line, pairs))
    spans = [(rule.edges[0], rule.edges[-1] + 1) for rule in found.derivation(0).rules]
    assert sorted(found.edges.values) == list(range(len(line)))
    assert all(holds_its_words(spans, *pair) for pair in pairs)


@given(seeds, st.lists(words, min_size=1, max_size=4), st.booleans())
def test_a_phrase_keeps_the_anchors_and_senses_of_its_source(seed, line, dropping):
    world, lattice, random = (
        World(seed, dropping=dropping),
        lattice_of(sentence(line)),
        np.random.default_rng(seed),
    )
    world.senses, barred = np.zeros(WORDS, TARGET_SENSES), int(random.integers(3, 2 * WORDS))
    for records in (world.senses, lattice.senses):
        for name in records.dtype.names:
            records[name] = random.choice([0, 0, 0, 0, 4, 8], len(records))
    lattice = lattice._replace(barred=np.array([barred], np.int32))
    found = world.decoder(beam=50_000).decode(lattice, 1000)
    for rank in range(found.words.size):
        factors, rules, runs = found.derivation(rank)
        ends = np.cumsum([length for _, length in runs])
        for (number, length), end in zip(runs, ends, strict=True):
            source, target = lattice.senses[rules[number].edges], factors[end - length : end, 0]
            if rules[number].origin != COPIED:
                given = world.senses[target]
                assert [*filter(None, source["anchor"])] == [*filter(None, given["anchor"])]
                assert {*source["needs"]} - {0} <= {*given["carries"]} and barred not in target
                assert {*given["demands"]} - {0} <= {*source["allows"]}


@given(
    seeds,
    st.lists(words, min_size=1, max_size=90),
    st.integers(1, 20),
    st.sampled_from([0, 3, 6, 70, -1]),
    st.sampled_from(["cube", "stack"]),
    st.sampled_from([0, 0.5]),
)
def test_any_beam_finishes_and_translates_each_word_once(seed, line, beam, limit, search, threshold):
    world, lattice = World(seed), lattice_of(sentence(line))
    decoder = world.decoder(beam=beam, distortion_limit=limit, search=search, threshold=threshold)
    found = decoder.decode(lattice, 5)
    assert found.scores == pytest.approx(found.values @ world.weights.values)
    assert (np.diff(found.scores) <= 0).all()
    assert decoder.decode(lattice).words.to_lists() == found.words.to_lists()[:1]
    for edges in found.edges.to_lists():
        assert sorted(edges) == list(range(len(line)))
        assert limit < 0 or all(abs(after - before - 1) <= limit for before, after in pairwise([-1, *edges]))


@pytest.mark.parametrize("search", ["cube", "stack"])
def test_the_beam_and_the_threshold_each_prune(search):
    world, lattice = World(5), lattice_of(sentence([3, 4, 5, 6, 3, 4]))

    def hypotheses(**how):
        _, found = next(world.decoder(search=search, **how).search(lattice, 1))
        return found.search.graph.used[0]["groups"]

    assert hypotheses(beam=1) == 7 < hypotheses(beam=500, threshold=3) < hypotheses(beam=500)


@given(seeds, st.lists(words, min_size=1, max_size=3), st.integers(1, 3))
def test_the_table_limit_keeps_the_entries_that_score_best_alone(seed, line, limit):
    world, lattice = World(seed), lattice_of(sentence(line))

    def estimates(tables):
        world.tables = tables
        s = next(world.decoder().search(lattice, 1))[1].search
        spans = s.spans.records[1 : s.spans.used[0]["spans"]]
        return [
            s.options.records["estimate"][span["first_option"] : span["last_option"]].tolist()
            for span in spans
        ]

    every = estimates(world.tables)
    assert estimates((world.tables[0]._replace(limit=limit),)) == [
        sorted(each)[::-1][:limit] for each in every
    ]


@pytest.mark.parametrize("search", ["cube", "stack", "astar", "greedy"])
def test_running_out_of_room_and_what_came_before_change_nothing(monkeypatch, search):
    world = World(3, lexicon=search == "greedy")
    lines = [lattice_of(sentence(world.random.integers(3, WORDS + 1, 7) % WORDS)) for _ in range(20)]
    expected = [world.decoder(search=search).decode(line, 4).scores.tolist() for line in lines]
    for name in ("_FIRST_SPANS", "_FIRST_GRAPH", "_MOST_KEPT_OPTIONS"):
        monkeypatch.setattr(workspace, name, 4)
    decoder = world.decoder(search=search)
    assert [decoder.decode(line, 4).scores.tolist() for line in lines] == expected


@given(seeds, short_sentences, limits, st.lists(words, max_size=4))
def test_forcing_finds_the_best_derivation_of_just_what_can_be_reached(seed, edges, limit, other):
    world = World(seed)
    best, decoder = world.best_scores(edges, limit), world.decoder(distortion_limit=limit)
    for output in [*list(best)[:: max(len(best) // 4, 1)], tuple(other)]:
        found = decoder.force(lattice_of(edges), np.array(output, np.int32).repeat(2).reshape(-1, 2))
        assert isinstance(found, Obstacles) == (output not in best)
        if output in best:
            derivation = found.best
            assert derivation.words.to_lists() == [list(output)]
            assert derivation.scores[0] == pytest.approx(best[output], abs=1e-5)


@given(seeds, st.lists(words, min_size=1, max_size=3).map(sentence), limits)
def test_the_search_graph_holds_every_derivation_with_its_score(seed, edges, limit):
    world = World(seed)
    (steps,) = world.decoder(beam=50_000, distortion_limit=limit).output_lattices(lattice_of(edges))
    reaching = {0: [((), 0.0)]}
    for step in sorted(steps):
        assert step.start < step.end
        longer = [((*output, *step.words), score + step.score) for output, score in reaching[step.start]]
        reaching.setdefault(step.end, []).extend(longer)
    expected = [world.scored(derivation, edges) for derivation in world.derivations(edges, limit)]
    for found, wanted in zip(*map(sorted, (reaching[max(reaching)], expected)), strict=True):
        assert found == (wanted[0], pytest.approx(wanted[1], abs=1e-5))


@given(seeds, short_sentences)
def test_a_runner_up_is_behind_by_what_its_derivation_loses(seed, edges):
    world = World(seed)
    best, explained = world.decoder(beam=50_000).explain(lattice_of(edges))
    scores = [world.scored(each, edges)[1] for each in world.derivations(edges, 6)]
    assert sum(each.values for each in explained) @ world.weights.values == pytest.approx(best.scores[0])
    assert sum(each.score for each in explained) == pytest.approx(best.scores[0])
    for _, loss in (rival for each in explained for rival in each.runners_up):
        assert loss >= -1e-9
        assert min(abs(best.scores[0] - loss - score) for score in scores) < 1e-5


@given(seeds, st.lists(words, min_size=1, max_size=6))
def test_greedy_search_ends_where_no_single_change_gains(seed, line):
    world, edges = World(seed, lexicon=True), sentence(line)
    found = world.decoder(search="greedy", distortion_limit=-1).decode(lattice_of(edges))
    output, steps, chosen = iter(found.words.values.tolist()), list(world.steps(edges)), []
    insertions = [Step(None, None, target, values) for source, target, values in world.entries if not source]
    _, rules, runs = found.derivation(0)
    for rule, (_, length) in zip(rules, runs, strict=True):
        target = tuple(next(output) for _ in range(length))
        options = [step for step in steps if step.start == rule.edges[0]] if rule.edges else insertions
        chosen.append(next(step for step in options if step.target == target))

    def score(derivation):
        placed = []
        for step in derivation:
            end = placed[-1].end if placed else 0
            placed.append(step._replace(start=end, end=end) if step.start is None else step)
        return world.scored(placed, edges)[1]

    assert sorted(found.edges.values) == list(range(len(line)))
    assert score(chosen) == pytest.approx(found.scores[0], abs=1e-5)
    for n in range(len(chosen) + 1):
        before, here, after = chosen[:n], chosen[n : n + 1], chosen[n + 1 :]
        rivals = [[step, *here] for step in insertions if len(chosen) < 2 * len(line)]
        rivals += [[step] for step in (*steps, *insertions) for own in here if step.start == own.start]
        rivals += [[] for own in here if own.start is None]
        changed = [*(before + rival + after for rival in rivals), before + after[:1] + here + after[1:]]
        assert max(map(score, changed)) <= found.scores[0] + 1e-4


def test_exact_search_states_its_limits(monkeypatch):
    decoder = World(1).decoder(search="astar", distortion_limit=-1)
    with pytest.raises(LineError, match=f"up to {searches.LONGEST_EXACT} tokens"):
        decoder.decode(lattice_of(sentence([3] * (searches.LONGEST_EXACT + 1))))
    monkeypatch.setattr(searches, "MOST_EXACT_HYPOTHESES", 1 << 10)
    with pytest.raises(LineError, match="more than 1,024 hypotheses"):
        decoder.decode(lattice_of(sentence([3, 4, 5, 6] * 4)), 1000)


def test_a_line_in_pieces_keeps_every_word_in_its_place(monkeypatch):
    monkeypatch.setattr(phrase_decoder, "LONGEST_PIECE", 4)
    world = World(1)
    found = world.decoder().decode(lattice_of(sentence([UNKNOWN, 1, 2] * 3 + [1, 2])), 3)
    assert [sorted(edges) for edges in found.edges.to_lists()] == [list(range(11))] * 3
    assert [sorted(output)[0] for output in found.words.to_lists()] == [COPY] * 3
    assert found.scores == pytest.approx(found.values @ world.weights.values)
    assert math.isfinite(found.scores[0])


def test_an_empty_sentence_has_one_empty_translation():
    assert World(1).decoder().decode(lattice_of([]), 5).words.to_lists() == [[]]
