"""The HMM alignment model (Vogel, Ney and Tillmann 1996), with NULL as in Och and Ney (2003).

The state is the given position k, from 1 to I, of the last word that had a partner, and 0 at first. The
next word comes from NULL with probability p0, which leaves k as it is. Otherwise it moves to i:

    p(i | k) = (near[i - k] + far / I) / Z[k]

`near` has a weight for each jump up to REACH either way, and `far` is the weight of a uniform jump.
So a step is a short convolution, and a sentence pair costs O(I J) rather than O(I² J).
"""

import math
from typing import Any, NamedTuple

import numpy as np

from smtlib.align.matrices import Matrices, matrix_of
from smtlib.align.models.batch import Batch
from smtlib.arrays.ragged import Ragged, row
from smtlib.arrays.types import Floats, Ints, Record
from smtlib.kernel import inlined, kernel, vectorized

REACH = 7
FAR = 2 * REACH + 1  # The jump weights are near[-REACH], ..., near[REACH], then far.
_LANES = 8  # Rows are padded to a multiple of this, for SIMD.
_ZERO = np.float32(0)
# Each jump's expected count, and its exposure: the expected moves that could have taken it, each over Z[k].
STATISTICS: np.dtype[Any] = np.dtype([("jumps", float, (2, FAR + 1))])
HILL_CLIMBS = False


def maximize(statistics: Record) -> Floats:
    """The jump weights: each jump's expected count divided by its exposure.

    Relative frequencies would not do, because Z[k] depends on the weights: a jump that would leave the
    sentence was never possible. This is a minorise-maximise step, which cannot lower the likelihood.
    """
    counts, exposure = statistics["jumps"]
    weights = counts / np.maximum(exposure, 1e-30)
    if not weights.any():  # Start by favouring the next word, which a tiny corpus could not learn.
        weights = np.append(0.5 ** np.abs(np.arange(-REACH, REACH + 1) - 1), 1.0)
    return np.maximum(weights / weights.sum(), 1e-7).astype(np.float32)


def expect(batch: Batch, weights: Floats, statistics: Record) -> float:
    matrices = batch.matrices
    longest = int(matrices.generated_lengths.max(initial=0))
    cells = int((matrices.generated_lengths * _padded_width(matrices.given_lengths)).max(initial=0)) + FAR
    width = _padded_width(int(matrices.given_lengths.max(initial=0))) + FAR
    trellis = _Trellis(*(np.zeros(size, np.float32) for size in [cells] * 3 + [width] * 4 + [longest]))
    return _forward_backward(matrices, weights, batch.null_probability, trellis, statistics["jumps"])


def best(batch: Batch, weights: Floats) -> Ragged:
    matrices, alignment = batch.matrices, batch.matrices.null_alignment()
    scratch = np.zeros((4, matrices.given_lengths.max(initial=0) + FAR), np.float32)
    origins = np.empty(matrices.values.lengths.max(initial=0), np.int32)
    _viterbi(matrices, weights, np.float32(batch.null_probability), scratch, origins, alignment)
    return alignment


class _Trellis(NamedTuple):
    """Scratch space for the forward-backward algorithm.

    The first three arrays have a row for each generated word j, padded with REACH zeros on either side so
    that a convolution needs no bounds checks. The next four are indexed by given position.
    """

    leaving: Floats  # The forward probability of k before word j, over Z[k].
    arriving: Floats  # The forward probability of moving to i for word j, before it is emitted.
    onward: Floats  # The probability of emitting word j at i, and of all that follows.
    mass: Floats  # The current forward, or backward, probabilities.
    inverse_z: Floats
    departures: Floats  # The expected moves from k, over Z[k].
    moved: Floats  # In the backward pass, the sum of `onward` over the jumps from k, each times its weight.
    inverse_scale: Floats  # 1 / p(word j | the words before it).


@inlined
def _padded_width(given_length: Any) -> Any:
    return (given_length + _LANES) // _LANES * _LANES + 2 * REACH


@kernel
def _forward_backward(
    matrices: Matrices, weights: Floats, p0: float, trellis: _Trellis, statistics: Floats
) -> float:
    """The E-step. It adds to the jumps' counts and exposures, and returns the log-likelihood."""
    log_likelihood = 0.0
    for sentence in range(len(matrices.given_lengths)):
        matrix = matrix_of(matrices, sentence)
        if len(matrix) > 0:
            _normalize_jumps(weights, matrix.shape[1] - 1, trellis.inverse_z)
            log_likelihood += _forward(matrix, weights, np.float32(p0), trellis)
            _backward(matrix, weights, np.float32(p0), trellis)
            _count_jumps(matrix, weights, trellis, statistics)
    return log_likelihood


@vectorized
def _normalize_jumps(weights: Floats, length: int, inverse_z: Floats) -> None:
    """Fill in 1 / Z[k] for a given sentence of this length."""
    for k in range(length + 1):
        z = weights[FAR]
        for i in range(max(1, k - REACH), min(length, k + REACH) + 1):
            z += weights[i - k + REACH]
        inverse_z[k] = 1 / z


@vectorized
def _convolve(padded: Floats, weights: Floats, backwards: bool, base: float, result: Floats) -> None:
    """result[i] = base + Σ near[i - k] padded[k], or with near[k - i] when going `backwards`."""
    for i in range(len(result)):
        total = base
        for tap in range(FAR):
            total += weights[tap if backwards else FAR - 1 - tap] * padded[i + tap]
        result[i] = total


@vectorized
def _forward(matrix: Floats, weights: Floats, p0: np.float32, trellis: _Trellis) -> float:
    """The forward pass over one sentence pair, rescaled at each word. Returns its log-likelihood."""
    positions, width = matrix.shape[1], _padded_width(matrix.shape[1] - 1)
    mass, inverse_z, one = trellis.mass, trellis.inverse_z, np.float32(1)
    for cell in range(len(matrix) * width + FAR):
        trellis.leaving[cell] = trellis.onward[cell] = 0
    for k in range(positions):
        mass[k] = k == 0
    log_likelihood, scale = 0.0, one
    for j in range(len(matrix)):
        emission, leaving = matrix[j], trellis.leaving[j * width + REACH :]
        arriving = trellis.arriving[j * width : (j + 1) * width - 2 * REACH]
        all_leaving = _ZERO
        for k in range(positions):
            leaving[k] = mass[k] * scale * inverse_z[k]
            all_leaving += leaving[k]
        anywhere = all_leaving * weights[FAR] / np.float32(positions - 1)
        _convolve(trellis.leaving[j * width :], weights, False, anywhere, arriving)
        arriving[0] = 0
        stay, total = p0 * emission[0] * scale, _ZERO
        for i in range(positions):
            mass[i] = (one - p0) * emission[i] * arriving[i] + stay * mass[i]
            total += mass[i]
        scale = trellis.inverse_scale[j] = one / total
        log_likelihood += math.log(total)
    return log_likelihood


@vectorized
def _backward(matrix: Floats, weights: Floats, p0: np.float32, trellis: _Trellis) -> None:
    """The backward pass, which overwrites each row of the matrix with its posteriors."""
    positions, width = matrix.shape[1], _padded_width(matrix.shape[1] - 1)
    mass, inverse_z, departures = trellis.mass, trellis.inverse_z, trellis.departures
    moved = trellis.moved[: width - 2 * REACH]
    for k in range(positions):
        mass[k], departures[k] = 1, 0
    for j in range(len(matrix) - 1, -1, -1):
        emission, leaving = matrix[j], trellis.leaving[j * width + REACH :]
        arriving, onward = trellis.arriving[j * width :], trellis.onward[j * width + REACH :]
        stay, move = (
            p0 * emission[0] * trellis.inverse_scale[j],
            (np.float32(1) - p0) * trellis.inverse_scale[j],
        )
        emission[0] = all_onward = stayed = _ZERO
        for i in range(positions):
            onward[i] = move * emission[i] * mass[i]
            all_onward += onward[i]
            emission[i] = arriving[i] * onward[i]
        anywhere = all_onward * weights[FAR] / np.float32(positions - 1)
        _convolve(trellis.onward[j * width :], weights, True, anywhere, moved)
        for k in range(positions):
            stayed += leaving[k] / inverse_z[k] * mass[k]
            departures[k] += leaving[k] * moved[k] * inverse_z[k]
            mass[k] = moved[k] * inverse_z[k] + stay * mass[k]
        emission[0] = stay * stayed


@vectorized
def _count_jumps(matrix: Floats, weights: Floats, trellis: _Trellis, statistics: Floats) -> None:
    """Add one sentence pair's expected jump counts and exposures, from the filled trellis."""
    length, width = matrix.shape[1] - 1, _padded_width(matrix.shape[1] - 1)
    counts, exposure = statistics[0], statistics[1]
    leaving = trellis.leaving[REACH : len(matrix) * width]
    for tap in range(FAR):
        counts[tap] += weights[tap] * _dot(leaving, trellis.onward[tap:])
        for k in range(max(0, 1 + REACH - tap), min(length, length + REACH - tap) + 1):
            exposure[tap] += trellis.departures[k]
    for j in range(len(matrix)):
        start, end = j * width, (j + 1) * width
        counts[FAR] += (
            weights[FAR] / length * _sum(trellis.leaving[start:end]) * _sum(trellis.onward[start:end])
        )
    exposure[FAR] += _sum(trellis.departures[: length + 1])


@vectorized
def _dot(first: Floats, second: Floats) -> float:
    total = _ZERO
    for i in range(len(first)):
        total += first[i] * second[i]
    return float(total)


@vectorized
def _sum(values: Floats) -> float:
    total = _ZERO
    for i in range(len(values)):
        total += values[i]
    return float(total)


@kernel
def _viterbi(
    matrices: Matrices, weights: Floats, p0: np.float32, scratch: Floats, origins: Ints, alignment: Ragged
) -> None:
    """Write each sentence pair's most probable path into `alignment`, which starts as all NULL."""
    for sentence in range(len(matrices.given_lengths)):
        matrix, columns = matrix_of(matrices, sentence), row(alignment, sentence)
        came_from, mass = origins[: matrix.size].reshape(matrix.shape), scratch[0, : matrix.shape[1]]
        _normalize_jumps(weights, len(mass) - 1, scratch[1])
        scratch[2], mass[:], mass[0] = 0, 0, 1
        for j in range(len(matrix)):
            _viterbi_step(matrix[j], weights, p0, scratch, came_from[j])
        k = _argmax(mass)
        for j in range(len(matrix) - 1, -1, -1):
            if came_from[j, k] >= 0:
                columns[j], k = k, came_from[j, k]


@inlined
def _viterbi_step(
    emission: Floats, weights: Floats, p0: np.float32, scratch: Floats, came_from: Ints
) -> None:
    """Extend the best paths by one word. `came_from[i]` is the state before, or -1 if NULL emits it."""
    positions = len(emission)
    mass, inverse_z, padded, arriving = scratch[0, :positions], scratch[1], scratch[2], scratch[3]
    leaving, scale = padded[REACH : REACH + positions], np.float32(1) / mass[_argmax(mass)]
    for k in range(positions):
        mass[k] *= scale
        leaving[k] = mass[k] * inverse_z[k]
    far, strongest = weights[FAR] / np.float32(positions - 1), _argmax(leaving)
    for i in range(positions):
        arriving[i], came_from[i] = far * leaving[strongest], strongest
    for tap in range(FAR):
        weight, before = weights[FAR - 1 - tap] + far, padded[tap:]
        for i in range(positions):
            better = weight * before[i] > arriving[i]
            came_from[i] = np.int32(i + tap - REACH) if better else came_from[i]
            arriving[i] = max(arriving[i], weight * before[i])
    for i in range(positions):
        moving, staying = (1 - p0) * emission[i] * arriving[i] * (i > 0), p0 * emission[0] * mass[i]
        mass[i], came_from[i] = max(moving, staying), came_from[i] if moving > staying else -1


@inlined
def _argmax(values: Floats) -> int:
    best = 0
    for n in range(len(values)):
        if values[n] > values[best]:
            best = n
    return best
