"""Builds a generation table, which gives some target factors from others.

In: the target tokens with their counts. Out: a generation table. It is as small as a vocabulary.
"""

from typing import Any

import numpy as np

from smtlib.arrays.ragged import Ragged
from smtlib.factors.scheme import Step
from smtlib.model.files.mapped_arrays import SOURCE_SIDE, TARGET_SIDE, save_vocabulary
from smtlib.model.files.phrase_index import join_index, write_index_part
from smtlib.model.files.phrases import write_table_part
from smtlib.model.files.words import write_words
from smtlib.model.index import index_of
from smtlib.phrases.generation import GENERATION_SCORES, count_generations
from smtlib.spark.stage_cache import Stage
from smtlib.text.vocabulary import RESERVED, GrowingVocabulary
from smtlib.training.factored.projection import Projections


def build_generation(views: Projections, step: Step) -> Stage:
    factors = views.factors(TARGET_SIDE, step.inputs + step.outputs)

    def build(stage: Stage) -> dict[str, Any]:
        tokens, sides, spellings = views.tokens(TARGET_SIDE), [], []
        for side, names in ((SOURCE_SIDE, step.inputs), (TARGET_SIDE, step.outputs)):
            growing = GrowingVocabulary()
            ids = growing.ids([value for row in factors.rows(names, tokens) for value in row])
            sides.append(Ragged.from_lengths(ids, np.full(len(tokens), len(names))))
            write_words(stage.model, side, words := growing.finished())
            save_vocabulary(index_of(stage.model), side, words)
            spellings.append(words.spellings)
        counts = views.corpus.vocabulary(TARGET_SIDE).counts[len(RESERVED) :]
        table = count_generations(sides[0], sides[1], counts)
        write_table_part(stage.model, 0, table, GENERATION_SCORES, *spellings)
        join_index([write_index_part(stage.scratch, table)], index_of(stage.model))
        return {"phrase_pairs": table.source.size}

    return views.runner.run("generation", [views.corpus.stage.key, views.scheme.target, step], 1, build)
