"""Trains one member of the joint model, by minibatch gradient descent on one core."""

import math
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from smtlib.arrays.columns import take
from smtlib.arrays.types import Floats, Ints
from smtlib.kernel import kernel
from smtlib.neural.examples import Examples
from smtlib.neural.network import (
    HISTORY_WIDTHS,
    JUMPS,
    NO_PARTNER,
    REACH,
    UNKNOWN_JUMP,
    VECTOR,
    WINDOW_WIDTHS,
    Network,
    jump_class,
    rows_of,
)
from smtlib.neural.parameters import Embeddings, Parameter, add_rows
from smtlib.neural.sampling import WordSampler
from smtlib.settings import JointModelSettings
from smtlib.text.vocabulary import START, UNKNOWN

_WORDS_PER_BATCH, _WARMUP_STEPS = 192, 50
_LAYER_RATE, _VECTOR_RATE, _WEIGHT_DECAY = 0.003, 0.02, 0.2
_SELF_NORMALISING = 0.1  # Devlin's alpha.
_HISTORY_DROPOUT = 0.08  # The share of histories that are cut short, as when a phrase is scored alone.


class Batch(NamedTuple):
    """The inputs and labels of one minibatch."""

    windows: Ints  # For each source position, a row of the words around it.
    partners: Ints  # For each source position, the target word to predict.
    histories: Ints  # For each target token, a row of the words before it, the latest first.
    targets: Ints
    affiliations: Ints  # For each target token, its row of `windows`.
    origins: Ints  # The affiliation of the word before.
    jumps: Ints  # The `jump_class` from the origin to the affiliation.

    @classmethod
    def of(cls, examples: Examples, history: int) -> "Batch":
        source, target = examples.source, examples.target
        first, last = (
            bounds.repeat(source.lengths)[:, None] for bounds in (source.offsets[:-1], source.offsets[1:] - 1)
        )
        around = np.arange(len(source.values))[:, None] + np.arange(-REACH, REACH + 1)
        back, positions = np.arange(1, history + 1), target.positions()
        earlier = target.values.take(np.arange(len(positions))[:, None] - back, mode="clip")
        starts = source.offsets[:-1].repeat(target.lengths)
        affiliations = starts + examples.affiliations.values
        origins = np.where(positions > 0, np.roll(affiliations, 1), starts)
        return cls(
            source.values[np.minimum(np.maximum(around, first), last)],
            examples.partners.values,
            np.where(back <= positions[:, None], earlier, START),
            target.values,
            affiliations,
            origins,
            jump_class(origins, affiliations),
        )


class Gradients(NamedTuple):
    """The gradients of one minibatch. `layers` are in the order of `Trainer.layers`."""

    layers: list[Floats]
    source: tuple[Ints, Floats]  # The words that the batch touched, and a row for each.
    target: tuple[Ints, Floats]


class Trainer:
    """The weights of one member while it is trained, and the forward and backward passes."""

    def __init__(
        self, examples: Examples, parts: tuple[Ints, Ints], settings: JointModelSettings, member: int
    ) -> None:
        self.random = random = np.random.default_rng([settings.seed, member])
        self.history, hidden = settings.history, settings.hidden
        self.source, self.target = (Embeddings.initialized(random, each, VECTOR) for each in parts)
        inputs = WINDOW_WIDTHS.sum(), HISTORY_WIDTHS[: self.history].sum(), JUMPS + 2
        shapes = [*((rows, hidden) for rows in inputs), (hidden, VECTOR), (hidden, VECTOR), (hidden, JUMPS)]
        self.layers = [Parameter.initialized(random, *shape, hidden**-0.5) for shape in shapes]
        frequency = np.bincount(examples.target.values, minlength=len(parts[1])) + 0.5
        frequency[NO_PARTNER] = np.count_nonzero(examples.partners.values == NO_PARTNER) + 0.5
        self.prior = np.log(frequency / frequency.sum()).astype(np.float32)
        source, target = examples.source, examples.target
        affiliated = source.values[source.offsets[:-1].repeat(target.lengths) + examples.affiliations.values]
        self.sampler = WordSampler.of(affiliated, target.values, len(parts[0]), frequency)
        # Text is not learned by heart in two passes, so dropout would only slow those down.
        dropout = min(max(0.05 * (settings.epochs - 2), 0), 0.25)
        self._word_dropout = 0.02 + 0.2 * dropout
        self._masks = ((random.random(1 << 20) >= dropout) / (1 - dropout)).astype(np.float32)

    def network(self) -> Network:
        """The present weights, as a network of one member."""
        source, target = (each.of(np.arange(len(each.parts))) for each in (self.source, self.target))
        arrays = source, target, self.prior, *(layer.values for layer in self.layers)
        return Network(*(array[None] for array in arrays))

    def learn(self, batch: Batch, rate_factor: float) -> None:
        """Take one step on a batch, with the learning rates multiplied by `rate_factor`."""
        gradients = self.gradients(batch)
        for layer, gradient in zip(self.layers, gradients.layers, strict=True):
            layer.adam_step(gradient, _LAYER_RATE * rate_factor)
            layer.values[:] *= 1 - _WEIGHT_DECAY * _LAYER_RATE * rate_factor
        self.source.adam_step(*gradients.source, _VECTOR_RATE * rate_factor)
        self.target.adam_step(*gradients.target, _VECTOR_RATE * rate_factor)

    def gradients(self, batch: Batch) -> Gradients:
        """Run the forward and backward passes. `d_x` is the gradient of the loss with respect to `x`.

        `joint` is the hidden layer of the word output, and `alone` that of the two source-only outputs.
        """
        from_window, from_history, from_jump, to_word, to_partner, to_jump = (
            each.values for each in self.layers
        )
        windows, histories, jumps = self._with_word_dropout(batch)
        sources, windows = np.unique(windows, return_inverse=True)
        labels = np.concatenate([batch.targets, batch.partners])
        words, weights = self.sampler.draw(
            self.random, batch.windows[:, REACH], np.append(labels, (UNKNOWN, START))
        )
        windows, histories = windows.reshape(batch.windows.shape), words.searchsorted(histories)
        source_vectors, vectors, size = self.source.of(sources), self.target.of(words), len(batch.targets)

        window = _concatenated_embeddings(source_vectors, windows, WINDOW_WIDTHS)
        history = _concatenated_embeddings(vectors, histories, HISTORY_WIDTHS[: self.history])
        window *= (window_mask := self._dropout_mask(window))
        history *= (history_mask := self._dropout_mask(history))
        context = window @ from_window
        joint = np.maximum(context[batch.affiliations] + history @ from_history + from_jump[jumps], 0)
        alone = np.maximum(context + from_jump[-1], 0)
        queries = np.concatenate([joint @ to_word, alone @ to_partner])
        queries *= (query_mask := self._dropout_mask(queries))

        d_scores = _word_gradient(
            queries @ vectors.T + self.prior[words], weights, words.searchsorted(labels)
        )
        d_jumps = _jump_gradient(alone @ to_jump, batch)
        d_queries, d_vectors = d_scores @ vectors * query_mask, d_scores.T @ queries
        d_joint = d_queries[:size] @ to_word.T * (joint > 0)
        d_context = (d_queries[size:] @ to_partner.T + d_jumps @ to_jump.T) * (alone > 0)
        d_from_jump, d_source_vectors = np.zeros_like(from_jump), np.zeros_like(source_vectors)
        d_from_jump[-1] = d_context.sum(axis=0)
        add_rows(d_joint, jumps, d_from_jump)
        add_rows(d_joint, batch.affiliations, d_context)
        _scatter(d_context @ from_window.T * window_mask, windows, WINDOW_WIDTHS, d_source_vectors)
        _scatter(d_joint @ from_history.T * history_mask, histories, HISTORY_WIDTHS, d_vectors)

        gradients = [window.T @ d_context, history.T @ d_joint, d_from_jump]
        gradients += [joint.T @ d_queries[:size], alone.T @ d_queries[size:], alone.T @ d_jumps]
        return Gradients(gradients, (sources, d_source_vectors), (words, d_vectors))

    def _with_word_dropout(self, batch: Batch) -> tuple[Ints, Ints, Ints]:
        """The batch's windows, histories and jumps, with some of each replaced by unknown ones."""
        known = self.random.random(len(batch.targets)) * (self.history / _HISTORY_DROPOUT)
        return (
            np.where(self.random.random(batch.windows.shape) < self._word_dropout, UNKNOWN, batch.windows),
            np.where(np.arange(1, self.history + 1) > known[:, None], UNKNOWN, batch.histories),
            np.where(known < 1, UNKNOWN_JUMP, batch.jumps),
        )

    def _dropout_mask(self, values: Floats) -> Floats:
        """A mask of the values' shape. Slicing a long random mask is far quicker than drawing a new one."""
        masks = self._masks if 2 * values.size < len(self._masks) else np.resize(self._masks, 2 * values.size)
        return masks[self.random.integers(len(masks) - values.size) :][: values.size].reshape(values.shape)


def train(examples: Examples, parts: tuple[Ints, Ints], settings: JointModelSettings, member: int) -> Network:
    """Train one member. `parts` are the `parts_of` the source and of the target vocabulary.

    The learning rate warms up, then falls linearly to 0.
    """
    sizes = len(parts[0]), len(parts[1]), len(parts[1])
    examples = Examples._make(
        [
            *(
                side.with_values(rows_of(side.values, rows))
                for side, rows in zip(examples, sizes, strict=False)
            ),
            examples.affiliations,
        ]
    )
    trainer, pairs, epochs = Trainer(examples, parts, settings, member), examples.target.size, settings.epochs
    passes = [trainer.random.permutation(pairs) for _ in range(math.ceil(epochs))]
    order = np.concatenate(passes)[: math.ceil(epochs * pairs)]
    steps = max(1, min(int(examples.target.lengths[order].sum()) // _WORDS_PER_BATCH, len(order)))
    with threadpool_limits(1):  # How a matrix product rounds may depend on its threads.
        for step, sentences in enumerate(np.array_split(order, steps)):
            rate_factor = min((step + 1) / _WARMUP_STEPS, 1 - step / steps)
            trainer.learn(Batch.of(take(examples, sentences), settings.history), rate_factor)
    return trainer.network()


def _word_gradient(scores: Floats, weights: Floats, labels: Ints) -> Floats:
    """The gradient of -log softmax + alpha (log Z)² with respect to the scores, which it overwrites.

    Z is estimated from the right word and the sampled words, with their `weights`.
    """
    rows = np.arange(len(labels))
    shares = np.exp(np.clip(scores, -40, 30, out=scores), out=scores)
    right = shares[rows, labels]
    shares *= weights
    shares[rows, labels] = right
    total = shares.sum(axis=1)
    shares *= ((1 + 2 * _SELF_NORMALISING * np.log(total)) / total)[:, None]
    shares[rows, labels] -= 1
    return shares


def _jump_gradient(scores: Floats, batch: Batch) -> Floats:
    """The gradient of the jumps' cross-entropy with respect to each source position's scores."""
    taken = np.bincount(batch.origins * JUMPS + batch.jumps, minlength=scores.size).reshape(scores.shape)
    shares = np.exp(np.maximum(scores - scores.max(axis=1, keepdims=True), -40))
    return (shares * (taken.sum(axis=1) / shares.sum(axis=1))[:, None] - taken).astype(np.float32)


def _concatenated_embeddings(vectors: Floats, slots: Ints, widths: Ints) -> Floats:
    inputs = np.empty((len(slots), widths.sum()), np.float32)
    _gather(vectors, slots, widths, inputs)
    return inputs


@kernel
def _gather(vectors: Floats, slots: Ints, widths: Ints, inputs: Floats) -> None:
    """Fill row n of `inputs` with the vectors of the words `slots[n]`, each cut to its slot's width."""
    for n in range(len(slots)):
        first = 0
        for slot in range(slots.shape[1]):
            vector, place = vectors[slots[n, slot]], inputs[n, first:]
            for k in range(widths[slot]):
                place[k] = vector[k]
            first += widths[slot]


@kernel
def _scatter(inputs: Floats, slots: Ints, widths: Ints, vectors: Floats) -> None:
    """The backward pass of `_gather`: add each slot's part of `inputs` to its word's row of `vectors`."""
    for n in range(len(slots)):
        first = 0
        for slot in range(slots.shape[1]):
            vector, place = vectors[slots[n, slot]], inputs[n, first:]
            for k in range(widths[slot]):
                vector[k] += place[k]
            first += widths[slot]
