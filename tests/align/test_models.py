"""Each model against its definition, written out again here and summed over every alignment of tiny pairs."""

import itertools
import math
import os
import subprocess
import sys
from collections import Counter
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from smtlib.align.classes import CLASSES
from smtlib.align.matrices import Matrices, keep_only
from smtlib.align.models import MODELS, hmm, jumps, positions
from smtlib.align.models.batch import Batch, ClimbStart, Words
from smtlib.arrays.ragged import offsets_of

P0 = P1 = 0.2
EXACT, CLIMBING = ["ibm1", "ibm2", "diagonal", "hmm"], ["ibm3", "ibm4", "ibm5"]


@cache
def parameters_of(name):
    statistics = np.zeros(1, MODELS[name].STATISTICS)
    numbers = statistics.view(float)
    numbers[:] = np.random.default_rng(1).uniform(0.2, 6, len(numbers)) ** 3
    return MODELS[name].maximize(statistics[0])


def cell(j, i, length, given_length):
    return positions.ROW_STARTS[length - 1] + j, positions.COLUMN_STARTS[given_length - 1] + i


# A definition yields, for one alignment, its factors other than t, each with the statistic that it counts in.
def ibm1(alignment, size, *_):
    yield (1 / (size + 1)) ** len(alignment), None


def ibm2(alignment, size, *_):
    for j, i in enumerate(alignment):
        yield (
            parameters_of("ibm2")[cell(j, i, len(alignment), size)],
            ("partners", cell(j, i, len(alignment), size)),
        )


def diagonal(alignment, size, *_):
    for j, i in enumerate(alignment):
        prior = np.exp(
            -parameters_of("diagonal") * abs((np.arange(size) + 0.5) / size - (j + 0.5) / len(alignment))
        )
        yield (1 - P0) * prior[i - 1] / prior.sum() if i else P0, None


def hmm_parts(k, i, size):
    weights, shares = parameters_of("hmm"), np.zeros(hmm.FAR + 1)
    shares[hmm.FAR] = weights[hmm.FAR] / size
    if abs(i - k) <= hmm.REACH:
        shares[i - k + hmm.REACH] = weights[i - k + hmm.REACH]
    return shares


def hidden_markov(alignment, size, *_):
    k = 0
    for i in alignment:
        yield (
            (1 - P0) * hmm_parts(k, i, size).sum() / sum(hmm_parts(k, n + 1, size).sum() for n in range(size))
            if i
            else P0,
            None,
        )
        k = i or k


def fertility(name, alignment, size, words):
    inserted, rest = alignment.count(0), len(alignment) - alignment.count(0)
    yield math.comb(rest, inserted) * P1**inserted * (1 - P1) ** (rest - inserted), None
    for i in range(size):
        place = words[i], alignment.count(i + 1)
        yield math.exp(parameters_of(name).log_fertility[place]), ("fertility", place)


def tablets(alignment, size):
    return [(i, found) for i in range(size) if (found := [j for j, a in enumerate(alignment) if a == i + 1])]


def jump(name, cumulative, condition, taken, offered):
    weights = np.diff(cumulative[condition])
    column = {each: min(max(each, -jumps.REACH), jumps.REACH) + jumps.REACH for each in offered}
    return weights[column[taken]] / weights[list(column.values())].sum(), (
        name,
        (0, condition, column[taken]),
    )


def ibm3(alignment, size, words, *_):
    yield from fertility("ibm3", alignment, size, words)
    for i, tablet in tablets(alignment, size):
        yield math.factorial(len(tablet)), None
        for place in (cell(j, i + 1, len(alignment), size) for j in tablet):
            yield math.exp(parameters_of("ibm3").log_distortion[place]), ("places", place)


def ibm4(alignment, size, words, given_classes, classes):
    yield from fertility("ibm4", alignment, size, words)
    (_, heads, others), centre, previous, length = parameters_of("ibm4"), -1, CLASSES, len(alignment)
    for i, tablet in tablets(alignment, size):
        offered = [j - centre for j in range(length)]
        yield jump("heads", heads, previous * CLASSES + classes[tablet[0]], tablet[0] - centre, offered)
        for before, j in itertools.pairwise(tablet):
            yield jump("others", others, classes[j], j - before, range(1, length - before))
        centre, previous = math.ceil(np.mean(tablet)), given_classes[i]


def ibm5(alignment, size, words, given_classes, classes):
    yield from fertility("ibm5", alignment, size, words)
    vacant, centre = list(range(len(alignment))), -1
    for _, tablet in tablets(alignment, size):
        for k, j in enumerate(tablet):
            origin = tablet[k - 1] if k else centre
            distance = {place: n + 1 - sum(v <= origin for v in vacant) for n, place in enumerate(vacant)}
            roomy = vacant[: len(vacant) - (len(tablet) - k - 1)]
            offered = [distance[place] for place in roomy if not k or place > origin]
            yield jump(
                "vacancies", parameters_of("ibm5").jumps, classes[j] + CLASSES * (k > 0), distance[j], offered
            )
            vacant.remove(j)
        centre = math.ceil(np.mean(tablet))


DEFINITIONS = dict(
    zip(EXACT + CLIMBING, [ibm1, ibm2, diagonal, hidden_markov, ibm3, ibm4, ibm5], strict=True)
)


def random_batch(shapes, seed):
    random = np.random.default_rng(seed)
    matrices = Matrices.empty(*(np.array(lengths) for lengths in zip(*shapes, strict=True)))
    matrices.values.values[:] = random.uniform(0.1, 1, len(matrices.values.values)) ** 2
    sides = (
        Words(*random.integers(0, 9, (2, lengths.sum()), np.int32), offsets_of(lengths))
        for lengths in (matrices.given_lengths, matrices.generated_lengths)
    )
    return Batch(matrices, P0, ClimbStart(matrices.argmax_alignment(), matrices.copy(), *sides))


def as_arrays(matrices):
    rows = zip(matrices.values.to_lists(), matrices.generated_lengths, strict=True)
    return [np.reshape(values, (length, -1)) for values, length in rows]


def enumerated(name, batch):
    """For each sentence pair, every alignment with its probability and the statistics that it counts in."""
    given, generated = batch.start.given, batch.start.generated
    for n, t in enumerate(as_arrays(batch.matrices)):
        words = (
            given.ids[given.offsets[n] :],
            given.classes[given.offsets[n] :],
            generated.classes[generated.offsets[n] :],
        )
        every = {}
        for alignment in itertools.product(range(t.shape[1]), repeat=len(t)):
            factors, events = zip(*DEFINITIONS[name](alignment, t.shape[1] - 1, *words), strict=True)
            every[alignment] = (
                math.prod(factors) * t[range(len(t)), alignment].prod(),
                list(filter(None, events)),
            )
        yield every


def check_expectation(name, batch, counted):
    """`counted` holds, for each sentence pair, the alignments to sum over."""
    statistics, expected = np.zeros(1, MODELS[name].STATISTICS)[0], Counter()
    log_likelihood = MODELS[name].expect(batch, parameters_of(name), statistics)
    totals = [sum(p for p, _ in every.values()) for every in counted]
    assert log_likelihood == pytest.approx(sum(map(math.log, totals)), abs=1e-4)
    for found, every, total in zip(as_arrays(batch.matrices), counted, totals, strict=True):
        posterior = np.zeros_like(found)
        for alignment, (p, events) in every.items():
            posterior[range(len(found)), alignment] += p / total
            for event in events:
                expected[event] += p / total
        assert found == pytest.approx(posterior, abs=5e-5)
    assert {key: statistics[key[0]][key[1]] for key in expected} == pytest.approx(dict(expected), abs=1e-4)
    return statistics


# Some sentences are longer than the reach of near jumps, and several share the scratch space.
shapes = st.lists(
    st.tuples(st.integers(1, 4), st.integers(1, 3)) | st.tuples(st.integers(1, 2), st.integers(4, 18)),
    min_size=1,
    max_size=3,
)
few = settings(max_examples=30)


@pytest.mark.parametrize("name", EXACT)
@few
@given(shapes, st.integers(0, 999))
def test_expected_counts_and_the_best_alignment_equal_enumeration(name, shapes, seed):
    batch = random_batch(shapes, seed)
    counted = list(enumerated(name, batch))
    for best, every in zip(MODELS[name].best(batch, parameters_of(name)).to_lists(), counted, strict=True):
        assert every[tuple(best)][0] == pytest.approx(max(p for p, _ in every.values()), rel=1e-5)
    check_expectation(name, batch, counted)


@few
@given(shapes, st.integers(0, 999))
def test_the_hmm_s_jump_counts_equal_enumeration(shapes, seed):
    batch, expected = random_batch(shapes, seed), np.zeros(hmm.FAR + 1)
    counted = list(enumerated("hmm", batch))
    for (_, size), every in zip(shapes, counted, strict=True):
        total = sum(p for p, _ in every.values())
        for alignment, (p, _) in every.items():
            for k, i in itertools.pairwise([0, *filter(None, alignment)]):
                expected += p / total * hmm_parts(k, i, size) / hmm_parts(k, i, size).sum()
    assert check_expectation("hmm", batch, counted)["jumps"][0] == pytest.approx(expected, abs=1e-4)


def are_neighbours(one, other):
    changed = [(a, b) for a, b in zip(one, other, strict=True) if a != b]
    return len(changed) <= 1 or (len(changed) == 2 and changed[0] == changed[1][::-1])


@pytest.mark.parametrize("name", CLIMBING)
@few
@given(shapes, st.integers(0, 999))
def test_a_climb_ends_on_a_peak_and_counts_its_neighbours_as_enumeration_does(name, shapes, seed):
    batch, counted = random_batch(shapes, seed), []
    peaks = MODELS[name].best(batch, parameters_of(name)).to_lists()
    for start, peak, every in zip(
        batch.start.alignment.to_lists(), peaks, enumerated(name, batch), strict=True
    ):
        counted.append({each: value for each, value in every.items() if are_neighbours(each, peak)})
        highest = max(every[tuple(start)][0], *(p for p, _ in counted[-1].values()))
        assert every[tuple(peak)][0] == pytest.approx(highest, rel=1e-5)
    check_expectation(name, batch, counted)


@pytest.mark.parametrize("name", EXACT + CLIMBING)
def test_hard_em_counts_the_best_alignment_alone(name):
    batch = random_batch([(4, 3), (2, 9)], 1)
    best = MODELS[name].best(batch, parameters_of(name))
    counted = [
        {tuple(a): every[tuple(a)]} for a, every in zip(best.to_lists(), enumerated(name, batch), strict=True)
    ]
    keep_only(batch.matrices, best)
    check_expectation(name, batch.starting_from(best), counted)


@pytest.mark.parametrize(("name", "deficient"), [("ibm3", True), ("ibm4", True), ("ibm5", False)])
def test_only_model_5_wastes_no_probability(name, deficient):
    """Over all alignments with the fertilities 2, 1 and 2, the placements sum to 1 or fall short."""
    total, batch = 0, random_batch([(5, 3)], 1)
    batch.start.generated.classes[:] = 0
    for alignment in set(itertools.permutations([1, 1, 2, 3, 3])):
        batch.start.alignment.values[:], batch.matrices.values.values[:] = alignment, 1
        keep_only(batch.matrices, batch.start.alignment)
        statistics = np.zeros(1, MODELS[name].STATISTICS)[0]
        total += math.exp(MODELS[name].expect(batch, parameters_of(name), statistics))
    total /= math.prod(factor for factor, _ in fertility(name, alignment, 3, batch.start.given.ids))
    assert total < 0.99 if deficient else total == pytest.approx(1)


@pytest.mark.parametrize("name", EXACT + CLIMBING)
def test_long_and_lopsided_pairs_get_posteriors(name):
    batch = random_batch([(90, 70), (60, 1), (1, 60)], 1)
    batch.start.guide.values.values[batch.start.guide.values.values < 0.9] = 0
    assert math.isfinite(
        MODELS[name].expect(batch, parameters_of(name), np.zeros(1, MODELS[name].STATISTICS)[0])
    )
    for posteriors in as_arrays(batch.matrices):
        assert posteriors.sum(axis=1) == pytest.approx(1, abs=0.01)


def test_freshly_compiled_code_rounds_as_cached_code_does(tmp_path):
    code = (
        "from tests.align.test_models import *; batch = random_batch([(9, 9), (30, 40)], 1); "
        "hmm.expect(batch, parameters_of('hmm'), np.zeros(1, hmm.STATISTICS)[0]); "
        "print(batch.matrices.values.values.tobytes().hex())"
    )
    place = {"env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, "cwd": Path(__file__).parents[2]}
    fresh, cached = (subprocess.check_output([sys.executable, "-c", code], **place) for _ in range(2))
    assert fresh == cached
