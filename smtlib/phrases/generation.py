"""Estimates a generation table, which maps some target factors of a word to others.

It has the form of a phrase table, in which a phrase is the factors of one word.
"""

import numpy as np

from smtlib.arrays.keys import group, pair_keys, row_keys
from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Ints
from smtlib.phrases.score import ScoredPhrases, rows_with_scores

GENERATION_SCORES = ("output_given_input", "input_given_output")


def count_generations(inputs: Ragged, outputs: Ragged, counts: Ints) -> ScoredPhrases:
    """Relative frequencies in both directions, from each token's input factors, output factors and count."""
    input_keys, output_keys = row_keys(inputs), row_keys(outputs)
    pairs = group(pair_keys(input_keys, output_keys))
    times = pairs.sum(counts)
    order = np.lexsort((-times, input_keys[pairs.first_row]))
    rows, times = pairs.first_row[order], times[order]
    input_times, output_times = (
        alike.sum(counts)[alike.of_row[rows]] for alike in map(group, (input_keys, output_keys))
    )
    scores = np.stack([times / input_times, times / output_times], axis=1).astype(np.float32)
    return rows_with_scores(inputs.take(rows), outputs.take(rows), scores)._replace(
        times=times, source_times=input_times, target_times=output_times
    )
